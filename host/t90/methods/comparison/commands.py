"""t90 compare"""

from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from t90.console.command import Command, Topic, group, starts_run
from t90.console.fit_options import (
    MODEL_OPTION,
    ClassOption,
    COption,
    DegreeOption,
    GuardBandOption,
    RuleOption,
    ToleranceOption,
    conformity_keys,
    fixed_c,
)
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
    str | None,
    typer.Option(
        "--r0",
        metavar="OHM|ice",
        help='Fix R0, the resistance at 0 °C, at this value in Ω instead of fitting it. Write "ice" to use '
        "the mean reading at the ice point.",
    ),
]
_PointsOnlyFlag = Annotated[
    bool, typer.Option("--points-only", help="Give the results at the test points alone, with no curve.")
]
_HysteresisOption = Annotated[
    Hysteresis | None,
    typer.Option(
        help='Say how to treat hysteresis that was not measured. With "span", it enters the uncertainty as '
        '0.2 % of the temperature span. With "rising", the results hold for rising temperatures only.'
    ),
]


def _fit(options: dict[str, object], hysteresis: Hysteresis | None) -> "FitOptions":
    from t90.files.checking import checked
    from t90.methods.comparison.job import FitOptions

    return checked(FitOptions, options | {"hysteresis": hysteresis and hysteresis.value})


def _curve_keys(
    model: str, r0: str | None, c: str | None, subranges: list[int] | None, degree: int, points_only: bool
) -> dict[str, object]:
    keys = {
        "model": model,
        "r0_ohm": r0,
        "c": fixed_c(c),
        "subranges": subranges or (),
        "degree": degree,
    }
    return keys | {"points_only": points_only}


