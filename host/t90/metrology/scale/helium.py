"""The vapour pressure of helium, from 0.65 K to 5 K: equation 3 and table 3."""

import math
from dataclasses import dataclass

from t90.errors import InputError
from t90.metrology.planck import solve_rising
from t90_core.numerics import polynomial

_ROUNDING = 5e-4  # the pressures at the ends are published to four figures


@dataclass(frozen=True)
class _Range:
    low_K: float
    high_K: float
    a: tuple[float, ...]
    b: float
    c: float
    lowest_x: float  # further down, the polynomial no longer rises

    def temperature_K(self, pressure_Pa: float) -> float:
        return polynomial(self.a, (math.log(pressure_Pa) - self.b) / self.c)

    def pressure_Pa(self, temperature_K: float) -> float:
        x = solve_rising(lambda x: polynomial(self.a, x), temperature_K, self.lowest_x, 1.05)
        return math.exp(self.b + self.c * x)


_RANGES = {
    3: (
        _Range(
            0.65,
            3.2,
            (
                1.053447,
                0.980106,
                0.676380,
                0.372692,
                0.151656,
                -0.002263,
                0.006596,
                0.088966,
                -0.004770,
                -0.054943,
            ),
            7.3,
            4.3,
            -0.65,
        ),
    ),
    4: (
        _Range(
            1.25,
            2.1768,
            (1.392408, 0.527153, 0.166756, 0.050988, 0.026514, 0.001975, -0.017976, 0.005409, 0.013259),
            5.6,
            2.9,
            -0.4,
        ),
        _Range(
            2.1768,
            5.0,
            (3.146631, 1.357655, 0.413923, 0.091159, 0.016349, 0.001826, -0.004325, -0.004973),
            10.3,
            1.9,
            -1.0,
        ),
    ),
}


def helium_temperature_K(pressure_Pa: float, isotope: int = 4) -> float:
    """Convert the vapour pressure of helium to T90 in K.

    Args:
        pressure_Pa: The vapour pressure, in Pa.
        isotope: 4 for helium-4, which covers 1.25 K to 5.0 K, or 3 for helium-3, which covers 0.65 K to 3.2 K.

    Raises:
        InputError: The pressure is outside the range of that isotope.

    Example:
        >>> round(t90.helium_temperature_K(101325), 4)  # the normal boiling point
        4.2221
        >>> round(t90.helium_temperature_K(101325, isotope=3), 4)
        3.1968
    """
    ranges = _ranges(isotope)
    low_Pa, high_Pa = (helium_pressure_Pa(end_K, isotope) for end_K in (ranges[0].low_K, ranges[-1].high_K))
    if not low_Pa * (1 - _ROUNDING) <= pressure_Pa <= high_Pa * (1 + _ROUNDING):
        raise InputError(
            f"{pressure_Pa:g} Pa is outside helium-{isotope}'s range, {low_Pa:.1f} Pa to "
            f"{high_Pa:.0f} Pa. Check the unit."
        )
    below = pressure_Pa < ranges[0].pressure_Pa(ranges[0].high_K)
    return ranges[0 if below else -1].temperature_K(pressure_Pa)


def helium_pressure_Pa(temperature_K: float, isotope: int = 4) -> float:
    """Give the vapour pressure of helium in Pa. This is the exact inverse of `helium_temperature_K`.

    Args:
        temperature_K: T90, from 1.25 K to 5.0 K for helium-4, or from 0.65 K to 3.2 K for helium-3.
        isotope: 4 for helium-4, or 3 for helium-3.

    Raises:
        InputError: The temperature is outside the range of that isotope.

    Example:
        >>> round(t90.helium_pressure_Pa(2.1768), 1)  # the lambda point
        5041.8
    """
    ranges = _ranges(isotope)
    for span in ranges:
        if span.low_K <= temperature_K <= span.high_K:
            return span.pressure_Pa(temperature_K)
    raise InputError(
        f"{temperature_K:g} K is outside helium-{isotope}'s range, {ranges[0].low_K:g} K to {ranges[-1].high_K:g} K. "
        "Check the isotope, and give kelvins."
    )


def _ranges(isotope: int) -> tuple[_Range, ...]:
    if isotope not in _RANGES:
        raise InputError(f"there is no helium-{isotope} on the scale. Choose 3 or 4.")
    return _RANGES[isotope]
