"""t90 linearity"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from t90.cli.options import (
    ColumnsOption,
    DryRunFlag,
    JsonFlag,
    LabOption,
    OperatorOption,
    PlotOption,
    PortOption,
    SheetOption,
)
from t90.cli.output import about, emit
from t90.cli.run import do_job

app = typer.Typer(help="Measure a bridge's non-linearity.", no_args_is_help=True, rich_markup_mode=None)


@app.command()
def run(
    channel: Annotated[int, typer.Option(metavar="N", help="Where the resistor network is wired.")] = 4,
    gain: Annotated[list[int] | None, typer.Option(metavar="N", help="[default: 32, 16, 8 and 4]")] = None,
    currents: Annotated[int, typer.Option(metavar="N", help="In each sweep.")] = 24,
    most_current: Annotated[float, typer.Option(metavar="MA", help="What the resistors may carry.")] = 15.0,
    dry_run: DryRunFlag = False,
    lab: LabOption = Path(),
    port: PortOption = None,
    operator: OperatorOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Calibrate the t90 board with a network of four resistors. Later runs on that board are corrected."""
    from t90.config.checking import checked
    from t90.config.jobs import LinearityJob

    gains = {"gains": list(dict.fromkeys(gain))} if gain else {}
    job = checked(LinearityJob, {"channel": channel, "currents": currents, "most_mA": most_current, **gains})
    do_job(job, dry_run, lab, port, operator, as_json)


@app.command("file")
def from_file(
    file: Annotated[Path, typer.Argument(help="A table of combination, such as R1+R2, and reading.")],
    degree: Annotated[int, typer.Option(metavar="N", help="Of the correction curve.")] = 2,
    plot: PlotOption = None,
    columns: ColumnsOption = None,
    sheet: SheetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Analyse any bridge's readings of a resistance bridge calibrator."""
    from t90.analysis.linearity.bridge import fit_bridge
    from t90.files.value_table import read_calibrator_table
    from t90.report.linearity import bridge_text, save_bridge_plot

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
