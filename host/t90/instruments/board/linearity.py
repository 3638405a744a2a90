"""The non-linearity of the board's ADC at each gain, and its uncertainty.

The error curve is jagged, so it is modelled as a random walk that is zero at zero input and at full scale.
Readings of a resistor network reduce its uncertainty in the parts of the range that they cover.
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
class AdcInputs:
    """The voltages across the thermometer and the standard resistor, as fractions of the ADC's range at a gain."""

    gain: int
    thermometer: float
    standard_resistor: float


@dataclass(frozen=True, eq=False)
class AdcLinearity:
    """The result of a linearity calibration of the ADC.

    `errors_ppm` holds the error curve of each gain, and `misfit_ppm` is what the curves leave unexplained. Both
    are in ppm of full scale. `before_ppm` and `after_ppm` are the rms errors of the network's ratios at each
    gain, before and after correction. `resistors` holds each resistor's ratio to the standard resistor.
    """

    errors_ppm: dict[int, list[float]]
    covariance: Any
    misfit_ppm: float
    resistors: dict[str, float]
    before_ppm: dict[int, float]
    after_ppm: dict[int, float]

    def factor(self, conversion: AdcInputs) -> float:
        """Give the factor by which a measured ratio must be multiplied to correct it."""
        if (errors := self.errors_ppm.get(conversion.gain)) is None:
            return 1.0
        return (
            1
            - relative_error(errors, conversion.thermometer)
            + relative_error(errors, conversion.standard_resistor)
        )

    def covariance_of(self, conversions: Sequence[AdcInputs]) -> Any:
        """Give the covariance matrix of the relative errors that remain in the corrected ratios."""
        gains = np.array([conversion.gain for conversion in conversions])
        known = np.isin(gains, list(self.errors_ppm))
        basis = error_basis(conversions, list(self.errors_ppm))
        total = basis @ self.covariance @ basis.T
        shares = np.array(
            [(conversion.thermometer, conversion.standard_resistor) for conversion in conversions]
        )
        for i, j in np.ndindex(2, 2):
            x, y = shares[:, i, None], shares[None, :, j]
            nearby = self.misfit_ppm**2 * np.exp(-np.abs(x - y) * SEGMENTS)
            of_range = np.where(known[:, None], nearby, _typical(x, y)) * (gains[:, None] == gains)
            total += (1e-12 if i == j else -1e-12) * of_range / (x * y)
        return total


UNCORRECTED = AdcLinearity({}, np.zeros((0, 0)), 0.0, {}, {}, {})


def walk_covariance(x: Any, y: Any) -> Any:
    """Give the covariance of the errors at two fractions of the range, in ppm²."""
    return 4 * _MIDSCALE_PPM**2 * (np.minimum(x, y) - x * y)


def _typical(x: Any, y: Any) -> Any:
    """Give that covariance for a gain that was never measured, from the data sheet's curve and a random walk."""
    tooth_x, tooth_y = (np.minimum(share / _KINK, (1 - share) / (1 - _KINK)) for share in (x, y))
    return _PEAK_PPM**2 / 3 * tooth_x * tooth_y + walk_covariance(x, y) / 2


def error_basis(conversions: Sequence[AdcInputs], gains: list[int]) -> Any:
    """Give each ratio's relative error for an error of 1 ppm at each inner knot of each gain's curve."""
    basis = np.zeros((len(conversions), len(gains), SEGMENTS - 1))
    for row, conversion in zip(basis, conversions, strict=True):
        if conversion.gain in gains:
            for share, sign in ((conversion.thermometer, 1e-6), (conversion.standard_resistor, -1e-6)):
                weights = (1 - np.abs(share * SEGMENTS - np.arange(1, SEGMENTS))).clip(0)
                row[gains.index(conversion.gain)] += sign * weights / share
    return basis.reshape(len(conversions), -1)
