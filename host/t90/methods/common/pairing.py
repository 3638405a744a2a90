"""Pairing the readings of a unit under test with the reference thermometer's temperatures at one setpoint."""

import math
from collections.abc import Sequence
from statistics import fmean, stdev

import numpy as np

from t90.metrology.uncertainty.budget import Term
from t90.sensors.sensor import Sensor

Timed = Sequence[tuple[float, float]]  # pairs of a time in seconds and a value


def pair_up(reference_C: Timed, uut: Timed, sensor: type[Sensor]) -> tuple[float, float, list[Term]]:
    """Give the mean temperature, the mean reading, and the repeatability terms that follow from their scatter.

    The reference temperature is interpolated to the time of each of the UUT's readings, so that a drifting bath
    causes no bias.
    """
    (times_s, temperatures_C), (uut_s, readings) = np.array(reference_C).T, np.array(uut).T
    paired_C = np.interp(np.array(uut_s), times_s, temperatures_C)
    temperature_C, reading = fmean(paired_C), fmean(readings)
    terms = []
    if (count := len(readings)) > 1:
        differences_K = readings / sensor.rough_sensitivity(reading, temperature_C) - paired_C
        source = f"the scatter of {count} readings against the reference"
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
        residuals_K = temperatures_C - np.polyval(np.polyfit(elapsed_s, temperatures_C, 1), elapsed_s)
        scatter_K = math.sqrt(residuals_K @ residuals_K / (count - 2))
        source = f"the scatter of {count} readings about a line"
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
