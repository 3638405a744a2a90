"""t90 linearity"""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from t90.console.command import Command, Topic, group, starts_run
from t90.console.options import (
    ColumnsOption,
    JsonFlag,
    SheetOption,
    plot_option,
)
from t90.console.output import about, emit

if TYPE_CHECKING:
    from t90.engine.job import Job

app = group("Measure the non-linearity of the t90 board or of a resistance bridge.")


@app.command()
@starts_run
def run(
    channel: Annotated[
        int,
        typer.Option(
            "--network-channel",
            "--channel",
            metavar="N",
            help="Give the board's channel to which the resistor network is connected, from 1 to 4.",
        ),
    ] = 4,
    gain: Annotated[
        list[int] | None,
        typer.Option(
            metavar="N",
            help="Calibrate this gain of the board's ADC: 1, 2, 4, 8, 16 or 32. Repeat the option for "
            "several gains. By default, they are 32, 16, 8 and 4.",
        ),
    ] = None,
    currents: Annotated[
        int,
        typer.Option(
            "--current-steps",
            "--currents",
            metavar="N",
            help="Measure at this many different currents for each gain, from 8 to 200.",
        ),
    ] = 24,
    max_current_mA: Annotated[
        float,
        typer.Option(
            "--max-current",
            "--most-current",
            metavar="MA",
            help="Never pass more than this current through the resistors, in mA.",
        ),
    ] = 15.0,
) -> "Job":
    """Calibrate the linearity of the t90 board with a network of four resistors.

    t90 then corrects the readings of later runs on that board.
    """
    from t90.files.checking import checked
    from t90.methods.linearity.job import LinearityJob

    gains = {"gains": list(dict.fromkeys(gain))} if gain else {}
    return checked(
        LinearityJob, {"channel": channel, "currents": currents, "most_mA": max_current_mA, **gains}
    )


@app.command("file")
def from_file(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help='Take the readings from this table. Its column "combination" names the resistors, as in '
            'R1+R2 or R1||R2. Its column "reading" holds the bridge\'s ratio or resistance.',
        ),
    ],
    degree: Annotated[
        int,
        typer.Option(
            "--correction-degree", "--degree", metavar="N", help="Fit a correction curve of this degree."
        ),
    ] = 2,
    plot: Annotated[Path | None, plot_option("the bridge's error against its reading")] = None,
    columns: ColumnsOption = None,
    sheet: SheetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Calculate any bridge's non-linearity from its readings of a resistance bridge calibrator."""
    from t90.methods.linearity.bridge import fit_bridge
    from t90.methods.linearity.files import read_calibrator_table
    from t90.methods.linearity.report import bridge_text, save_bridge_plot

    combinations, readings, warnings = read_calibrator_table(file, columns, sheet)
    with about(file):
        fit = fit_bridge(combinations, readings, degree)
    if plot:
        save_bridge_plot(plot, fit, readings)
    emit(
        asdict(fit),
        lambda: bridge_text(fit, combinations, readings),
        warnings + fit.warnings,
        as_json=as_json,
    )


COMMANDS = [Command("linearity", Topic.INSTRUMENTS, app)]
