"""t90 uniformity"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from t90.console.command import Command, Topic, group, starts_run
from t90.console.options import (
    ColumnsOption,
    DriftOption,
    JsonFlag,
    ScatterOption,
    SetpointsOption,
    SheetOption,
    TimeoutOption,
    WindowOption,
    stability,
)
from t90.console.output import about, emit

if TYPE_CHECKING:
    from t90.engine.job import Job
    from t90.methods.uniformity.analysis import Uniformity

app = group("Measure how uniform and how stable a bath, a block or a cell is.")
_Figure = Annotated[float, typer.Option(metavar="MK", help="The largest difference seen.")]


@app.command()
@starts_run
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
) -> "Job":
    """Measure the radial, axial and stability figures. Later comparisons take them into their budgets."""
    from t90.files.checking import checked
    from t90.methods.uniformity.job import UniformityJob

    job = {"bath": bath, "first": first, "second": second, "raise_mm": raised}
    return checked(UniformityJob, job | stability(setpoints, drift, scatter, window, timeout))


@app.command("file")
def from_file(
    file: Annotated[Path, typer.Argument(help="A table of test, place, first_C and second_C.")],
    columns: ColumnsOption = None,
    sheet: SheetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Work the figures out from readings."""
    from t90.methods.uniformity.analysis import characterise_uniformity
    from t90.methods.uniformity.files import read_uniformity_table

    readings, warnings = read_uniformity_table(file, columns, sheet)
    with about(file):
        _show(characterise_uniformity(readings), warnings, as_json)


@app.command()
def combine(radial: _Figure, axial: _Figure, stability: _Figure, as_json: JsonFlag = False) -> None:
    """Give the standard uncertainty of a zone with these figures."""
    from t90.methods.uniformity.analysis import Uniformity

    _show(Uniformity(radial, axial, stability), [], as_json)


def _show(zone: "Uniformity", warnings: list[str], as_json: bool) -> None:
    from t90.methods.uniformity.report import uniformity_text, uniformity_values

    emit(uniformity_values(zone), lambda: uniformity_text([zone]), warnings, as_json=as_json)


COMMANDS = [Command("uniformity", Topic.CALIBRATE, app, old_name="zone")]
