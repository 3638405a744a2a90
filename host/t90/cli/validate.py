"""t90 validate"""

import platform
from dataclasses import asdict

import typer

from t90 import __version__
from t90.console.options import JsonFlag
from t90.console.output import emit
from t90.console.progress import progress


def validate(as_json: JsonFlag = False) -> None:
    """Check this installation of t90 against published results.

    It calculates each published case, and shows the result beside the expected value.
    """
    from importlib.metadata import version

    from t90.lab.validation import HEADINGS, SOURCES, run_checks
    from t90.report.text import table_text

    with progress("Validating"):
        checks = run_checks()
    failed = sum(not check.passed for check in checks)
    versions = {"t90": __version__, "Python": platform.python_version()}
    versions |= {name: version(name) for name in ("numpy", "scipy", "GTC")}
    text = table_text(
        (*HEADINGS, ""), [[*check.cells, "ok" if check.passed else "FAILED"] for check in checks], "<<>>>"
    )
    text = f"Sources\n{SOURCES}\n\n{text}"
    text += f"\n\n{len(checks) - failed} passed and {failed} failed, on {platform.platform()} with "
    text += ", ".join(f"{name} {number}" for name, number in versions.items())
    values = {
        "passed": len(checks) - failed,
        "failed": failed,
        "checks": [asdict(check) | {"passed": check.passed} for check in checks],
        "versions": versions,
    }
    emit(values, lambda: text, [], as_json=as_json)
    if failed:
        raise typer.Exit(1)
