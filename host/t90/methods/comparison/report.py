"""A comparison, as text and as plain values."""

from dataclasses import asdict
from typing import Any

from t90.methods.comparison.analysis import Comparison
from t90.methods.comparison.budget import ComparisonPoint
from t90.metrology.uncertainty.rounding import uncertainty_text
from t90.report.budget import budget_text, budget_values
from t90.report.fit import coefficients_text, conformity_text, fit_values
from t90.report.text import table_text
from t90.sensors.direct_reading import DirectReading


def comparison_values(serial: str, comparison: Comparison) -> dict[str, Any]:
    points = [
        {"setpoint_C": point.setpoint_C, "temperature_C": point.temperature_C}
        | _reading_values(comparison, point)
        | {"U_K": budget.U, "budget": budget_values(budget)}
        for point, budget in zip(comparison.points, comparison.budgets, strict=True)
    ]
    return {
        "serial": serial,
        "points": points,
        "fit": comparison.fit and fit_values(comparison.fit),
        "hysteresis_mK": comparison.hysteresis_mK,
        "stability_mK": comparison.stability_mK,
        "U_K": comparison.U_K,
        "conformity": comparison.conformity and asdict(comparison.conformity),
    }


def _reading_values(comparison: Comparison, point: ComparisonPoint) -> dict[str, float]:
    values = {comparison.sensor.QUANTITY.key: point.reading}
    if comparison.sensor is DirectReading:
        values["correction_K"] = point.temperature_C - point.reading
    return values


def comparison_text(comparison: Comparison, budget: bool = False) -> str:
    """Show a comparison as text. With `budget`, add the budget of the point with the largest U."""
    residuals_mK: dict[float, list[float]] = {}  # several points may have the very same temperature
    if fit := comparison.fit:
        for temperature_C, residual_mK in zip(fit.temperatures_C, fit.residuals_mK, strict=True):
            residuals_mK.setdefault(temperature_C, []).append(residual_mK)
    rows = []
    for point, point_budget in zip(comparison.points, comparison.budgets, strict=True):
        unused_mK = residuals_mK.get(point.temperature_C)
        residual = f"{unused_mK.pop(0):+z.1f}" if unused_mK else ""
        cells = [f"{point.reading:#.9g}", residual]
        if comparison.sensor is DirectReading:
            cells = [f"{point.reading:z.3f}", f"{point.temperature_C - point.reading:+z.3f}"]
        rows.append(
            [
                f"{point.setpoint_C:g}",
                f"{point.temperature_C:z.4f}",
                *cells,
                uncertainty_text(1000 * point_budget.U),
            ]
        )
    quantity = comparison.sensor.QUANTITY
    middle = (
        f"{quantity.symbol}, {quantity.unit}",
        "Correction, K" if comparison.sensor is DirectReading else "Residual, mK",
    )
    parts = [table_text(("Setpoint, °C", "t90, °C", *middle, "U, mK"), rows, ">>>>>")]
    if comparison.fit:
        parts.append(coefficients_text(comparison.fit))
    changes = comparison.hysteresis_statement
    if comparison.stability_mK is not None:
        changes += f"\nBetween the ice points, the thermometer moved by {comparison.stability_mK:+.1f} mK."
    parts.append(changes)
    if comparison.conformity:
        parts.append(conformity_text(comparison.conformity))
    if budget:
        point, largest = max(
            zip(comparison.points, comparison.budgets, strict=True), key=lambda pair: pair[1].U
        )
        parts.append(
            f"The budget at {point.setpoint_C:g} °C, where U is largest\n{budget_text(largest, 'K')}"
        )
    return "\n\n".join(parts)
