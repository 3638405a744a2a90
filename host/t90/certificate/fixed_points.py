"""The findings of a calibration at the fixed points."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from t90.analysis.fixed_point_fit import Calibration, fit_fixed_points
from t90.analysis.uncertainty.propagation import Uncertainty, propagate
from t90.analysis.uncertainty.rounding import uncertainty_text
from t90.certificate.content import Findings, Plot, Section, Series, table_temperatures_C
from t90.certificate.provenance import Provenance, of_files, of_run
from t90.config.order import FixedPointSource, Order
from t90.errors import InputError
from t90.files.budget_table import read_point_uncertainties
from t90.files.point_table import read_point_table
from t90.lab.results import Results
from t90_core.fixed_points import SUBRANGES
from t90_core.its90 import TPW_C, reference_ratio, reference_slope
from t90_core.subranges import Deviation, SubRange

_ROUNDING_K = 1e-6


def from_run(results: Results, serial: str, order: Order) -> Findings:
    config, calibrations = results.run.config, results.calibrations[serial]
    cells = [config.cells[point] for point in ("TPW", *calibrations[0].w)]
    used = [(f"{cell.point} cell {cell.serial}".strip(), cell.certificate) for cell in cells]
    pairs = [(one, results.uncertainty(serial, one.subrange)) for one in calibrations]
    return _findings(pairs, order, of_run(results, serial, order, used))


def from_files(
    source: FixedPointSource, folder: Path, order: Order, level_percent: float, warnings: list[str]
) -> Findings:
    readings, notes = read_point_table(folder / source.readings)
    terms, more = read_point_uncertainties(folder / source.uncertainties)
    warnings += notes + more
    try:
        fits = [
            fit_fixed_points(readings, number, source.standard_ohm)
            for number in dict.fromkeys(source.subranges)
        ]
        pairs = [(one, propagate(one, terms, level_percent)) for one in fits]
    except InputError as error:
        raise InputError(f"{folder / source.readings}: {error}") from None
    return _findings(
        pairs, order, of_files(source, order, [warning for one in fits for warning in one.warnings])
    )


def _findings(pairs: Sequence[tuple[Calibration, Uncertainty]], order: Order, origin: Provenance) -> Findings:
    first, uncertainty = pairs[0]
    r_tpw_ohm = None if first.r_tpw_ohm is None else float(f"{first.r_tpw_ohm:.9g}")
    printed = {
        one.subrange: printed_coefficients(SUBRANGES[one.subrange], one.coefficients) for one, _ in pairs
    }
    coefficients = {
        number: {name: float(text) for name, text in own.items()} for number, own in printed.items()
    }
    sections = _points(first, uncertainty)
    for one, own in pairs:
        sections += [coefficient_section(one.subrange, printed[one.subrange], r_tpw_ohm), _curve(one, own)]
    sections += [_table(number, values, r_tpw_ohm, order) for number, values in coefficients.items()]
    current: dict[float | None, str] = {
        None: "the current at which it was read",
        0: "zero current, by extrapolation from two or more",
    }
    is_sprt = all(one.is_sprt for one, _ in pairs)
    criteria = "; ".join(dict.fromkeys(str(criterion) for one, _ in pairs for criterion in one.purity))
    read_mA = {f"{visit.current_mA:.3g}" for visit in first.visits if visit.current_mA}
    probe = {
        "r_tpw_ohm": r_tpw_ohm,
        "current_mA": first.current_mA,
        "its90": {str(n): c for n, c in coefficients.items()},
    }
    return origin.findings(
        description=f"{'Standard platinum' if is_sprt else 'Platinum'} resistance thermometer",
        method="The thermometer was measured in cells that realise the defining fixed points of the International "
        "Temperature Scale of 1990 (ITS-90). W is its resistance at a point over that at the triple point of water. "
        f"The results hold at {current.get(first.current_mA) or f'{first.current_mA:.4g} mA'}."
        + f" The lowest measuring current was {' or '.join(sorted(read_mA))} mA."
        * (first.current_mA == 0),
        sections=sections,
        statements=[
            f"The thermometer {'meets' if is_sprt else 'does not meet'} the ITS-90's purity criteria: {criteria}.",
            "Hysteresis was not measured, and is not in the uncertainty.",
        ],
        level_percent=uncertainty.level_percent,
        failures=uncertainty.warnings,
        probe=probe if r_tpw_ohm else {},
    )


def printed_coefficients(span: SubRange, coefficients: Mapping[str, float]) -> dict[str, str]:
    """To eight figures, or as many more as keep the rounding under a microkelvin."""
    grid = [
        (reference_ratio(t), reference_slope(t)) for t in np.linspace(span.low_C, span.high_C, 30).tolist()
    ]
    exact = Deviation(span, coefficients)
    for places in range(7, 17):
        texts = {name: f"{value:.{places}e}" for name, value in coefficients.items()}
        rounded = Deviation(span, {name: float(text) for name, text in texts.items()})
        if all(abs(rounded.at(w) - exact.at(w)) < _ROUNDING_K * slope for w, slope in grid):
            break
    return texts


def coefficient_section(number: int, texts: Mapping[str, str], r_tpw_ohm: float | None) -> Section:
    span = SUBRANGES[number]
    terms = [
        f"{'_'.join(name)} {['', '(W - 1)', f'(W - 1)^{i}'][min(i, 2)]} {['', 'ln W', f'(ln W)^{j}'][min(j, 2)]}"
        for name, (i, j) in zip(span.coefficient_names, span.powers, strict=False)
    ]
    terms += ['d (W - W_"Al")^2'] * ("d" in texts)
    series = [Series("R(TPW)", [f"{r_tpw_ohm:#.9g}"], "Ω")] if r_tpw_ohm else []
    return Section(
        f"Coefficients for sub-range {number}, "
        + f"{span.low_C:.7g} °C to {span.high_C:.7g} °C".replace("-", "−"),
        "Wr is the ITS-90's reference function."
        + " The d term acts only above the aluminium point." * ("d" in texts),
        series + [Series(name, [text], "1") for name, text in texts.items()],
        formula='W - W_"r" = ' + " + ".join(terms),
    )


def _points(calibration: Calibration, uncertainty: Uncertainty) -> list[Section]:
    names = [name for name in calibration.w if name in uncertainty.budgets]
    budgets, t90_C = (
        [uncertainty.budgets[name] for name in names],
        [calibration.temperatures_C[n] for n in names],
    )
    in_w = [budget.U / 1000 * reference_slope(t) for budget, t in zip(budgets, t90_C, strict=True)]
    series = [
        Series("Point", names),
        Series("t90", [f"{t:.7g}" for t in t90_C], "°C", role="basic_referenceValue"),
        Series.measured(
            "W", [calibration.w[n] for n in names], "1", in_w, [b.k for b in budgets], "basic_measuredValue"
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
        text = (
            ""
            if spread_mK is None
            else f"The last value. All those of the calibration span {spread_mK:.2f} mK."
        )
        sections.append(Section("Resistance at the triple point of water", text, series))
    return sections


def _curve(calibration: Calibration, uncertainty: Uncertainty) -> Section:
    points, rows = uncertainty.curve(), uncertainty.table()
    grid_C, known = [point.temperature_C for point in points], calibration.r_tpw_ohm is not None
    curves = {"from W": (grid_C, [point.U_mK for point in points])}
    series = [
        Series("t90", [f"{row.temperature_C:.7g}" for row in rows], "°C"),
        Series("U from W", [uncertainty_text(row.U_mK) for row in rows], "mK"),
    ]
    if known:
        curves["from R"] = grid_C, [point.U_resistance_mK for point in points]
        series.append(Series("U from R", [uncertainty_text(row.U_resistance_mK) for row in rows], "mK"))
    return Section(
        f"Uncertainty over sub-range {calibration.subrange}",
        "The fixed points' uncertainties are carried through the fit, and the scale's non-uniqueness is added. "
        "“From W” holds where the user measures R(TPW) afresh, and leaves that measurement out."
        + " “From R” holds with the R(TPW) of this certificate."
        * known,
        series,
        Plot("t90 / °C", "U / mK", curves, {"at the fixed points": uncertainty.marks()}),
    )


def _table(number: int, coefficients: dict[str, float], r_tpw_ohm: float | None, order: Order) -> Section:
    span = SUBRANGES[number]
    deviation, grid_C = (
        Deviation(span, coefficients),
        table_temperatures_C(span.low_C, span.high_C, order.table_step_K),
    )
    ratios = [deviation.measured_ratio(reference_ratio(t)) for t in grid_C]
    series = [Series("t90", [f"{t:zg}" for t in grid_C], "°C")]
    if order.table_of != "R" or not r_tpw_ohm:
        series.append(Series("W", [f"{w:.8f}" for w in ratios], "1"))
    if order.table_of != "W" and r_tpw_ohm:
        places = 8 - len(str(int(r_tpw_ohm)))
        series.append(Series("R", [f"{w * r_tpw_ohm:.{places}f}" for w in ratios], "Ω"))
    return Section(f"Table for sub-range {number}", "Calculated from the coefficients.", series, long=True)