@app.command("file")
def from_file(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="Take the readings from this table. It has the columns setpoint_C and standard_ohm, which "
            "is the reference thermometer's resistance. The reading of the unit under test (UUT) is in "
            "resistance_ohm or indication_C.",
        ),
    ],
    reference_probe: Annotated[
        Path,
        typer.Option(
            "--reference-probe",
            "--standard",
            metavar="PROBE.toml",
            help="Convert the reference thermometer's resistances to temperatures with this probe file.",
        ),
    ],
    readout: Annotated[
        Path | None,
        typer.Option(
            "--readout-certificate",
            "--readout",
            metavar="FILE",
            help="Correct the readings with this table from the readout's calibration certificate.",
        ),
    ] = None,
    regress: Annotated[
        bool,
        typer.Option(
            "--regress",
            help="Fit a straight line to the corrections of --readout-certificate, instead of "
            "interpolating between them.",
        ),
    ] = False,
    reference_channel: Annotated[
        int,
        typer.Option(
            "--reference-channel",
            "--standard-channel",
            metavar="N",
            help="Give the readout's channel on which the reference thermometer was read. The UUT is taken "
            'to be on channel 2, unless the table has the column "channel".',
        ),
    ] = 1,
    terms: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Add the uncertainty terms in this table, such as the uniformity of the bath. It has the "
            "same columns as a table for `t90 budget`.",
        ),
    ] = None,
    resolution: Annotated[
        float | None,
        typer.Option(metavar="K", min=0, help="Give the resolution of the UUT's own display, in K."),
    ] = None,
    current: Annotated[
        float | None,
        typer.Option(
            metavar="MA",
            help="Give the measuring current in the UUT, in mA. Unless --terms states its self-heating, that "
            "follows from this current, or from 1 mA.",
        ),
    ] = None,
    reference_current: Annotated[
        float | None,
        typer.Option(
            metavar="MA",
            help="Give the current at which the reference thermometer was read, in mA. Give 0 for readings that "
            "were extrapolated to zero current.",
        ),
    ] = None,
    reference_self_heating: Annotated[
        float | None,
        typer.Option(
            metavar="MK",
            help="Give the reference thermometer's self-heating at 0 °C and 1 mA, in mK. With it, t90 corrects "
            "readings that were taken at another current than the probe file states.",
        ),
    ] = None,
    ice: Annotated[
        bool,
        typer.Option(
            help="Say whether the points at 0 °C were measured in ice. If they were, they check the reference "
            "thermometer."
        ),
    ] = True,
    model: _ModelOption = "cvd",
    r0: _R0Option = None,
    c: COption = None,
    subranges: SubrangesOption = None,
    degree: DegreeOption = 3,
    points_only: _PointsOnlyFlag = False,
    hysteresis: _HysteresisOption = None,
    tolerance_class: ClassOption = None,
    tolerance: ToleranceOption = None,
    rule: RuleOption = None,
    guard_band: GuardBandOption = None,
    level: LevelOption = None,
    out: Annotated[
        Path | None,
        typer.Option(
            "--save-probe",
            "--out",
            metavar="PROBE.toml",
            help="Save the UUT's coefficients to this probe file.",
        ),
    ] = None,
    columns: ColumnsOption = None,
    sheet: SheetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Calculate a calibration by comparison from a table of readings.

    It gives the temperatures, the fitted curve, the hysteresis, the stability and the uncertainty budget.
    """
    from t90.methods.comparison.files import compare_files
    from t90.methods.comparison.report import comparison_text, comparison_values
    from t90.metrology.uncertainty.budget import USUAL_LEVEL_PERCENT
    from t90.sensors.probe_file import save_probe

    keys = _curve_keys(model, r0, c, subranges, degree, points_only)
    options = _fit(
        keys | conformity_keys(tolerance_class, tolerance, rule, guard_band), hysteresis
    ).model_dump()
    options |= {
        "current_mA": current,
        "reference_current_mA": reference_current,
        "reference_self_heating_mK": reference_self_heating,
        "ice": ice,
        "regress": regress,
        "standard_channel": reference_channel,
        "resolution_K": resolution,
        "columns": columns,
        "sheet": sheet,
    }
    comparisons, warnings = compare_files(
        file,
        reference_probe,
        readout,
        terms,
        level_percent=USUAL_LEVEL_PERCENT if level is None else level,
        **options,
    )
    warnings += [
        f"{serial or file}: {warning}"
        for serial, comparison in comparisons.items()
        for warning in comparison.warnings + comparison.remarks
    ]
    if out:
        (serial, comparison), *others = comparisons.items()
        if (
            others
            or comparison.fit is None
            or out.resolve() in [path.resolve() for path in (file, reference_probe, readout, terms) if path]
        ):
            raise InputError(
                "--save-probe needs a name that no input file has. It also needs a table of one resistance "
                "thermometer at three temperatures or more."
            )
        if backup := save_probe(out, replace(comparison.fit, warnings=comparison.warnings), serial):
            warnings.append(f"{out}: was replaced. The earlier file is kept as {backup.name}.")
    texts = (
        f"{serial}\n{comparison_text(comparison, budget=True)}".lstrip("\n")
        for serial, comparison in comparisons.items()
    )
    values = {
        "comparisons": [comparison_values(serial, comparison) for serial, comparison in comparisons.items()],
        "blocking": list(
            dict.fromkeys(code for comparison in comparisons.values() for code in comparison.blocking)
        ),
    }
    emit(values, lambda: "\n\n".join(texts), warnings, as_json=as_json)


@app.command()
@starts_run
def run(
    uuts: Annotated[
        list[str],
        typer.Argument(
            metavar="SERIAL",
            help="Give the serial numbers of the units under test (UUTs). Each is a thermometer or an "
            "indicator in lab.toml.",
        ),
    ],
    reference: Annotated[
        str,
        typer.Option(
            "--reference-thermometer",
            "--reference",
            "--standard",
            metavar="SERIAL",
            help="Use the thermometer with this serial number in lab.toml as the reference thermometer.",
        ),
    ],
    setpoints: SetpointsOption,
    order: Annotated[
        SetpointOrder,
        typer.Option(
            "--setpoint-order",
            "--order",
            case_sensitive=False,
            help='Measure the setpoints in this order. "bsn" follows BSN, Indonesia\'s national metrology '
            "institute: the ice point, the setpoints from lowest to highest, the middle one again, and the "
            'ice point. "ume" follows UME, Türkiye\'s national metrology institute: from the highest '
            'down to 0 °C, and then from the lowest up to 0 °C. "given" keeps the order of --setpoints.',
        ),
    ] = SetpointOrder.bsn,
    add_setpoints: Annotated[
        bool,
        typer.Option(
            help="Let t90 add setpoints between yours, until two more temperatures are measured than the curve has "
            'coefficients. It adds none in the order "given".'
        ),
    ] = True,
    bath: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Use the bath, dry block or cell that has this name in lab.toml. Repeat the option for "
            "several. Each setpoint is measured in the first one that reaches it. By default, t90 chooses "
            "from all but the cells.",
        ),
    ] = None,
    cycles: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="Read each UUT this many times at each setpoint. By default, it is 5, or 10 in a cell.",
        ),
    ] = None,
    drift: DriftOption = 1.0,
    scatter: ScatterOption = 10.0,
    window: WindowOption = 10.0,
    timeout: TimeoutOption = 360.0,
    model: _ModelOption = "cvd",
    r0: _R0Option = None,
    c: COption = None,
    subranges: SubrangesOption = None,
    degree: DegreeOption = 3,
    points_only: _PointsOnlyFlag = False,
    hysteresis: _HysteresisOption = None,
    tolerance_class: ClassOption = None,
    tolerance: ToleranceOption = None,
    rule: RuleOption = None,
    guard_band: GuardBandOption = None,
) -> "Job":
    """Run a calibration by comparison in the lab's baths, dry blocks or multi-entrance cells."""
    from t90.files.checking import checked
    from t90.methods.comparison.job import ComparisonJob

    job = {"units": uuts, "standard": reference, "order": order.value, "baths": bath or (), "cycles": cycles}
    keys = _curve_keys(model, r0, c, subranges, degree, points_only)
    fit = _fit(keys | conformity_keys(tolerance_class, tolerance, rule, guard_band), hysteresis)
    limits = stability(setpoints, drift, scatter, window, timeout)
    return checked(ComparisonJob, {**job, **limits, "fit": fit, "add_setpoints": add_setpoints})


COMMANDS = [Command("compare", Topic.CALIBRATE, app)]
