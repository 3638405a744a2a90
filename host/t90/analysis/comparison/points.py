"""One stay at a setpoint: the standard's temperature, and a unit's reading at that temperature."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import fmean, stdev

import numpy as np

from t90.analysis.uncertainty.budget import Term
from t90_core.its90 import reference_ratio, reference_slope

Timed = Sequence[tuple[float, float]]  # each a time, and a value


@dataclass(frozen=True)
class ComparisonPoint:
    """`reading` is the unit's: ohms, or the °C on its display. `terms` are what is known of this point's budget."""

    setpoint_C: float
    temperature_C: float
    reading: float
    standard_ohm_per_K: float
    label: str = ""
    terms: list[Term] = field(default_factory=list)

    @property
    def is_ice(self) -> bool:
        return self.setpoint_C == 0


def platinum_slope(resistance_ohm: float, temperature_C: float) -> float:
    """In Ω/K: within a few percent for any platinum, which is enough for small differences."""
    return resistance_ohm * reference_slope(temperature_C) / reference_ratio(temperature_C)


def pair_up(standard_C: Timed, unit: Timed, in_ohms: bool) -> tuple[float, float, list[Term]]:
    """The mean temperature, the mean reading, and the terms that their scatter gives.

    The standard is interpolated to the time of each of the unit's readings, so a bath that drifts leaves no bias.
    """
    (times_s, temperatures_C), (unit_s, readings) = np.array(standard_C).T, np.array(unit).T
    paired_C = np.interp(np.array(unit_s), times_s, temperatures_C)
    temperature_C, reading = fmean(paired_C), fmean(readings)
    terms = []
    if (count := len(readings)) > 1:
        differences_K = readings / (platinum_slope(reading, temperature_C) if in_ohms else 1.0) - paired_C
        source = f"the scatter of {count} readings against the standard"
        terms.append(
            Term(
                "unit repeatability",
                stdev(differences_K),
                k=math.sqrt(count),
                dof=count - 1,
                unit="K",
                source=source,
            )
        )
    if (count := len(times_s)) > 2 and np.ptp(times_s):
        elapsed_s = times_s - times_s[0]
        misses_K = temperatures_C - np.polyval(np.polyfit(elapsed_s, temperatures_C, 1), elapsed_s)
        scatter_K, source = (
            math.sqrt(misses_K @ misses_K / (count - 2)),
            f"the scatter of {count} readings about a line",
        )
        terms.append(
            Term(
                "standard repeatability",
                scatter_K,
                k=math.sqrt(count),
                dof=count - 2,
                unit="K",
                source=source,
            )
        )
    return temperature_C, reading, terms
