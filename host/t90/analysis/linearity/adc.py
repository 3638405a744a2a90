"""The front-end's non-linearity at each gain, and what is not known of it.

The curve is jagged, so it is taken as a random walk that is zero at no input and at full scale. Readings of a
network narrow it down wherever they reach.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from t90.analysis.linearity.network import Network
from t90.analysis.linearity.solve import solve
from t90.errors import InputError
from t90_core.linearity import relative_error

SEGMENTS = 75
# The data sheet's typical curve has an odd part that peaks at 2 ppm of full scale (SBAS661, figure 21),
# with a kink at a quarter of the range.
_PEAK_PPM = 2.0
_KINK = 0.25
_MIDSCALE_PPM = _PEAK_PPM / 1.74  # a walk peaks, on average, at 1.74 times its standard deviation there
_LEAST_MISFIT_PPM = 0.02
_LARGEST_MISFIT_PPM = 0.5


@dataclass(frozen=True)
class Conversion:
    """Where a ratio's two voltages lay, as shares of the ADC's range at a gain."""

    gain: int
    thermometer: float
    standard: float


@dataclass(frozen=True)
class Sweep:
    """The mean of `count` ratios of one combination at one current, and their standard deviation."""

    combination: str
    at: Conversion
    scatter: float
    count: int


@dataclass(frozen=True, eq=False)
class AdcLinearity:
    """`errors_ppm` are by gain, and of full scale, as is the `misfit_ppm` that the curves leave unexplained.

    `before_ppm` and `after_ppm` are by gain too: the rms error of the network's ratios. `resistors` are ratios
    to the standard.
    """

    errors_ppm: dict[int, list[float]]
    covariance: Any
    misfit_ppm: float
    resistors: dict[str, float]
    before_ppm: dict[int, float]
    after_ppm: dict[int, float]

    def factor(self, at: Conversion) -> float:
        """What a measured ratio must be multiplied by."""
        if (errors := self.errors_ppm.get(at.gain)) is None:
            return 1.0
        return 1 - relative_error(errors, at.thermometer) + relative_error(errors, at.standard)

    def covariance_of(self, conversions: Sequence[Conversion]) -> Any:
        """Of the corrected ratios' relative errors."""
        gains = np.array([at.gain for at in conversions])
        known = np.isin(gains, list(self.errors_ppm))
        basis = _basis(conversions, list(self.errors_ppm))
        total = basis @ self.covariance @ basis.T
        shares = np.array([(at.thermometer, at.standard) for at in conversions])
        for i, j in np.ndindex(2, 2):
            x, y = shares[:, i, None], shares[None, :, j]
            nearby = self.misfit_ppm**2 * np.exp(-np.abs(x - y) * SEGMENTS)
            of_range = np.where(known[:, None], nearby, _typical(x, y)) * (gains[:, None] == gains)
            total += (1e-12 if i == j else -1e-12) * of_range / (x * y)
        return total


UNCORRECTED = AdcLinearity({}, np.zeros((0, 0)), 0.0, {}, {}, {})


def fit_adc(sweeps: Sequence[Sweep]) -> AdcLinearity:
    """Raises InputError where the readings do not fit their combinations, and names the worst."""
    conversions, names = [sweep.at for sweep in sweeps], [sweep.combination for sweep in sweeps]
    gains = sorted({at.gain for at in conversions})
    of_gain, x, s = np.array([(at.gain, at.thermometer, at.standard) for at in conversions]).T
    ratios, network = x / s, Network(names)
    per_ppm = 1e-6 * ratios * np.hypot(1 / x, 1 / s)  # of full scale, on each voltage
    scatter_ppm = np.array([sweep.scatter for sweep in sweeps]) / per_ppm
    noise_ppm = np.array([np.sqrt(np.mean(scatter_ppm[of_gain == gain] ** 2)) for gain in of_gain])
    noise_ppm /= np.sqrt([sweep.count for sweep in sweeps])

    knots = np.arange(1, SEGMENTS) / SEGMENTS
    prior = np.kron(np.eye(len(gains)), _walk(knots[:, None], knots))
    basis = _basis(conversions, gains) * ratios[:, None]
    misfit_ppm = _LEAST_MISFIT_PPM
    for _ in range(2):
        found = solve(network, ratios, basis, per_ppm * np.hypot(noise_ppm, misfit_ppm), prior)
        squares = np.sum((found.residuals / per_ppm) ** 2) / found.dof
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

    curves = found.curve.reshape(len(gains), -1).tolist()
    return AdcLinearity(
        {gain: [0.0, *curve, 0.0] for gain, curve in zip(gains, curves, strict=True)},
        found.covariance,
        misfit_ppm,
        dict(zip(network.resistors, found.resistors.tolist(), strict=True)),
        rms_by_gain(1e6 * (1 - network.values(found.resistors) / ratios)),
        rms_by_gain(1e6 * found.residuals / ratios),
    )


def _walk(x: Any, y: Any) -> Any:
    """The covariance of the errors at two shares of the range, in ppm²."""
    return 4 * _MIDSCALE_PPM**2 * (np.minimum(x, y) - x * y)


def _typical(x: Any, y: Any) -> Any:
    """The same for a gain that was never measured: the data sheet's kinked curve, and a walk for its jaggedness."""
    tooth_x, tooth_y = (np.minimum(share / _KINK, (1 - share) / (1 - _KINK)) for share in (x, y))
    return _PEAK_PPM**2 / 3 * tooth_x * tooth_y + _walk(x, y) / 2


def _basis(conversions: Sequence[Conversion], gains: list[int]) -> Any:
    """Each ratio's relative error, for 1 ppm at each inner knot of each gain."""
    basis = np.zeros((len(conversions), len(gains), SEGMENTS - 1))
    for row, at in zip(basis, conversions, strict=True):
        if at.gain in gains:
            for share, sign in ((at.thermometer, 1e-6), (at.standard, -1e-6)):
                weights = (1 - np.abs(share * SEGMENTS - np.arange(1, SEGMENTS))).clip(0)
                row[gains.index(at.gain)] += sign * weights / share
    return basis.reshape(len(conversions), -1)
