"""t90 fit"""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from t90.cli.fit_curve import fit_curve_file
from t90.console.fit_options import MODEL_OPTION, ClassOption, DegreeOption
from t90.console.options import (
    ColumnsOption,
    JsonFlag,
    LevelOption,
    SheetOption,
    SubrangesOption,
    plot_option,
)
from t90.console.output import about, emit, located
from t90.errors import InputError
from t90.sensors.kinds import model_names

if TYPE_CHECKING:
    from t90.methods.fixed_points.fit import Calibration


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
    uncertainties: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Propagate the uncertainties in this table from the fixed points to the whole sub-range. "
            "It has the columns point, U_mK and k.",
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
    U_mK: Annotated[
        float | None,
        typer.Option(
            "--U-mK",
            metavar="MK",
            help="Judge the tolerance class with this expanded uncertainty of the calibration, in mK. It "
            "is required with --class.",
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
    from t90.sensors.probe_file import write_probe

    if out and out.exists() and file.exists() and out.samefile(file):
        raise InputError(f"{out}: holds the readings. Give --save-probe another name, such as probe.toml.")
    if model:
        if standard_ohm is not None or uncertainties or level is not None:
            raise InputError(
                "--standard-resistor, --uncertainties and --level are for fixed points. See `t90 compare file`."
            )
        options = {"model": model, "r0_ohm": r0, "subranges": subranges or (), "degree": degree}
        values, text, warnings, document = fit_curve_file(
            file, (columns, sheet), options, (tolerance_class, U_mK), compare, plot
        )
    else:
        if len(subranges or ()) != 1 or r0 is not None or compare or tolerance_class or U_mK is not None:
            raise InputError(
                "for fixed points, give one --subrange N. For points at any temperatures, and to use --r0, "
                f"--compare-models or --class, give --model with one of: {', '.join(model_names())}."
            )
        calibration, values, text, warnings = _fixed_points(
            file, (subranges or [0])[0], standard_ohm, columns, sheet
        )
        if uncertainties:
            more, words = _uncertainty(calibration, uncertainties, level, plot, warnings)
            values, text = values | more, text + words
        elif plot or level is not None:
            raise InputError("--plot and --level are for U(T). Give --uncertainties FILE too.")
        document = {"warnings": calibration.warnings, **calibration.document} if out else {}
    if out and (backup := write_probe(out, {"serial": serial, **document})):
        warnings.append(f"{out}: was replaced. The earlier file is kept as {backup.name}.")
    emit(values, lambda: text + (f"\n\nSaved to {out}" if out else ""), warnings, as_json=as_json)


def _fixed_points(
    file: Path, subrange: int, standard_ohm: float | None, columns: str | None, sheet: str | None
) -> tuple["Calibration", dict[str, Any], str, list[str]]:
    from t90.methods.fixed_points.files import read_point_table
    from t90.methods.fixed_points.fit import fit_fixed_points
    from t90.methods.fixed_points.report import calibration_text
    from t90.metrology.scale.deviation import subrange_by_number

    subrange_by_number(subrange)
    readings, warnings = read_point_table(file, columns, sheet)
    with about(file):
        calibration = fit_fixed_points(readings, subrange, standard_ohm)
    keys = ("subrange", "r_tpw_ohm", "w", "coefficients", "checks_mK", "is_sprt", "current_mA")
    values = {key: getattr(calibration, key) for key in keys}
    values["visits"] = [asdict(realisation) for realisation in calibration.visits]
    warnings += [located(file, warning) for warning in calibration.warnings]
    return calibration, values, calibration_text(calibration), warnings


def _uncertainty(
    calibration: "Calibration", file: Path, level: float | None, plot: Path | None, warnings: list[str]
) -> tuple[dict[str, Any], str]:
    from t90.methods.fixed_points.files import read_point_uncertainties
    from t90.methods.fixed_points.propagation import propagate
    from t90.methods.fixed_points.report import curve_text, points_text, uncertainty_curve, uncertainty_values
    from t90.metrology.uncertainty.budget import USUAL_LEVEL_PERCENT
    from t90.report.budget import save_uncertainty_plot

    terms, notes = read_point_uncertainties(file)
    with about(file):
        uncertainty = propagate(calibration, terms, USUAL_LEVEL_PERCENT if level is None else level)
    warnings += notes + [located(file, warning) for warning in uncertainty.warnings]
    if plot:
        save_uncertainty_plot(plot, {f"sub-range {calibration.subrange}": uncertainty_curve(uncertainty)})
    return uncertainty_values(uncertainty), f"\n\n{points_text(uncertainty)}\n\n{curve_text(uncertainty)}"
