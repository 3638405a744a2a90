"""An infrared calibration, as text and as plain values."""

from dataclasses import asdict
from typing import Any

from t90.methods.infrared.analysis import InfraredCalibration
from t90.methods.infrared.signal import Band
from t90.metrology.uncertainty.rounding import uncertainty_text, value_text
from t90.notices import Severity
from t90.report.budget import budget_text, budget_values
from t90.report.conformity import conformity_text, conformity_values
from t90.report.fit import freedom_text
from t90.report.text import table_text


def infrared_values(serial: str, calibration: InfraredCalibration) -> dict[str, Any]:
    keys = ("source_C", "expected_C", "indication_C", "correction_K", "fitted_K", "wall_U_K")
    points = [
        {
            **{key: getattr(point, key) for key in keys},
            "U_K": point.budget.U,
            "budget": budget_values(point.budget),
        }
        for point in calibration.points
    ]
    return {
        "serial": serial,
        "points": points,
        "coefficients": calibration.coefficients,
        "see_K": calibration.see_K,
        "dof": calibration.dof,
        "U_curve": [*map(asdict, calibration.U_curve)],
        "conformity": conformity_values(calibration.conformity),
        "blocking": [
            *dict.fromkeys(
                notice.code for notice in calibration.warnings if notice.severity is Severity.BLOCKING
            )
        ],
    }


def formula_U_text(calibration: InfraredCalibration) -> str:
    curve = calibration.U_curve
    return (
        f"With the formula, U is at most {uncertainty_text(max(entry.U_K for entry in curve))} K, for indications "
        f"from {curve[0].indication_C:z.1f} °C to {curve[-1].indication_C:z.1f} °C."
    )


def conditions_text(calibration: InfraredCalibration) -> str:
    setup = calibration.setup
    text = (
        f"Spectral band {Band(*setup.pyrometer.band_um)}; emissivity setting {setup.pyrometer.emissivity_setting:g}; "
        f"{setup.conditions.distance_mm:g} mm from an aperture of {setup.blackbody.aperture_mm:g} mm; source "
        f"emissivity {calibration.source_emissivity:g}; surroundings at {setup.conditions.ambient_C:g} °C."
    )
    if setup.blackbody.surface_offset_K:
        text += (
            " The expected reading allows for the known offset of the surface from the source's thermometer."
        )
    return text


def infrared_text(calibration: InfraredCalibration, budgets: bool = False) -> str:
    rows = []
    for point in calibration.points:
        U = point.budget.U
        values = point.source_C, point.expected_C, point.indication_C, point.correction_K, point.fitted_K
        rows.append(
            [
                *("" if value is None else value_text(value, U) for value in values),
                uncertainty_text(U),
                f"{point.budget.k:.2f}",
                uncertainty_text(point.wall_U_K) if point.wall_U_K else "",
            ]
        )
    has_wall_U = any(row[-1] for row in rows)
    headings = (
        "Source, °C",
        "Expected",
        "Shown",
        "Correction, K",
        "Fitted",
        "U",
        "k",
        "U by the wall" if has_wall_U else "",
    )
    parts = [conditions_text(calibration), table_text(headings, rows, ">" * 8)]
    if calibration.see_K is not None:
        powers = ("", "·t", "·t²", "·t³", "·t⁴")
        polynomial = " ".join(
            f"{value:+.6g}{power}" for value, power in zip(calibration.coefficients, powers, strict=False)
        )
        parts.append(
            f"Correction/K = {polynomial}, where t is the indication in °C. "
            f"The standard error is {calibration.see_K:.2g} K, with {freedom_text(calibration.dof)}. "
            + formula_U_text(calibration)
        )
    if has_wall_U:
        parts.append("The last column is U with the wall's emissivity in place of the cavity's.")
    if calibration.conformity:
        parts.append(conformity_text(calibration.conformity))
    if budgets:
        parts += [
            f"At {point.source_C:.1f} °C\n{budget_text(point.budget, 'K')}" for point in calibration.points
        ]
    return "\n\n".join(parts)
