"""Slips that no uncertainty can explain, such as a row in the wrong place or a display in °F."""

import math
from collections.abc import Sequence

from t90.methods.comparison.budget import PointTerms, digit_K
from t90.methods.comparison.point import ComparisonPoint
from t90.notices import Notice, failed_check
from t90.sensors.direct_reading import RESOLUTION, is_beyond_any_display

_SMALLEST_U_K = 1e-4  # about that of a good water cell, which no comparison in a bath reaches
_FARTHEST_FROM_SETPOINT_K = 10.0
_TELLING_SETPOINTS = 3  # by chance, their last digits are all 0 once in a thousand jobs
_ROUNDING_SHARE = 0.05  # a table may give a figure to two digits


def far_from_setpoints(points: Sequence[ComparisonPoint]) -> list[Notice]:
    wording = "{label}: the reference thermometer reads {temperature_C:.2f} °C, far from the setpoint. Check the row."
    return [
        failed_check("far_from_setpoint", wording, label=point.label, temperature_C=point.temperature_C)
        for point in points
        if abs(point.temperature_C - point.setpoint_C) > _FARTHEST_FROM_SETPOINT_K
    ]


def far_from_the_reference(points: Sequence[ComparisonPoint]) -> list[Notice]:
    """Name the first point at which a display is further off than a working thermometer can be."""
    wording = (
        "{label}: the thermometer shows {indication_C:g} °C, where the reference reads {temperature_C:z.2f} °C. Check "
        "the row, and that the display is in °C."
    )
    for point in points:
        if is_beyond_any_display(point.reading - point.temperature_C, point.temperature_C):
            values = {
                "label": point.place,
                "indication_C": point.reading,
                "temperature_C": point.temperature_C,
            }
            return [failed_check("far_from_expected", wording, **values)]
    return []


def two_resolutions(points: Sequence[ComparisonPoint], terms: Sequence[PointTerms]) -> list[Notice]:
    """Fail where the table of terms has a coarser resolution than the display's last digit, which took its place."""
    wording = (
        "the last digit of the display is given as {digit_K:.2g} K, but at {setpoint_C:g} °C the row “{name}” in the "
        "table of terms stands for one of {row_digit_K:.2g} K, since a half-width is half a digit. Correct the one "
        "that is wrong, or delete the row."
    )
    for point, at_point in zip(points, terms, strict=True):
        used_K, row_K = digit_K(at_point.terms), math.sqrt(12) * at_point.stated_u_K.get(RESOLUTION, 0.0)
        if row_K > (1 + _ROUNDING_SHARE) * used_K:
            values = {"digit_K": used_K, "row_digit_K": row_K, "setpoint_C": point.setpoint_C}
            return [failed_check("two_resolutions", wording, name=RESOLUTION, **values)]
    return []


def digit_not_shown(points: Sequence[ComparisonPoint], last_digit_K: float) -> list[Notice]:
    """Fail where no indication has the decimal place of the last digit that the budget counts on.

    An indication that equals its setpoint shows nothing, since its zeros may have been left off.
    """
    written_to_K = min(point.written_to_K for point in points)
    telling_C = {point.setpoint_C for point in points if not math.isclose(point.reading, point.setpoint_C)}
    lacks_the_place = 0 < 10 * last_digit_K < (1 + _ROUNDING_SHARE) * written_to_K
    if not lacks_the_place or len(telling_C) < _TELLING_SETPOINTS:
        return []
    wording = (
        "the last digit of the display is given as {digit_K:.2g} K, but no indication is written to finer than "
        "{written_to_K:g} K. Correct the resolution, or give the indications with all the digits that it shows."
    )
    return [failed_check("digit_not_shown", wording, digit_K=last_digit_K, written_to_K=written_to_K)]


def r0_not_from_ice(points: Sequence[ComparisonPoint]) -> list[Notice]:
    """R₀ from the ice point takes the points at 0 °C as exactly 0 °C, which only ice is."""
    if all(point.in_ice and not point.ice_C for point in points if point.is_ice):
        return []
    wording = (
        "R0 is taken from the points at 0 °C, but they were not measured in ice. Let t90 fit R0 instead."
    )
    return [failed_check("r0_not_from_ice", wording)]


def impossible_uncertainty(U_K: Sequence[float]) -> list[Notice]:
    if min(U_K) >= _SMALLEST_U_K:
        return []
    wording = (
        "U is {U_mK:.2g} mK, which no comparison reaches. Check the terms for zeros, and for their units."
    )
    return [failed_check("uncertainty_too_small", wording, U_mK=1000 * min(U_K))]
