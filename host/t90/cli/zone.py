"""t90 zone"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from t90.cli.options import (
    ColumnsOption,
    DriftOption,
    DryRunFlag,
    JsonFlag,
    LabOption,
    OperatorOption,
    PortOption,
    ScatterOption,
    SetpointsOption,
    SheetOption,
    TimeoutOption,
    WindowOption,
    stability,
)
from t90.cli.output import about, emit
from t90.cli.run import do_job

if TYPE_CHECKING:
    from t90.analysis.comparison.zone import Zone

app = typer.Typer(
    help="Characterise a bath, a block or a cell with several wells.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
_Figure = Annotated[float, typer.Option(metavar="MK", help="The largest difference seen.")]


@app.command()
def run(
    bath: Annotated[str, typer.Argument(help="Its name in lab.toml.")],
    first: Annotated[str, typer.Argument(help="The thermometer that stays at the bottom.")],
    second: Annotated[str, typer.Argument(help="The one that is moved.")],
    setpoints: SetpointsOption,
    raised: Annotated[
        float, typer.Option("--raise", metavar="MM", help="The height of the working zone.")
    ] = 40.0,
    drift: DriftOption = 1.0,
    scatter: ScatterOption = 10.0,
    window: WindowOption = 10.0,
    timeout: TimeoutOption = 360.0,
    dry_run: DryRunFlag = False,
    lab: LabOption = Path(),
    port: PortOption = None,
    operator: OperatorOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Measure the radial, axial and stability figures. Later comparisons take them into their budgets."""
    from t90.config.checking import checked
    from t90.config.jobs import ZoneJob

    job = {"bath": bath, "first": first, "second": second, "raise_mm": raised}
    do_job(
        checked(ZoneJob, job | stability(setpoints, drift, scatter, window, timeout)),
        dry_run,
        lab,
        port,
        operator,
        as_json,
    )


@app.command("file")
def from_file(
    file: Annotated[Path, typer.Argument(help="A table of test, place, first_C and second_C.")],
    columns: ColumnsOption = None,
    sheet: SheetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Work the figures out from readings."""
    from t90.analysis.comparison.zone import characterise_zone
    from t90.files.comparison_table import read_zone_table

    readings, warnings = read_zone_table(file, columns, sheet)
    with about(file):
        _show(characterise_zone(readings), warnings, as_json)


@app.command()
def combine(radial: _Figure, axial: _Figure, stability: _Figure, as_json: JsonFlag = False) -> None:
    """Give the standard uncertainty of a zone with these figures."""
    from t90.analysis.comparison.zone import Zone

    _show(Zone(radial, axial, stability), [], as_json)


def _show(zone: "Zone", warnings: list[str], as_json: bool) -> None:
    from t90.report.comparison import zone_values, zones_text

    emit(zone_values(zone), lambda: zones_text([zone]), warnings, as_json=as_json)
