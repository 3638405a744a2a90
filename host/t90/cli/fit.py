"""t90 fit"""

from pathlib import Path
from typing import Annotated

import typer

from t90.cli.fit_curve import fit_curve_file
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
    JsonFlag,
    LevelOption,
    SheetOption,
    SubrangesOption,
    plot_option,
)
from t90.console.output import emit
from t90.errors import InputError
from t90.sensors.kinds import model_names


def fit(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help='Take the readings from this table. For fixed points, it has the column "point", and one '
            'of "resistance_ohm", "ratio" and "W". With --model, it has the columns "temperature_C" and '
            '"resistance_ohm".',
        ),
    ],
    subranges: SubrangesOption = None,
    standard_ohm: Annotated[
        float | None,
        typer.Option(
            "--standard-resistor",
            "--standard",
            metavar="OHM",
            help="Multiply the table's bridge ratios by this value of the standard resistor, in Ω.",
        ),
    ] = None,
    standard_U_ppm: Annotated[
        float | None,
        typer.Option(
            "--standard-resistor-U-ppm",
            metavar="PPM",
            help="Add this expanded uncertainty (k = 2) of the standard resistor to every resistance. It does not "
            "enter W. With --standard-resistor and --uncertainties, it is a missing term until you give it.",
        ),
    ] = None,
    uncertainties: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Propagate the uncertainties in this table from the fixed points to the whole sub-range. "
            "It has the columns point, U_mK and k.",
        ),
    ] = None,
    u_interpolation_mK: Annotated[
        float | None,
        typer.Option(
            "--u-interpolation-mK",
            metavar="MK",
            help="For an industrial thermometer at the fixed points, take this as the largest standard uncertainty "
            "of the interpolation between them, in mK. The default follows from the curve of IEC 60751.",
        ),
    ] = None,
    level: LevelOption = None,
    model: Annotated[str | None, MODEL_OPTION] = None,
    r0: Annotated[
        float | None,
        typer.Option(
            "--r0",
            metavar="OHM",
            help="Fix R0, the resistance at 0 °C, at this value in Ω instead of fitting it. With --model "
            "its90, the value is R(TPW), the resistance at the triple point of water.",
        ),
    ] = None,
    c: COption = None,
    degree: DegreeOption = 3,
    compare: Annotated[
        bool,
        typer.Option(
            "--compare-models",
            "--compare",
            help="Fit every model too, and show their residuals side by side.",
        ),
    ] = False,
    tolerance_class: ClassOption = None,
    tolerance: ToleranceOption = None,
    rule: RuleOption = None,
    guard_band: GuardBandOption = None,
    U_mK: Annotated[
        float | None,
        typer.Option(
            "--U-mK",
            metavar="MK",
            help="Judge conformity with this expanded uncertainty of the calibration, in mK. It "
            "is required with --model and --class or --tolerance.",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            "--save-probe",
            "--out",
            metavar="PROBE.toml",
            help="Save the coefficients to this probe file, for use with `t90 convert` and other commands.",
        ),
    ] = None,
    serial: Annotated[
        str,
        typer.Option(
            metavar="SERIAL", help="Write this serial number of the thermometer into the probe file."
        ),
    ] = "",
    plot: Annotated[
        Path | None, plot_option("the residuals of --model, or the propagated --uncertainties")
    ] = None,
    columns: ColumnsOption = None,
    sheet: SheetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Fit a thermometer's coefficients to a table of readings.

    With --subrange alone, it fits the ITS-90 deviation function to readings at the fixed points. With --model, it
    fits a curve to readings at any temperatures.
    """
    from t90.config.conformity import ConformityOptions
    from t90.files.checking import checked
    from t90.sensors.probe_file import write_probe

    if out and out.exists() and file.exists() and out.samefile(file):
        raise InputError(f"{out}: holds the readings. Give --save-probe another name, such as probe.toml.")
    conformity = checked(ConformityOptions, conformity_keys(tolerance_class, tolerance, rule, guard_band))
    if model:
        for_points = (standard_ohm, standard_U_ppm, uncertainties, u_interpolation_mK, level)
        if any(option is not None for option in for_points):
            raise InputError(
                "--standard-resistor, --standard-resistor-U-ppm, --uncertainties, --u-interpolation-mK and --level "
                "are for fixed points. See `t90 compare file`."
            )
        options = {
            "model": model,
            "r0_ohm": r0,
            "c": fixed_c(c),
            "subranges": subranges or (),
            "degree": degree,
        }
        values, text, warnings, document = fit_curve_file(
            file, (columns, sheet), options, (conformity, U_mK), compare, plot
        )
    else:
        from t90.cli.fit_points import UncertaintyOptions, fit_points_file

        if not subranges or len(subranges) > 1 or r0 is not None or c or compare:
            raise InputError(
                "for fixed points, give one --subrange N. For points at any temperatures, and to use --r0, --c or "
                f"--compare-models, give --model with one of: {', '.join(model_names())}."
            )
        if U_mK is not None:
            raise InputError("--U-mK is for --model. For fixed points, give --uncertainties FILE instead.")
        of_U = UncertaintyOptions(uncertainties, level, standard_U_ppm, u_interpolation_mK, plot, conformity)
        values, text, warnings, document = fit_points_file(
            file, (columns, sheet), subranges[0], standard_ohm, of_U, needs_probe=bool(out)
        )
    if out and (backup := write_probe(out, {"serial": serial, **document})):
        warnings.append(f"{out}: was replaced. The earlier file is kept as {backup.name}.")
    emit(values, lambda: text + (f"\n\nSaved to {out}" if out else ""), warnings, as_json=as_json)
