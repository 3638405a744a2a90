"""The interpolating gas thermometer, with helium-4 from 4.2 K to the neon point: equation 4."""

from dataclasses import dataclass

import numpy as np

from t90.errors import InputError
from t90_core.fixed_points import POINTS
from t90_core.its90 import ZERO_CELSIUS_K

_LOWEST_K, _VAPOUR_TO_K = 4.2, 5.0
_HYDROGEN_K, _NEON_K = (round(POINTS[name].t90_C + ZERO_CELSIUS_K, 4) for name in ("eH2", "Ne"))


@dataclass(frozen=True)
class GasThermometer:
    """An interpolating gas thermometer of helium-4, which defines the ITS-90 from 4.2 K to 24.5561 K.

    Its equation is T90 = a + b·p + c·p², where p is the pressure. `GasThermometer.calibrated` finds the
    coefficients from three measured pressures.

    Args:
        a: The constant term, in K.
        b: The linear coefficient, in K/Pa.
        c: The quadratic coefficient, in K/Pa².

    Example:
        >>> ideal = t90.GasThermometer.calibrated(4.5, 4500, 13803.3, 24556.1)  # an ideal gas, at 1000 Pa/K
        >>> round(ideal.temperature_K(20000), 4)
        20.0
    """

    a: float
    b: float
    c: float

    @classmethod
    def calibrated(
        cls, helium_K: float, helium_Pa: float, hydrogen_Pa: float, neon_Pa: float
    ) -> "GasThermometer":
        """Build a gas thermometer from its pressures at the three calibration points.

        Args:
            helium_K: The temperature of the lowest point, from 4.2 K to 5.0 K, as a helium vapour-pressure
                thermometer gives it.
            helium_Pa: The gas thermometer's pressure at that temperature, in Pa.
            hydrogen_Pa: Its pressure at the triple point of equilibrium hydrogen, 13.8033 K.
            neon_Pa: Its pressure at the triple point of neon, 24.5561 K.
        """
        if not _LOWEST_K <= helium_K <= _VAPOUR_TO_K:
            raise InputError(
                f"the helium point, {helium_K:g} K, is outside {_LOWEST_K} K to {_VAPOUR_TO_K} K. Correct it."
            )
        kelvins, pascals = (
            np.array([helium_K, _HYDROGEN_K, _NEON_K]),
            np.array([helium_Pa, hydrogen_Pa, neon_Pa]),
        )
        if not (1e-3 < helium_Pa < hydrogen_Pa < neon_Pa < 1e8 and np.ptp(np.log(pascals / kelvins)) < 0.15):
            raise InputError(
                "the three pressures are not nearly in proportion to their temperatures, as those of a gas "
                "are. Give the gas thermometer's own pressures at helium, at hydrogen and at neon, all in the "
                "same unit."
            )
        return cls(*np.polynomial.polynomial.polyfit(pascals, kelvins, 2).tolist())

    def temperature_K(self, pressure_Pa: float) -> float:
        """Convert a pressure to T90 in K. A result outside 4.2 K to 24.5561 K raises `InputError`.

        Args:
            pressure_Pa: The gas thermometer's pressure, in Pa.
        """
        kelvins = self.a + (self.b + self.c * pressure_Pa) * pressure_Pa
        if not (_LOWEST_K - 1e-9 <= kelvins <= _NEON_K + 1e-9 and self.b + 2 * self.c * pressure_Pa > 0):
            raise InputError(
                f"{pressure_Pa:g} Pa is outside the gas thermometer's range, {_LOWEST_K} K to "
                f"{_NEON_K} K. Check the unit."
            )
        return kelvins
