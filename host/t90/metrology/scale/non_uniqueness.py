"""The non-uniqueness of the scale: between sub-ranges (type 1), and between thermometers (type 3)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from statistics import fmean, stdev

import numpy as np

from t90.errors import InputError
from t90_core.curve import its90_curve
from t90_core.fixed_points import SUBRANGES


@dataclass(frozen=True)
class Overlap:
    """The temperature by the first of two sub-ranges minus that by the second, for the same W."""

    subranges: tuple[int, int]
    temperatures_C: list[float]
    differences_mK: list[float]
    largest_mK: float
    largest_at_C: float


@dataclass(frozen=True)
class Spread:
    """Each thermometer's difference from the mean of all at one temperature, and the standard deviation."""

    temperature_C: float
    differences_mK: dict[str, float]
    u_mK: float


def subrange_overlaps(coefficients: Mapping[int, Mapping[str, float]]) -> list[Overlap]:
    """Compare each pair of sub-ranges that overlap. `coefficients` are one thermometer's, by sub-range."""
    overlaps = []
    for pair in combinations(sorted(coefficients), 2):
        low_C, high_C = max(SUBRANGES[n].low_C for n in pair), min(SUBRANGES[n].high_C for n in pair)
        if high_C - low_C > 1:
            first, second = (its90_curve(1.0, {n: coefficients[n]}) for n in pair)
            grid_C = np.linspace(low_C, high_C, 101).tolist()
            try:
                differences = [1000 * (first.temperature(second.resistance(t_C)) - t_C) for t_C in grid_C]
            except ValueError:
                raise InputError(f"sub-ranges {pair} are kelvins apart. Check their coefficients.") from None
            largest_mK, largest_at_C = max(
                zip(differences, grid_C, strict=True), key=lambda entry: abs(entry[0])
            )
            overlaps.append(Overlap(pair, grid_C, differences, largest_mK, largest_at_C))
    if not overlaps:
        raise InputError("no two of the probe's sub-ranges overlap. Give two that do, such as 7 and 8.")
    return overlaps


def thermometer_spreads(readings: Sequence[tuple[str, str, float]]) -> list[Spread]:
    """Compare thermometers at each setpoint. A row holds the setpoint's label, a thermometer's name and its °C."""
    groups: dict[str, dict[str, list[float]]] = {}
    for label, name, temperature_C in readings:
        groups.setdefault(label, {}).setdefault(name, []).append(temperature_C)
    spreads = []
    for label, group in groups.items():
        means_C = {name: fmean(values) for name, values in group.items()}
        if len(means_C) < 2:
            raise InputError(
                f"the setpoint {label!r:.40} has only one thermometer. Compare at least two at each setpoint."
            )
        if not math.isclose(max(means_C.values()), min(means_C.values()), abs_tol=1):
            raise InputError(
                f"at the setpoint {label!r:.40} the thermometers are kelvins apart. Check its rows."
            )
        mean_C = fmean(means_C.values())
        differences = {name: 1000 * (value - mean_C) for name, value in means_C.items()}
        spreads.append(Spread(mean_C, differences, stdev(differences.values())))
    return sorted(spreads, key=lambda spread: spread.temperature_C)
