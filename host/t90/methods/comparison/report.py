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


def comparison_values(serial: str, found: Comparison) -> dict[str, Any]:
    points = [
        {"setpoint_C": point.setpoint_C, "temperature_C": point.temperature_C}
        | _reading_values(found, point)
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


def _reading_values(found: Comparison, point: ComparisonPoint) -> dict[str, float]:
    values = {found.sensor.QUANTITY.key: point.reading}
    if found.sensor is DirectReading:
        values["correction_K"] = point.temperature_C - point.reading
    return values


def comparison_text(found: Comparison, budget: bool = False) -> str:
    """With `budget`, that of the point with the largest U is included."""
    residuals = dict(zip(found.fit.temperatures_C, found.fit.residuals_mK, strict=True)) if found.fit else {}
    rows = []
    for point, own in zip(found.points, found.budgets, strict=True):
        residual = f"{residuals[point.temperature_C]:+z.1f}" if point.temperature_C in residuals else ""
        cells = [f"{point.reading:#.9g}", residual]
        if found.sensor is DirectReading:
            cells = [f"{point.reading:z.3f}", f"{point.temperature_C - point.reading:+z.3f}"]
        rows.append(
            [f"{point.setpoint_C:g}", f"{point.temperature_C:z.4f}", *cells, uncertainty_text(1000 * own.U)]
        )
    quantity = found.sensor.QUANTITY
    middle = (
        f"{quantity.symbol}, {quantity.unit}",
        "Correction, K" if found.sensor is DirectReading else "Residual, mK",
    )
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
