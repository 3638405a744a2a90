"""A fixed-point calibration as text."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from t90.methods.fixed_points.fit import Calibration
from t90.methods.fixed_points.immersion import Immersion
from t90.methods.fixed_points.propagation import Uncertainty
from t90.metrology.uncertainty.rounding import uncertainty_text
from t90.report.budget import UncertaintyCurve, budget_values
from t90.report.text import table_text
from t90_core.fixed_points import SUBRANGES

_CORRECTIONS = {
    "hydrostatic": "head_mK",
    "pressure": "pressure_mK",
    "cell": "cell_mK",
    "to 0.01 °C": "stated_temperature_mK",
}


def calibration_text(calibration: Calibration, has_uncertainty: bool = False) -> str:
    """Show the realisations, W at each point, the purity criteria and the coefficients, without the warnings."""
    span = SUBRANGES[calibration.subrange]
    parts = [
        [f"ITS-90 sub-range {span.number}, {span.low_C:.7g} °C to {span.high_C:.7g} °C"],
        _realisations(calibration),
        _points(calibration),
        _purity(calibration),
        _result(calibration, has_uncertainty),
    ]
    return "\n\n".join("\n".join(lines) for lines in parts)


def _realisations(calibration: Calibration) -> list[str]:
    realisations = calibration.realisations
    unit = {"resistance_ohm": "Ω", "ratio": "ratio", "w": "W"}[calibration.quantity]
    columns = {("Realisation", ""): [realisation.point for realisation in realisations]}
    columns["reading", unit] = [f"{realisation.reading:#.9g}" for realisation in realisations]
    if any(realisation.self_heating_mK is not None for realisation in realisations):
        columns["self-heating", "mK"] = [
            _optional(realisation.self_heating_mK, ".3f") for realisation in realisations
        ]
    for heading, name in _CORRECTIONS.items():
        if any(values := [getattr(realisation, name) for realisation in realisations]):
            columns[heading, "mK"] = [_optional(value or None, "+.3f") for value in values]
    if len(columns) > 2:
        columns["corrected", unit] = [f"{realisation.corrected:#.9g}" for realisation in realisations]
    columns["W", ""] = [
        "" if realisation.point == "TPW" else f"{realisation.w:.8f}" for realisation in realisations
    ]
    return _aligned([[*heading, *cells] for heading, cells in columns.items()])


def _points(calibration: Calibration) -> list[str]:
    rows = [("Point", "t90 / °C", "W", "use")]
    for name, w in calibration.w.items():
        use = "fitted" if name in SUBRANGES[calibration.subrange].points else "out of range"
        if name in calibration.checks_mK:
            use = f"check: {calibration.checks_mK[name]:+.3f} mK"
        rows.append((name, f"{calibration.temperatures_C[name]:.4f}", f"{w:.8f}", use))
    return _aligned(list(zip(*rows, strict=True)))


def _purity(calibration: Calibration) -> list[str]:
    if calibration.is_industrial:
        return ["This is an industrial thermometer, so the purity criteria of an SPRT do not apply."]
    verdict = "met" if calibration.is_sprt else "NOT MET"
    if calibration.is_sprt and not all(criterion.passed for criterion in calibration.purity):
        verdict += ", because one of those at gallium and mercury is enough"
    lines = [f"  {each}" if each.passed else f"  {each} (not met)" for each in calibration.purity]
    return [f"SPRT purity criteria: {verdict}", *lines]


def _result(calibration: Calibration, has_uncertainty: bool) -> list[str]:
    lines = []
    if calibration.tpw_spread_mK is not None:
        lines.append(f"The realisations of the TPW span {calibration.tpw_spread_mK:.2f} mK.")
    measured = [realisation.point for realisation in calibration.realisations]
    once = [point for point in SUBRANGES[calibration.subrange].points if measured.count(point) == 1]
    if once and not calibration.checks_mK and not has_uncertainty:  # with U, a remark says this more exactly
        lines.append(
            f"There is no repeat of {' or '.join(once)} and no check point, so a mistake there cannot show."
        )
    if (current_mA := calibration.current_mA) is not None:
        lines.append(f"The result holds at {f'{current_mA:.4g} mA' if current_mA else 'zero current'}.")
    r_tpw_ohm = calibration.r_tpw_ohm
    lines.append("R_tpw is not known" if r_tpw_ohm is None else f"R_tpw = {r_tpw_ohm:#.9g} Ω")
    # The terms of sub-range 1 almost cancel each other, so its coefficients need this many digits.
    return lines + [f"{name:<5} = {value: .9e}" for name, value in calibration.coefficients.items()]


def _optional(value: float | None, style: str) -> str:
    return "" if value is None else format(value, style)


def _aligned(columns: Sequence[Sequence[str]]) -> list[str]:
    """Put columns side by side. The first is aligned to the left, and the others to the right."""
    padded = [
        [(cell.rjust if place else cell.ljust)(max(map(len, column))) for cell in column]
        for place, column in enumerate(columns)
    ]
    return ["  ".join(row).rstrip() for row in zip(*padded, strict=True)]


def uncertainty_values(uncertainty: Uncertainty) -> dict[str, Any]:
    term = uncertainty.interpolation
    return {
        "U_mK": uncertainty.U_mK,
        "budgets": {point: budget_values(budget) for point, budget in uncertainty.budgets.items()},
        "covariance": uncertainty.covariance,
        "u_interpolation_mK": term.u if term and term.value is not None else None,
        "U_curve": [asdict(point) for point in uncertainty.table()],
    }


def points_text(uncertainty: Uncertainty) -> str:
    rows = []
    for point, budget in uncertainty.budgets.items():
        largest = max(zip(budget.shares, [term.title for term in budget.terms], strict=True))[1]
        if budget.missing:
            largest += f"; {len(budget.missing)} terms MISSING"
        rows.append([point, uncertainty_text(budget.U), f"{budget.k:.2f}", largest])
    return table_text(("Point", "U, mK", "k", "Largest term"), rows, "<>>")


def between_points_text(uncertainty: Uncertainty) -> str:
    """Say what stands for the error of the curve between the points."""
    term = uncertainty.interpolation
    if term is None:
        return "The non-uniqueness of the scale is added."
    if term.value is None:
        return "The uncertainty of the interpolation is missing, so U holds only at the fixed points."
    return (
        "The non-uniqueness of an SPRT does not apply to this thermometer. A term for the interpolation is added "
        f"instead. It is zero at the fitted points, and its standard uncertainty is at most {uncertainty_text(term.u)} "
        f"mK between them. That figure is {term.source}, and was not measured in this calibration. Near 0.01 °C, "
        "the repeatability at the triple point of water is added too."
    )


def curve_text(uncertainty: Uncertainty) -> str:
    rows = [
        [f"{point.temperature_C:.7g}", uncertainty_text(point.U_mK), uncertainty_text(point.U_resistance_mK)]
        for point in uncertainty.table()
    ]
    names = list(uncertainty.covariance)
    matrix = [
        [name, *(f"{value:.4e}" for value in row.values())] for name, row in uncertainty.covariance.items()
    ]
    return "\n\n".join(
        [
            f"U(T) at {uncertainty.level_percent:g} %. {between_points_text(uncertainty)}",
            table_text(("t90, °C", "from W, mK", "from R, mK"), rows, ">>>"),
            table_text(("Covariance", *names), matrix, "<" + ">" * len(names)),
        ]
    )


def uncertainty_curve(uncertainty: Uncertainty) -> UncertaintyCurve:
    points = uncertainty.curve()
    return UncertaintyCurve(
        ([point.temperature_C for point in points], [point.U_mK for point in points]), uncertainty.marks()
    )


def immersion_text(serial: str, test: Immersion) -> str:
    departures = ", ".join(
        f"{mm:g} mm {mK:+.2f}" for mm, mK in zip(test.raised_mm, test.departures_mK, strict=True)
    )
    verdict = "passed" if test.passed else "FAILED"
    return (
        f"{serial}, immersion at {test.point}: {verdict}; heat flux {test.heat_flux_mK:.2f} mK\n"
        f"Departures from the hydrostatic line, in mK: {departures}"
    )
