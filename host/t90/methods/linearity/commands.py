"""t90 linearity"""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from t90.console.command import Command, Topic, group, starts_run
from t90.console.options import (
    ColumnsOption,
    JsonFlag,
    PlotOption,
    SheetOption,
)
from t90.console.output import about, emit

if TYPE_CHECKING:
    from t90.engine.job import Job

app = group("Measure a bridge's non-linearity.")


@app.command()
@starts_run
def run(
    channel: Annotated[
        int,
        typer.Option(
            "--network-channel", "--channel", metavar="N", help="Where the resistor network is wired."
        ),
    ] = 4,
    gain: Annotated[list[int] | None, typer.Option(metavar="N", help="[default: 32, 16, 8 and 4]")] = None,
    currents: Annotated[
        int, typer.Option("--current-steps", "--currents", metavar="N", help="In each sweep.")
    ] = 24,
    most_current: Annotated[float, typer.Option(metavar="MA", help="What the resistors may carry.")] = 15.0,
) -> "Job":
    """Calibrate the t90 board with a network of four resistors. Later runs on that board are corrected."""
    from t90.files.checking import checked
    from t90.methods.linearity.job import LinearityJob

    gains = {"gains": list(dict.fromkeys(gain))} if gain else {}
    return checked(LinearityJob, {"channel": channel, "currents": currents, "most_mA": most_current, **gains})


@app.command("file")
def from_file(
    file: Annotated[Path, typer.Argument(help="A table of combination, such as R1+R2, and reading.")],
    degree: Annotated[
        int, typer.Option("--correction-degree", "--degree", metavar="N", help="Of the correction curve.")
    ] = 2,
    plot: PlotOption = None,
    columns: ColumnsOption = None,
    sheet: SheetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Analyse any bridge's readings of a resistance bridge calibrator."""
    from t90.methods.linearity.bridge import fit_bridge
    from t90.methods.linearity.files import read_calibrator_table
    from t90.methods.linearity.report import bridge_text, save_bridge_plot

    combinations, readings, warnings = read_calibrator_table(file, columns, sheet)
    with about(file):
        found = fit_bridge(combinations, readings, degree)
    if plot:
        save_bridge_plot(plot, found, readings)
    emit(
        asdict(found),
        lambda: bridge_text(found, combinations, readings),
        warnings + found.warnings,
        as_json=as_json,
    )


COMMANDS = [Command("linearity", Topic.INSTRUMENTS, app)]
