"""t90 fit"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from t90.cli.output import ColumnsOption, JsonFlag, LevelOption, PlotOption, SheetOption, about, emit, located
from t90.errors import InputError

if TYPE_CHECKING:
    from t90.analysis.fixed_point_fit import Calibration


def fit(
    file: Annotated[Path, typer.Argument(help="A table of point, and resistance_ohm, ratio or W.")],
    subrange: Annotated[
        int, typer.Option(metavar="N", help="The ITS-90 sub-range, 1 to 11: 8 is 0 °C to zinc.")
    ],
    standard: Annotated[
        float | None, typer.Option(metavar="OHM", help="The standard resistor, to turn ratios into ohms.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="PROBE.toml", help="Write a probe file.")] = None,
    serial: Annotated[str, typer.Option(help="The thermometer's serial number, for the probe file.")] = "",
    uncertainties: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of point, U_mK and k, to propagate to U(T).")
    ] = None,
    level: LevelOption = None,
    plot: PlotOption = None,
    columns: ColumnsOption = None,
    sheet: SheetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Fit ITS-90 coefficients to readings at the fixed points."""
    from dataclasses import asdict

    from t90.analysis.fixed_point_fit import fit_fixed_points
    from t90.analysis.probe import subrange_by_number
    from t90.files.point_table import read_point_table
    from t90.files.probe_file import save_probe
    from t90.report.calibration import calibration_text

    subrange_by_number(subrange)
    readings, warnings = read_point_table(file, columns, sheet)
    if out and out.exists() and out.samefile(file):
        raise InputError(f"{out}: holds the readings. Give --out another name, such as probe.toml.")
    with about(file):
        calibration = fit_fixed_points(readings, subrange, standard)
    warnings += [located(file, warning) for warning in calibration.warnings]
    if (plot or level is not None) and not uncertainties:
        raise InputError("--plot and --level are for U(T). Give --uncertainties FILE too.")
    more, text = (
        _uncertainty(calibration, uncertainties, level, plot, warnings) if uncertainties else ({}, "")
    )
    if out and (backup := save_probe(out, calibration, serial)):
        warnings.append(f"{out}: was replaced. The earlier file is kept as {backup.name}.")

    keys = ("subrange", "r_tpw_ohm", "w", "coefficients", "checks_mK", "is_sprt", "current_mA")
    values = {key: getattr(calibration, key) for key in keys}
    values["visits"] = [asdict(visit) for visit in calibration.visits]
    saved = f"\n\nSaved to {out}" if out else ""
    emit(values | more, lambda: calibration_text(calibration) + text + saved, warnings, as_json=as_json)


def _uncertainty(
    calibration: "Calibration", file: Path, level: float | None, plot: Path | None, warnings: list[str]
) -> tuple[dict[str, Any], str]:
    from t90.analysis.uncertainty.budget import USUAL_LEVEL_PERCENT
    from t90.analysis.uncertainty.propagation import propagate
    from t90.files.budget_table import read_point_uncertainties
    from t90.report.uncertainty import curve_text, points_text, save_uncertainty_plot, uncertainty_values

    terms, notes = read_point_uncertainties(file)
    with about(file):
        found = propagate(calibration, terms, USUAL_LEVEL_PERCENT if level is None else level)
    warnings += notes + [located(file, warning) for warning in found.warnings]
    if plot:
        save_uncertainty_plot(plot, {f"sub-range {calibration.subrange}": found})
    return uncertainty_values(found), f"\n\n{points_text(found)}\n\n{curve_text(found)}"
