"""The ITS-90 reference functions for platinum, 13.8033 K to 961.78 °C, and their exact inverses.

Source: Preston-Thomas, Metrologia 27, 3 (1990), equations 9 and 10 and table 4.

The functions here do not check their range; the module `curve` does. Those that end in `_below` and `_above`
apply below and above the water point, and also take arrays (see `numerics`).
"""

import math

from t90_core.numerics import derivative, newton, polynomial

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

ZERO_CELSIUS_K = 273.15
TPW_C = 0.01
_TPW_K = 273.16
_LAST_STEP_K = 1e-3

# fmt: off
_A = (
    -2.13534729, 3.1832472, -1.80143597, 0.71727204, 0.50344027, -0.61899395, -0.05332322,
    0.28021362, 0.10715224, -0.29302865, 0.04459872, 0.11868632, -0.05248134,
)
_B = (
    0.183324722, 0.240975303, 0.209108771, 0.190439972, 0.142648498, 0.077993465, 0.012475611,
    -0.032267127, -0.075291522, -0.05647067, 0.076201285, 0.123893204, -0.029201193, -0.091173542,
    0.001317696, 0.026025526,
)
_C = (
    2.78157254, 1.64650916, -0.1371439, -0.00649767, -0.00234444, 0.00511868, 0.00187982,
    -0.00204472, -0.00046122, 0.00045724,
)
_D = (
    439.932854, 472.41802, 37.684494, 7.472018, 2.920828, 0.005184, -0.963864,
    -0.188732, 0.191203, 0.049025,
)
# fmt: on
_A_SLOPE = derivative(_A)
_C_SLOPE = derivative(_C)


def _log_scale(t90_C: float, maths: "Any") -> float:
    x: float = maths.log((t90_C + ZERO_CELSIUS_K) / _TPW_K) / 1.5 + 1
    return x


def _log_slope_below(t90_C: float, x: float) -> float:
    return polynomial(_A_SLOPE, x) / (1.5 * (t90_C + ZERO_CELSIUS_K))


def ratio_below(t90_C: float, maths: "Any" = math) -> float:
    wr: float = maths.exp(polynomial(_A, _log_scale(t90_C, maths)))
    return wr


def ratio_above(t90_C: float) -> float:
    return polynomial(_C, (t90_C - 481) / 481)


def _slope_above(t90_C: float) -> float:
    return polynomial(_C_SLOPE, (t90_C - 481) / 481) / 481


def temperature_below(wr: float, maths: "Any" = math) -> float:
    log_wr = maths.log(wr)

    def step(t90_C: float) -> float:
        x = _log_scale(t90_C, maths)
        excess: float = polynomial(_A, x) - log_wr
        return excess / _log_slope_below(t90_C, x)

    # The scale's published inverses are wrong by up to 0.134 mK, so they give only the starting value.
    start_K = _TPW_K * polynomial(_B, (maths.exp(log_wr / 6) - 0.65) / 0.35)
    return newton(step, start_K - ZERO_CELSIUS_K, _LAST_STEP_K)


def temperature_above(wr: float) -> float:
    start_C = polynomial(_D, (wr - 2.64) / 1.64)
    return newton(lambda t: (ratio_above(t) - wr) / _slope_above(t), start_C, _LAST_STEP_K)


# Neither reference function is exactly 1 at the water point: they differ from it by about 2 µK. Changing from
# one to the other at this ratio keeps a conversion and its inverse exactly consistent.
SEAM_RATIO = ratio_above(TPW_C)


def reference_ratio(t90_C: float) -> float:
    """Return Wr at a temperature in °C."""
    return ratio_below(t90_C) if t90_C < TPW_C else ratio_above(t90_C)


def reference_slope(t90_C: float) -> float:
    """Return dWr/dT at a temperature in °C, per kelvin."""
    if t90_C < TPW_C:
        return ratio_below(t90_C) * _log_slope_below(t90_C, _log_scale(t90_C, math))
    return _slope_above(t90_C)


def reference_temperature(wr: float) -> float:
    """Return the temperature in °C at which the reference function equals `wr`."""
    return temperature_below(wr) if wr < SEAM_RATIO else temperature_above(wr)
