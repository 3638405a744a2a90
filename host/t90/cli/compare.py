"""t90 compare"""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from t90.cli.options import (
    ClassOption,
    ColumnsOption,
    DegreeOption,
    DriftOption,
    DryRunFlag,
    JsonFlag,
    LabOption,
    LevelOption,
    Model,
    OperatorOption,
    PortOption,
    ScatterOption,
    SetpointsOption,
    SheetOption,
    SubrangesOption,
    TimeoutOption,
    WindowOption,
    stability,
)
from t90.cli.output import emit
from t90.cli.run import do_job
from t90.errors import InputError

if TYPE_CHECKING:
    from t90.config.jobs import FitOptions

app = typer.Typer(
    help="Calibrate thermometers by comparison with a standard.", no_args_is_help=True, rich_markup_mode=None
)


class Hysteresis(StrEnum):
    span = "span"
    rising = "rising"


class Order(StrEnum):
    bsn = "bsn"
    ume = "ume"
    given = "given"


_ModelOption = Annotated[Model, typer.Option(case_sensitive=False, help="The curve to fit.")]
_R0Option = Annotated[
    str | None, typer.Option("--r0", metavar="OHM|ice", help="Fix R0; ice is the mean reading there.")
]
_HysteresisOption = Annotated[
    Hysteresis | None,
    typer.Option(help="If it is not measured: 0.2 % of the span, or rising temperatures only."),
]


def _fit(
    model: Model,
    r0: str | None,
    subranges: list[int] | None,
    degree: int,
    hysteresis: Hysteresis | None,
    name: str | None,
) -> "FitOptions":
    from t90.config.checking import checked
    from t90.config.jobs import FitOptions

    options = {"model": model.value, "r0_ohm": r0, "subranges": subranges or (), "degree": degree}
    return checked(
        FitOptions,
        options | {"hysteresis": hysteresis and hysteresis.value, "tolerance_class": name and name.upper()},
    )


@app.command("file")
def from_file(
    file: Annotated[
        Path, typer.Argument(help="A table of setpoint_C, standard_ohm, and resistance_ohm or indication_C.")
    ],
    standard: Annotated[Path, typer.Option(metavar="PROBE.toml", help="The standard's probe file.")],
    readout: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The readout's certificate, as a table.")
    ] = None,
    regress: Annotated[
        bool, typer.Option("--regress", help="Take a line through it, and do not interpolate.")
    ] = False,
    standard_channel: Annotated[
        int, typer.Option(metavar="N", help="Units are on 2, or in a column channel.")
    ] = 1,
    terms: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A budget table of what the readings cannot show.")
    ] = None,
    resolution: Annotated[
        float | None, typer.Option(metavar="K", min=0, help="Of a unit's own display.")
    ] = None,
    model: _ModelOption = Model.cvd,
    r0: _R0Option = None,
    subranges: SubrangesOption = None,
    degree: DegreeOption = 3,
    hysteresis: _HysteresisOption = None,
    tolerance_class: ClassOption = None,
    level: LevelOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="PROBE.toml", help="Write the one unit's probe file.")
    ] = None,
    columns: ColumnsOption = None,
    sheet: SheetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Work a comparison out from its readings: temperatures, fit, hysteresis, stability and budget."""
    from t90.analysis.uncertainty.budget import USUAL_LEVEL_PERCENT
    from t90.files.comparison_files import compare_files
    from t90.files.probe_file import save_probe
    from t90.report.comparison import comparison_text, comparison_values

    options = _fit(model, r0, subranges, degree, hysteresis, tolerance_class).model_dump()
    options |= {
        "regress": regress,
        "standard_channel": standard_channel,
        "resolution_K": resolution,
        "columns": columns,
        "sheet": sheet,
    }
    units, warnings = compare_files(
        file,
        standard,
        readout,
        terms,
        level_percent=USUAL_LEVEL_PERCENT if level is None else level,
        **options,
    )
    warnings += [
        f"{serial or file}: {warning}"
        for serial, found in units.items()
        for warning in found.warnings + found.remarks
    ]
    if out:
        (serial, found), *others = units.items()
        if (
            others
            or found.fit is None
            or out.resolve() in [path.resolve() for path in (file, standard, readout, terms) if path]
        ):
            raise InputError(
                "--out takes a new name, and a table of one resistance thermometer at three temperatures or more."
            )
        if backup := save_probe(out, found.fit, serial):
            warnings.append(f"{out}: was replaced. The earlier file is kept as {backup.name}.")
    texts = (
        f"{serial}\n{comparison_text(found, budget=True)}".lstrip("\n") for serial, found in units.items()
    )
    values = {"comparisons": [comparison_values(*unit) for unit in units.items()]}
    emit(values, lambda: "\n\n".join(texts), warnings, as_json=as_json)


@app.command()
def run(
    units: Annotated[
        list[str], typer.Argument(metavar="SERIAL...", help="Thermometers and indicators of lab.toml.")
    ],
    standard: Annotated[str, typer.Option(metavar="SERIAL", help="The standard thermometer.")],
    setpoints: SetpointsOption,
    order: Annotated[
        Order, typer.Option(case_sensitive=False, help="BSN's, UME's, or as given.")
    ] = Order.bsn,
    bath: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="[default: the first that reaches]")
    ] = None,
    cycles: Annotated[
        int | None, typer.Option(metavar="N", help="Readings a setpoint.  [default: 5; 10 in a cell]")
    ] = None,
    drift: DriftOption = 1.0,
    scatter: ScatterOption = 10.0,
    window: WindowOption = 10.0,
    timeout: TimeoutOption = 360.0,
    model: _ModelOption = Model.cvd,
    r0: _R0Option = None,
    subranges: SubrangesOption = None,
    degree: DegreeOption = 3,
    hysteresis: _HysteresisOption = None,
    tolerance_class: ClassOption = None,
    dry_run: DryRunFlag = False,
    lab: LabOption = Path(),
    port: PortOption = None,
    operator: OperatorOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Run a comparison in the lab's baths, blocks or multi-entrance cells."""
    from t90.config.checking import checked
    from t90.config.jobs import ComparisonJob

    job = {"units": units, "standard": standard, "order": order.value, "baths": bath or (), "cycles": cycles}
    job |= {"fit": _fit(model, r0, subranges, degree, hysteresis, tolerance_class)}  # type: ignore[dict-item]
    do_job(
        checked(ComparisonJob, job | stability(setpoints, drift, scatter, window, timeout)),
        dry_run,
        lab,
        port,
        operator,
        as_json,
    )
