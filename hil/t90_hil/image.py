"""The files that go on a Pico, compiled. The emulator runs the very image that is deployed."""

import subprocess
import tempfile
from functools import cache
from importlib.resources import files
from pathlib import Path

_FORWARDING_MAIN = "from t90_hil.guest.forward import run\n\nrun('firmware_main')\n"


def build(folder: Path, *, forwarding: bool = False) -> None:
    """With `forwarding`, main.py starts the firmware with its hardware forwarded to an emulator."""
    sources = {}
    for package in ("t90_core", "t90_fw", "t90_hil.guest") if forwarding else ("t90_core", "t90_fw"):
        home = Path(str(files(package)))
        for source in sorted(set(home.rglob("*.py")) - {home / "main.py"}):
            sources[Path(*package.split("."), source.relative_to(home)).as_posix()] = source.read_text(
                "utf-8"
            )
    for name, data in _compiled(tuple(sources.items())).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).with_suffix(".mpy").write_bytes(data)
    firmware = Path(str(files("t90_fw")))
    main = (
        firmware / "main.py" if (firmware / "main.py").exists() else firmware.parent / "main.py"
    )  # in a checkout
    (folder / ("firmware_main.py" if forwarding else "main.py")).write_bytes(main.read_bytes())
    if forwarding:
        (folder / "t90_hil" / "__init__.py").touch()
        (folder / "main.py").write_text(_FORWARDING_MAIN)


@cache
def _compiled(sources: tuple[tuple[str, str], ...]) -> dict[str, bytes]:
    import mpy_cross

    mpy_cross.fix_perms()
    compiled = {}
    with tempfile.TemporaryDirectory() as scratch:
        source, target = Path(scratch, "in.py"), Path(scratch, "out.mpy")
        for name, text in sources:
            source.write_text(text, "utf-8")
            # With its own name and its line numbers, so that a stored exception says where it happened.
            subprocess.run([mpy_cross.mpy_cross, "-s", name, "-o", target, source], check=True)
            compiled[name] = target.read_bytes()
    return compiled
