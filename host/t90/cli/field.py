"""t90 field"""

from contextlib import ExitStack, closing
from pathlib import Path
from typing import Annotated

import typer

from t90.console.command import group
from t90.console.options import BoardOption, JsonFlag, LabOption
from t90.console.output import emit
from t90.console.progress import progress
from t90.errors import InputError

app = group("Load the standalone calibrator, and fetch its jobs.")


@app.command()
def load(
    probe: Annotated[
        Path | None, typer.Argument(metavar="[PROBE.toml]", help="A probe file, for --channel.")
    ] = None,
    channel: Annotated[int | None, typer.Option(metavar="N", help="The reference is on 1.")] = None,
    iec: Annotated[
        bool, typer.Option("--iec", help="Make --channel an IEC 60751 Pt100 or Pt1000 again.")
    ] = False,
    plan: Annotated[
        list[Path] | None, typer.Option(metavar="PLAN.toml", help="These replace all the plans.")
    ] = None,
    standard: Annotated[
        float | None,
        typer.Option(
            "--standard-resistor", "--standard", metavar="OHM", help="The standard resistor's value."
        ),
    ] = None,
    lab: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Take the standard and the linearity from this lab.")
    ] = None,
    port: BoardOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Store a probe, plans, the standard resistor or the linearity correction on the board, and read them back."""
    from t90.files.toml import read_model
    from t90.lab.board import connect
    from t90.lab.folder import Lab
    from t90.methods.field.load import load_field
    from t90.methods.field.plan_file import FieldPlan
    from t90.sensors.probe_file import read_probe_keys

    if bool(probe) + iec != (channel is not None) or not (
        channel is not None or plan or lab or standard is not None
    ):
        raise InputError(
            "give PROBE.toml or --iec with --channel N; or --plan, --standard-resistor or --lab."
        )
    warnings = _about_the_port(port)
    probes = {} if channel is None else {channel: read_probe_keys(probe) if probe else None}
    plans = [read_model(FieldPlan, path, warnings) for path in plan or ()]
    with ExitStack() as stack, progress("Loading"):
        opened = stack.enter_context(Lab(lab)) if lab else None
        done = load_field(stack.enter_context(connect(port)), probes, plans, standard, opened)
    emit({"loaded": done}, lambda: "\n".join(done), warnings, as_json=as_json)


@app.command()
def status(port: BoardOption = None, as_json: JsonFlag = False) -> None:
    """Show what is stored on the board."""
    from t90.instruments.board.driver import BOARD_CHANNELS
    from t90.lab.board import connect
    from t90.methods.field.load import field_status
    from t90.report.text import table_text

    with connect(port) as session:
        found, start = field_status(session), session.last_start()
    found |= {"reset_cause": start and start.cause, "last_exception": start and start.exception}
    rows = [[f"Channel {n}", found["probes"].get(n, "IEC 60751 Pt100 or Pt1000")] for n in BOARD_CHANNELS]
    rows.append(["Linearity at gains", ", ".join(map(str, found["linearity_gains"])) or "none"])
    rows += [
        ["Plans", ", ".join(found["plans"]) or "none"],
        ["Jobs", f"{found['jobs']}, with room for {found['room_for_jobs']}"],
    ]
    emit(
        found,
        lambda: table_text(("Standard resistor", f"{found['standard_ohm']:.7f} Ω"), rows),
        _about_the_port(port) + ([start.text] if start and (start.failed or start.exception) else []),
        as_json=as_json,
    )


@app.command()
def fetch(
    keep: Annotated[bool, typer.Option("--keep", help="Leave the jobs on the board too.")] = False,
    lab: LabOption = Path(),
    port: BoardOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Bring the board's jobs into the lab's records, once each."""
    from t90.lab.board import connect
    from t90.lab.folder import Lab
    from t90.lab.report import RUN_HEADINGS, run_cells
    from t90.methods.field.fetch import fetch_field
    from t90.report.text import table_text

    with Lab(lab) as opened, closing(opened.lock()), connect(port) as session, progress("Fetching"):
        found = fetch_field(session, opened, keep)
        rows = [run_cells(opened.run(number)) for number in found.runs]
        warnings = (
            _about_the_port(port)
            + found.warnings
            + [f"run {n}: {text}" for n in found.runs for text in opened.results(n).warnings]
        )
    text = table_text(RUN_HEADINGS, rows) if rows else "There is no new job."
    text += f"\n{found.known} were in the records already." * bool(found.known)
    emit({"runs": found.runs, "known": found.known}, lambda: text, warnings, as_json=as_json)


def _about_the_port(port: str | None) -> list[str]:
    from t90.config.lab import EMULATOR

    if port != EMULATOR:
        return []
    return [
        "this emulated board lasts only as long as the command. For one that keeps what it is given, start "
        "`t90 emulate --field`, and give its URL to --port."
    ]
