"""Fitting the non-linearity of the board's ADC to the readings of a resistor network."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from statistics import stdev
from typing import Any

import numpy as np

from t90.errors import InputError
from t90.instruments.board.linearity import SEGMENTS, AdcInputs, AdcLinearity, error_basis, walk_covariance
from t90.instruments.interfaces import Reading
from t90.methods.linearity.network import Network
from t90.methods.linearity.solve import solve
from t90.records.reduction import conversion_of

_LEAST_MISFIT_PPM = 0.02
_LARGEST_MISFIT_PPM = 0.5


@dataclass(frozen=True)
class Sweep:
    """The mean of `count` ratios of one combination at one current, and their standard deviation."""

    combination: str
    conversion: AdcInputs
    scatter: float
    count: int


def fit_adc(sweeps: Sequence[Sweep]) -> AdcLinearity:
    """Fit the ADC's error curve at each gain, together with the network's resistors.

    It raises InputError if the readings do not fit their combinations, and names the worst combination.
    """
    conversions, names = [sweep.conversion for sweep in sweeps], [sweep.combination for sweep in sweeps]
    gains = sorted({conversion.gain for conversion in conversions})
    of_gain, x, s = np.array(
        [
            (conversion.gain, conversion.thermometer, conversion.standard_resistor)
            for conversion in conversions
        ]
    ).T
    ratios, network = x / s, Network(names)
    per_ppm = 1e-6 * ratios * np.hypot(1 / x, 1 / s)  # of full scale, on each voltage
    scatter_ppm = np.array([sweep.scatter for sweep in sweeps]) / per_ppm
    noise_ppm = np.array([np.sqrt(np.mean(scatter_ppm[of_gain == gain] ** 2)) for gain in of_gain])
    noise_ppm /= np.sqrt([sweep.count for sweep in sweeps])

    knots = np.arange(1, SEGMENTS) / SEGMENTS
    prior = np.kron(np.eye(len(gains)), walk_covariance(knots[:, None], knots))
    basis = error_basis(conversions, gains) * ratios[:, None]
    misfit_ppm = _LEAST_MISFIT_PPM
    for _ in range(2):
        solution = solve(network, ratios, basis, per_ppm * np.hypot(noise_ppm, misfit_ppm), prior)
        squares = np.sum((solution.residuals / per_ppm) ** 2) / solution.dof
        misfit_ppm = float(np.sqrt(max(squares - np.mean(noise_ppm**2), _LEAST_MISFIT_PPM**2)))
    plain_ppm = 1e6 * (1 - network.values(network.estimate(ratios)) / ratios)
    if misfit_ppm > _LARGEST_MISFIT_PPM:
        misses = {name: np.median(np.abs(plain_ppm[np.array(names) == name])) for name in names}
        worst = max(misses, key=lambda name: misses[name])
        raise InputError(
            f"the readings do not fit the network: {worst} is {misses[worst]:.0f} ppm off. Check its switches "
            "and leads, and calibrate again."
        )

    def rms_by_gain(errors_ppm: Any) -> dict[int, float]:
        weights = {gain: (of_gain == gain) & (np.minimum(x, s) > 0.1) for gain in gains}
        return {gain: float(np.sqrt(np.mean(errors_ppm[rows] ** 2))) for gain, rows in weights.items()}

    curves = solution.curve.reshape(len(gains), -1).tolist()
    return AdcLinearity(
        {gain: [0.0, *curve, 0.0] for gain, curve in zip(gains, curves, strict=True)},
        solution.covariance,
        misfit_ppm,
        dict(zip(network.resistors, solution.resistors.tolist(), strict=True)),
        rms_by_gain(1e6 * (1 - network.values(solution.resistors) / ratios)),
        rms_by_gain(1e6 * solution.residuals / ratios),
    )


def sweeps_of(readings: Sequence[Reading], combination: str, gains: Sequence[int]) -> Iterator[Sweep]:
    for _, group in groupby(readings, lambda reading: (reading.current_mA, reading.raw and reading.raw[0])):
        alike = list(group)
        if len(alike) > 2 and (conversion := conversion_of(alike)) and conversion.gain in gains:
            ratios = [raw[1] / raw[2] for reading in alike if (raw := reading.raw)]
            yield Sweep(combination, conversion, stdev(ratios), len(ratios))
