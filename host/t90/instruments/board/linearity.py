"""The board's non-linearity at each gain, and what is not known of it.

The curve is jagged, so it is taken as a random walk that is zero at no input and at full scale. Readings of a
network narrow it down wherever they reach.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from t90_core.linearity import relative_error

SEGMENTS = 75
# The data sheet's typical curve has an odd part that peaks at 2 ppm of full scale (SBAS661, figure 21),
# with a kink at a quarter of the range.
_PEAK_PPM = 2.0
_KINK = 0.25
_MIDSCALE_PPM = _PEAK_PPM / 1.74  # a walk peaks, on average, at 1.74 times its standard deviation there


@dataclass(frozen=True)
class Conversion:
    """Where a ratio's two voltages lay, as shares of the ADC's range at a gain."""

    gain: int
    thermometer: float
    standard: float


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
        basis = error_basis(conversions, list(self.errors_ppm))
        total = basis @ self.covariance @ basis.T
        shares = np.array([(at.thermometer, at.standard) for at in conversions])
        for i, j in np.ndindex(2, 2):
            x, y = shares[:, i, None], shares[None, :, j]
            nearby = self.misfit_ppm**2 * np.exp(-np.abs(x - y) * SEGMENTS)
            of_range = np.where(known[:, None], nearby, _typical(x, y)) * (gains[:, None] == gains)
            total += (1e-12 if i == j else -1e-12) * of_range / (x * y)
        return total


UNCORRECTED = AdcLinearity({}, np.zeros((0, 0)), 0.0, {}, {}, {})


def walk_covariance(x: Any, y: Any) -> Any:
    """The covariance of the errors at two shares of the range, in ppm²."""
    return 4 * _MIDSCALE_PPM**2 * (np.minimum(x, y) - x * y)


def _typical(x: Any, y: Any) -> Any:
    """The same for a gain that was never measured: the data sheet's kinked curve, and a walk for its jaggedness."""
    tooth_x, tooth_y = (np.minimum(share / _KINK, (1 - share) / (1 - _KINK)) for share in (x, y))
    return _PEAK_PPM**2 / 3 * tooth_x * tooth_y + walk_covariance(x, y) / 2


def error_basis(conversions: Sequence[Conversion], gains: list[int]) -> Any:
    """Each ratio's relative error, for 1 ppm at each inner knot of each gain."""
    basis = np.zeros((len(conversions), len(gains), SEGMENTS - 1))
    for row, at in zip(basis, conversions, strict=True):
        if at.gain in gains:
            for share, sign in ((at.thermometer, 1e-6), (at.standard, -1e-6)):
                weights = (1 - np.abs(share * SEGMENTS - np.arange(1, SEGMENTS))).clip(0)
                row[gains.index(at.gain)] += sign * weights / share
    return basis.reshape(len(conversions), -1)
