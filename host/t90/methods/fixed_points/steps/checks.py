"""Checks on a thermometer's readings, as they are taken. Each check says what is wrong, or gives "" if nothing is."""

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean

from t90.config.equipment import Thermometer
from t90.config.recipe import Recipe
from t90.instruments.interfaces import Reading
from t90.metrology.scale.plausibility import is_industrial
from t90_core.fixed_points import POINTS
from t90_core.its90 import reference_ratio, reference_slope

INDUSTRIAL_FACTOR = 10  # widens the recipe's limits, which are meant for an SPRT
_SIGMAS = 6
_DRIFT_FACTOR = 2  # a plateau steepens as it goes on


def misplaced(thermometer: Thermometer, ohm: float, point: str, r_tpw_ohm: float | None) -> str:
    t90_C, curve = POINTS[point].t90_C, thermometer.kind.nominal_curve(thermometer, r_tpw_ohm)
    if curve.could_read(ohm, t90_C):
        return ""
    nominal = "" if r_tpw_ohm else ", with the right nominal_ohm in lab.toml"
    return (
        f"{thermometer.serial} reads {curve.temperature_C(ohm):.2f} °C, and the {point} cell is at "
        f"{t90_C:.2f} °C. Check that it is in the cell's well, that the plateau has not ended, and that it is the "
        f"thermometer on channel {thermometer.channel}{nominal}."
    )


def moved(
    thermometer: Thermometer, point: str, recipe: Recipe, earlier: Sequence[Reading], later: Sequence[Reading]
) -> str:
    """Check that two series of readings at one current agree. They are two sets, or the two halves of one set."""
    t90_C = POINTS[point].t90_C
    before_ohm, after_ohm = ([reading.resistance_ohm for reading in part] for part in (earlier, later))
    mK_per_ohm = 1000 * reference_ratio(t90_C) / reference_slope(t90_C) / fmean(after_ohm)
    change_mK = (fmean(after_ohm) - fmean(before_ohm)) * mK_per_ohm
    apart_s = fmean(reading.time_s for reading in later) - fmean(reading.time_s for reading in earlier)
    allowed_mK = (
        recipe.sets_within_mK * (INDUSTRIAL_FACTOR if is_industrial(thermometer.nominal_ohm) else 1)
        + _DRIFT_FACTOR * recipe.plateau_drift_mK_per_h * apart_s / 3600
        + _chance_ohm(before_ohm, after_ohm) * mK_per_ohm
    )
    if abs(change_mK) <= allowed_mK:
        return ""
    return (
        f"{thermometer.serial} moved by {change_mK:+.2f} mK in {apart_s:.0f} s at {point}, where {allowed_mK:.2f} mK "
        "is allowed. Check that it is at the bottom of the cell's well, that it has had time to settle, and that "
        "the plateau has not ended."
    )


def _chance_ohm(before: Sequence[float], after: Sequence[float]) -> float:
    """Give the largest difference between two means that noise and the readout's last digit can explain."""
    steps = [second - first for part in (before, after) for first, second in pairwise(part)]
    noise = math.sqrt(fmean(step**2 for step in steps) / 2)  # from neighbours, so that a drift adds little
    levels = sorted({*before, *after})
    coarse = len(levels) < (len(before) + len(after)) / 2
    digit = min((high - low for low, high in pairwise(levels)), default=0.0) if coarse else 0.0
    return _SIGMAS * noise * math.sqrt(1 / len(before) + 1 / len(after)) + digit
