"""t90 compare"""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from t90.console.command import Command, Topic, group, starts_run
from t90.console.fit_options import MODEL_OPTION, ClassOption, DegreeOption
from t90.console.options import (
    ColumnsOption,
    DriftOption,
    JsonFlag,
    LevelOption,
    ScatterOption,
    SetpointsOption,
    SheetOption,
    SubrangesOption,
    TimeoutOption,
    WindowOption,
    stability,
)
from t90.console.output import emit
from t90.errors import InputError

if TYPE_CHECKING:
    from t90.engine.job import Job
    from t90.methods.comparison.job import FitOptions

app = group("Calibrate thermometers by comparison with a reference thermometer.")


class Hysteresis(StrEnum):
    span = "span"
    rising = "rising"


class SetpointOrder(StrEnum):
    bsn = "bsn"
    ume = "ume"
    given = "given"


_ModelOption = Annotated[str, MODEL_OPTION]
_R0Option = Annotated[
    str | None, typer.Option("--r0", metavar="OHM|ice", help="Fix R0; ice is the mean reading there.")
]
_HysteresisOption = Annotated[
    Hysteresis | None,
    typer.Option(help="If it is not measured: 0.2 % of the span, or rising temperatures only."),
]


def _fit(
    model: str,
    r0: str | None,
    subranges: list[int] | None,
    degree: int,
    hysteresis: Hysteresis | None,
    name: str | None,
) -> "FitOptions":
    from t90.files.checking import checked
    from t90.methods.comparison.job import FitOptions

    options = {"model": model, "r0_ohm": r0, "subranges": subranges or (), "degree": degree}
    return checked(
        FitOptions,
        options | {"hysteresis": hysteresis and hysteresis.value, "tolerance_class": name and name.upper()},
    )


@app.command("file")
def from_file(
    file: Annotated[
        Path, typer.Argument(help="A table of setpoint_C, standard_ohm, and resistance_ohm or indication_C.")
    ],
    standard: Annotated[
        Path,
        typer.Option(
            "--reference-probe",
            "--standard",
            metavar="PROBE.toml",
            help="The probe file of the reference thermometer.",
        ),
    ],
    readout: Annotated[
        Path | None,
        typer.Option(
            "--readout-certificate",
            "--readout",
            metavar="FILE",
            help="The readout's certificate, as a table.",
        ),
    ] = None,
    regress: Annotated[
        bool, typer.Option("--regress", help="Take a line through it, and do not interpolate.")
    ] = False,
    standard_channel: Annotated[
        int,
        typer.Option(
            "--reference-channel",
            "--standard-channel",
            metavar="N",
            help="The readout's channel for the reference. A UUT is on channel 2, unless the table has a "
            "column for it.",
        ),
    ] = 1,
    terms: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A budget table of what the readings cannot show.")
    ] = None,
    resolution: Annotated[
        float | None, typer.Option(metavar="K", min=0, help="Of a unit's own display.")
    ] = None,
    model: _ModelOption = "cvd",
    r0: _R0Option = None,
    subranges: SubrangesOption = None,
    degree: DegreeOption = 3,
    hysteresis: _HysteresisOption = None,
    tolerance_class: ClassOption = None,
    level: LevelOption = None,
    out: Annotated[
        Path | None,
        typer.Option("--save-probe", "--out", metavar="PROBE.toml", help="Write the probe file of the UUT."),
    ] = None,
    columns: ColumnsOption = None,
    sheet: SheetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Work a comparison out from its readings: temperatures, fit, hysteresis, stability and budget."""
    from t90.methods.comparison.files import compare_files
    from t90.methods.comparison.report import comparison_text, comparison_values
    from t90.metrology.uncertainty.budget import USUAL_LEVEL_PERCENT
    from t90.sensors.probe_file import save_probe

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
                "--save-probe takes a new name, and a table of one resistance thermometer at three "
                "temperatures or more."
            )
        if backup := save_probe(out, found.fit, serial):
            warnings.append(f"{out}: was replaced. The earlier file is kept as {backup.name}.")
    texts = (
        f"{serial}\n{comparison_text(found, budget=True)}".lstrip("\n") for serial, found in units.items()
    )
    values = {"comparisons": [comparison_values(*unit) for unit in units.items()]}
    emit(values, lambda: "\n\n".join(texts), warnings, as_json=as_json)


@app.command()
@starts_run
def run(
    units: Annotated[
        list[str], typer.Argument(metavar="SERIAL...", help="Thermometers and indicators of lab.toml.")
    ],
    standard: Annotated[
        str,
        typer.Option(
            "--reference-thermometer",
            "--reference",
            "--standard",
            metavar="SERIAL",
            help="The reference thermometer.",
        ),
    ],
    setpoints: SetpointsOption,
    order: Annotated[
        SetpointOrder,
        typer.Option("--setpoint-order", "--order", case_sensitive=False, help="BSN's, UME's, or as given."),
    ] = SetpointOrder.bsn,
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
    model: _ModelOption = "cvd",
    r0: _R0Option = None,
    subranges: SubrangesOption = None,
    degree: DegreeOption = 3,
    hysteresis: _HysteresisOption = None,
    tolerance_class: ClassOption = None,
) -> "Job":
    """Run a comparison in the lab's baths, blocks or multi-entrance cells."""
    from t90.files.checking import checked
    from t90.methods.comparison.job import ComparisonJob

    job = {"units": units, "standard": standard, "order": order.value, "baths": bath or (), "cycles": cycles}
    job |= {"fit": _fit(model, r0, subranges, degree, hysteresis, tolerance_class)}  # type: ignore[dict-item]
    return checked(ComparisonJob, job | stability(setpoints, drift, scatter, window, timeout))


COMMANDS = [Command("compare", Topic.CALIBRATE, app)]
