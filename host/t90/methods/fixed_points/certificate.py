"""The findings of a calibration at the fixed points."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from t90.certificate.content import Findings, Plot, Section, Series, table_temperatures_C
from t90.certificate.order import FileOrder, FileSource, OrderDetails
from t90.certificate.provenance import Provenance, of_files
from t90.config.equipment import Text
from t90.errors import InputError
from t90.methods.common.provenance import of_run
from t90.methods.fixed_points.files import read_point_table, read_point_uncertainties
from t90.methods.fixed_points.fit import Calibration, fit_fixed_points
from t90.methods.fixed_points.propagation import Uncertainty, propagate
from t90.methods.results import Results
from t90.metrology.uncertainty.rounding import uncertainty_text
from t90.sensors.platinum import printed_its90
from t90_core.fixed_points import SUBRANGES
from t90_core.its90 import TPW_C, reference_ratio, reference_slope
from t90_core.subranges import Deviation


class FixedPointSource(FileSource):
    subranges: tuple[Annotated[int, Field(ge=1, le=11)], ...] = Field(
        min_length=1, description="the ITS-90 sub-ranges to fit, such as [8, 11]"
    )
    uncertainties: Text = Field(
        min_length=1, description="the file of uncertainties at each point, as for `t90 fit --uncertainties`"
    )
    standard_ohm: float | None = Field(
        None, description="the value of the standard resistor, if the readings are bridge ratios"
    )


def from_run(results: Results, serial: str, order: OrderDetails) -> Findings:
    config, calibrations = results.run.config, results.calibrations[serial]
    cells = [config.cells[point] for point in ("TPW", *calibrations[0].w)]
    used = [(f"{cell.point} cell {cell.serial}".strip(), cell.certificate) for cell in cells]
    pairs = [(fit, results.uncertainty(serial, fit.subrange)) for fit in calibrations]
    return _findings(pairs, order, of_run(results, serial, order, used))


def from_files(source: FixedPointSource, order: FileOrder) -> Findings:
    folder, details = order.folder, order.details
    readings, notes = read_point_table(folder / source.readings)
    terms, term_notes = read_point_uncertainties(folder / source.uncertainties)
    order.warnings.extend(notes + term_notes)
    try:
        fits = [
            fit_fixed_points(readings, number, source.standard_ohm)
            for number in dict.fromkeys(source.subranges)
        ]
        pairs = [(fit, propagate(fit, terms, order.level_percent)) for fit in fits]
    except InputError as error:
        raise InputError(f"{folder / source.readings}: {error}") from None
    return _findings(
        pairs, details, of_files(source, details, [warning for fit in fits for warning in fit.warnings])
    )


def _findings(
    pairs: Sequence[tuple[Calibration, Uncertainty]], order: OrderDetails, origin: Provenance
) -> Findings:
    first, uncertainty = pairs[0]
    printed, keys = printed_its90(first.r_tpw_ohm, {fit.subrange: fit.coefficients for fit, _ in pairs})
    r_tpw_ohm, by_subrange = keys["r_tpw_ohm"], dict(zip(keys["its90"], printed, strict=True))
    sections = _points(first, uncertainty)
    for fit, fit_uncertainty in pairs:
        sections += [Section.of_coefficients(by_subrange[str(fit.subrange)]), _curve(fit, fit_uncertainty)]
    sections += [_table(int(number), values, r_tpw_ohm, order) for number, values in keys["its90"].items()]

    is_sprt = all(fit.is_sprt for fit, _ in pairs)
    criteria = "; ".join(dict.fromkeys(str(criterion) for fit, _ in pairs for criterion in fit.purity))

    probe = {
        "r_tpw_ohm": r_tpw_ohm,
        "current_mA": first.current_mA,
        "its90": keys["its90"],
    }
    return origin.findings(
        description=f"{'Standard platinum' if is_sprt else 'Platinum'} resistance thermometer",
        method="The thermometer was measured in cells that realise the defining fixed points of the International "
        "Temperature Scale of 1990 (ITS-90). W is its resistance at a fixed point divided by its resistance at the "
        f"triple point of water. {_current_statement(first)}",
        sections=sections,
        statements=[
            f"The thermometer {'meets' if is_sprt else 'does not meet'} the ITS-90's purity criteria: {criteria}.",
            "Hysteresis was not measured, and is not in the uncertainty.",
        ],
        level_percent=uncertainty.level_percent,
        failures=uncertainty.warnings,
        probe=probe if r_tpw_ohm else {},
    )


def _current_statement(calibration: Calibration) -> str:
    if calibration.current_mA is None:
        return "The results hold at the current at which the thermometer was read."
    if calibration.current_mA != 0:
        return f"The results hold at {calibration.current_mA:.4g} mA."
    read_mA = {
        f"{realisation.current_mA:.3g}" for realisation in calibration.realisations if realisation.current_mA
    }
    return (
        "The results hold at zero current, by extrapolation from two or more currents. "
        f"The lowest measuring current was {' or '.join(sorted(read_mA))} mA."
    )


def _points(calibration: Calibration, uncertainty: Uncertainty) -> list[Section]:
    names = [name for name in calibration.w if name in uncertainty.budgets]
    budgets = [uncertainty.budgets[name] for name in names]
    t90_C = [calibration.temperatures_C[name] for name in names]
    in_w = [budget.U / 1000 * reference_slope(t) for budget, t in zip(budgets, t90_C, strict=True)]
    series = [
        Series("Point", names),
        Series("t90", [f"{t:.7g}" for t in t90_C], "°C", role="basic_referenceValue"),
        Series.measured(
            "W",
            [calibration.w[name] for name in names],
            "1",
            in_w,
            [budget.k for budget in budgets],
            "basic_measuredValue",
        ),
        Series("U as temperature", [uncertainty_text(budget.U) for budget in budgets], "mK"),
    ]
    sections = [Section("Resistance ratios at the fixed points", series=series)]
    if ohm := calibration.r_tpw_ohm:
        water = uncertainty.budgets["TPW"]
        series = [
            Series("Point", ["TPW"]),
            Series("t90", [str(TPW_C)], "°C", role="basic_referenceValue"),
            Series.measured(
                "R",
                [ohm],
                "Ω",
                [water.U / 1000 * reference_slope(TPW_C) * ohm],
                [water.k],
                "basic_measuredValue",
            ),
            Series("U as temperature", [uncertainty_text(water.U)], "mK"),
        ]
        spread_mK = calibration.tpw_spread_mK
        text = ""
        if spread_mK is not None:
            text = (
                f"This is the last value measured. All the values of the calibration span {spread_mK:.2f} mK."
            )
        sections.append(Section("Resistance at the triple point of water", text, series))
    return sections


def _curve(calibration: Calibration, uncertainty: Uncertainty) -> Section:
    points, rows = uncertainty.curve(), uncertainty.table()
    grid_C, knows_r_tpw = [point.temperature_C for point in points], calibration.r_tpw_ohm is not None
    curves = {"from W": (grid_C, [point.U_mK for point in points])}
    series = [
        Series("t90", [f"{row.temperature_C:.7g}" for row in rows], "°C"),
        Series("U from W", [uncertainty_text(row.U_mK) for row in rows], "mK"),
    ]
    text = (
        "The uncertainties at the fixed points are propagated through the fit, and the non-uniqueness of the scale "
        "is added. “From W” applies where the user measures R(TPW) again, and does not include the uncertainty of "
        "that measurement."
    )
    if knows_r_tpw:
        text += " “From R” applies where the user takes R(TPW) from this certificate."
        curves["from R"] = grid_C, [point.U_resistance_mK for point in points]
        series.append(Series("U from R", [uncertainty_text(row.U_resistance_mK) for row in rows], "mK"))
    return Section(
        f"Uncertainty over sub-range {calibration.subrange}",
        text,
        series,
        Plot("t90 / °C", "U / mK", curves, {"at the fixed points": uncertainty.marks()}),
    )


def _table(
    number: int, coefficients: dict[str, float], r_tpw_ohm: float | None, order: OrderDetails
) -> Section:
    span = SUBRANGES[number]
    deviation = Deviation(span, coefficients)
    grid_C = table_temperatures_C(span.low_C, span.high_C, order.table_step_K)
    ratios = [deviation.measured_ratio(reference_ratio(t)) for t in grid_C]
    series = [Series("t90", [f"{t:zg}" for t in grid_C], "°C")]
    if order.table_of != "R" or not r_tpw_ohm:
        series.append(Series("W", [f"{w:.8f}" for w in ratios], "1"))
    if order.table_of != "W" and r_tpw_ohm:
        places = 8 - len(str(int(r_tpw_ohm)))
        series.append(Series("R", [f"{w * r_tpw_ohm:.{places}f}" for w in ratios], "Ω"))
    return Section(f"Table for sub-range {number}", "Calculated from the coefficients.", series, long=True)
