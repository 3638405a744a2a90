"""Least-squares fits, comparisons and zones, as text and as plain values."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from t90.analysis.comparison.calibrate import Comparison
from t90.analysis.comparison.fit import CurveFit
from t90.analysis.comparison.tolerance import Conformity
from t90.analysis.comparison.zone import Zone
from t90.analysis.uncertainty.rounding import uncertainty_text
from t90.report.text import table_text
from t90.report.uncertainty import budget_text, budget_values

MODEL_TITLES = {
    "cvd": "Callendar–Van Dusen",
    "its90": "ITS-90 deviation function",
    "polynomial": "Polynomial",
}


def fit_values(fit: CurveFit) -> dict[str, Any]:
    keys = (
        "model",
        "coefficients",
        "callendar",
        "see_ohm",
        "dof",
        "covariance",
        "residuals_ohm",
        "residuals_mK",
    )
    return {key: getattr(fit, key) for key in keys}


def coefficients_text(fit: CurveFit) -> str:
    errors = {name: f"{row[name] ** 0.5:.1e}" for name, row in (fit.covariance or {}).items()}
    rows = [
        [
            name,
            f"{value:#.9g}" if name[0] == "r" else f"{value:.8e}",
            errors.get(name, "fixed" if errors else ""),
        ]
        for name, value in fit.coefficients.items()
    ]
    lines = [MODEL_TITLES[fit.model], table_text(("", "Value", "u"), rows, "<>>")]
    if form := fit.callendar:
        lines.append(
            f"The same curve: α = {form['alpha']:.8e}, δ = {form['delta']:.6f}, β = {form['beta']:z.6f}"
        )
    see = "" if fit.see_ohm is None else f"SEE = {fit.see_ohm:.3g} Ω, with "
    return "\n".join([*lines, f"{see}{fit.dof} degrees of freedom"])


def fit_text(fit: CurveFit) -> str:
    points = zip(fit.temperatures_C, fit.resistances_ohm, fit.residuals_ohm, fit.residuals_mK, strict=True)
    rows = [[f"{t:.4f}", f"{r:#.9g}", f"{ohm:+z.6f}", f"{mK:+z.2f}"] for t, r, ohm, mK in points]
    parts = [table_text(("t90, °C", "R, Ω", "Residual, Ω", "mK"), rows, ">>>>"), coefficients_text(fit)]
    if fit.covariance:
        matrix = [[name, *(f"{value:.3e}" for value in row.values())] for name, row in fit.covariance.items()]
        parts.append(table_text(("Covariance", *fit.covariance), matrix, "<" + ">" * len(matrix)))
    return "\n\n".join(parts)


def models_text(fits: Mapping[str, CurveFit]) -> str:
    columns = [
        [*(f"{mK:+z.2f}" for mK in f.residuals_mK), f"{f.see_ohm or 0:.2e}", str(f.dof)]
        for f in fits.values()
    ]
    first = [*(f"{t:.3f}" for t in next(iter(fits.values())).temperatures_C), "SEE, Ω", "dof"]
    return "Residuals in mK\n" + table_text(
        ("t90, °C", *fits), list(zip(first, *columns, strict=True)), ">" * 6
    )


def save_residual_plot(path: Path, fits: Mapping[str, CurveFit]) -> None:
    from t90.report.figures import curves_figure, save_figure

    marks = {name: (fit.temperatures_C, fit.residuals_mK) for name, fit in fits.items()}
    save_figure(curves_figure({}, "t90 / °C", "residual / mK", marks), path)


def conformity_text(conformity: Conformity) -> str:
    rows = [
        [
            f"{p.temperature_C:z.2f}",
            f"{p.error_K:+z.3f}",
            uncertainty_text(p.U_K),
            f"{p.tolerance_K:.3f}",
            "pass" if p.passed else "FAIL",
        ]
        for p in conformity.points
    ]
    table = table_text(("t90, °C", "Error, K", "U, K", "Tolerance, K", ""), rows, ">>>>")
    return f"{table}\n{conformity}\n{conformity.rule}"


def comparison_values(serial: str, found: Comparison) -> dict[str, Any]:
    points = [
        {"setpoint_C": point.setpoint_C, "temperature_C": point.temperature_C}
        | (
            {"resistance_ohm": point.reading}
            if found.in_ohms
            else {"indication_C": point.reading, "correction_K": point.temperature_C - point.reading}
        )
        | {"U_K": budget.U, "budget": budget_values(budget)}
        for point, budget in zip(found.points, found.budgets, strict=True)
    ]
    return {
        "serial": serial,
        "points": points,
        "fit": found.fit and fit_values(found.fit),
        "hysteresis_mK": found.hysteresis_mK,
        "stability_mK": found.stability_mK,
        "U_K": found.U_K,
        "conformity": found.conformity and asdict(found.conformity),
    }


def comparison_text(found: Comparison, budget: bool = False) -> str:
    """With `budget`, that of the point with the largest U is included."""
    residuals = dict(zip(found.fit.temperatures_C, found.fit.residuals_mK, strict=True)) if found.fit else {}
    rows = []
    for point, own in zip(found.points, found.budgets, strict=True):
        residual = f"{residuals[point.temperature_C]:+z.1f}" if point.temperature_C in residuals else ""
        cells = [f"{point.reading:#.9g}", residual]
        if not found.in_ohms:
            cells = [f"{point.reading:z.3f}", f"{point.temperature_C - point.reading:+z.3f}"]
        rows.append(
            [f"{point.setpoint_C:g}", f"{point.temperature_C:z.4f}", *cells, uncertainty_text(1000 * own.U)]
        )
    middle = ("R, Ω", "Residual, mK") if found.in_ohms else ("Indication, °C", "Correction, K")
    parts = [table_text(("Setpoint, °C", "t90, °C", *middle, "U, mK"), rows, ">>>>>")]
    parts += [coefficients_text(found.fit)] if found.fit else []
    moved = (
        ""
        if found.stability_mK is None
        else f"\nBetween the ice points it moved by {found.stability_mK:+.1f} mK."
    )
    parts.append(found.hysteresis_statement + moved)
    parts += [conformity_text(found.conformity)] if found.conformity else []
    if budget:
        point, largest = max(zip(found.points, found.budgets, strict=True), key=lambda pair: pair[1].U)
        parts.append(
            f"The budget at {point.setpoint_C:g} °C, where U is largest\n{budget_text(largest, 'K')}"
        )
    return "\n\n".join(parts)


def zone_values(zone: Zone) -> dict[str, Any]:
    return asdict(zone) | {"u_mK": zone.u_mK}


def zones_text(zones: list[Zone]) -> str:
    rows = [
        [
            "" if z.temperature_C is None else f"{z.temperature_C:z.1f}",
            *(f"{mK:.2f}" for mK in (z.radial_mK, z.axial_mK, z.stability_mK, z.u_mK)),
        ]
        for z in zones
    ]
    return table_text(("°C", "Radial, mK", "Axial, mK", "Stability, mK", "u, mK"), rows, ">>>>>")
