"""t90 fit"""

from pathlib import Path
from typing import Annotated

import typer

from t90.cli.output import ColumnsOption, JsonFlag, SheetOption, emit
from t90.errors import InputError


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
    try:
        calibration = fit_fixed_points(readings, subrange, standard)
    except InputError as error:
        raise InputError(_located(file, str(error))) from None
    warnings += [_located(file, warning) for warning in calibration.warnings]
    if out and (backup := save_probe(out, calibration, serial)):
        warnings.append(f"{out}: was replaced. The earlier file is kept as {backup.name}.")

    keys = ("subrange", "r_tpw_ohm", "w", "coefficients", "checks_mK", "is_sprt", "current_mA")
    values = {key: getattr(calibration, key) for key in keys}
    values["visits"] = [asdict(visit) for visit in calibration.visits]
    saved = f"\n\nSaved to {out}" if out else ""
    emit(values, lambda: calibration_text(calibration) + saved, warnings, as_json=as_json)


def _located(file: Path, message: str) -> str:
    return f"{file}{',' if message.startswith('row') else ':'} {message}"
