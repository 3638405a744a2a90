"""The published formulas that the expected values come from. Nothing here imports t90.

An error is one of GTC's uncertain numbers. Two lines of a budget that use the same one are correlated.
"""

import math

import numpy as np
from GTC import ureal
from scipy import optimize, stats

# The ITS-90's reference functions: Preston-Thomas, Metrologia 27, 3 (1990), equations 9a and 10a, table 4.
# fmt: off
ITS90_A = (
    -2.13534729, 3.18324720, -1.80143597, 0.71727204, 0.50344027, -0.61899395, -0.05332322,
    0.28021362, 0.10715224, -0.29302865, 0.04459872, 0.11868632, -0.05248134,
)
ITS90_C = (
    2.78157254, 1.64650916, -0.13714390, -0.00649767, -0.00234444, 0.00511868, 0.00187982,
    -0.00204472, -0.00046122, 0.00045724,
)
# fmt: on
# The same paper's table 1.
T90_C = {"Hg": -38.8344, "TPW": 0.01, "Ga": 29.7646, "Sn": 231.928, "Zn": 419.527}
PUBLISHED_WR = {"Hg": 0.84414211, "TPW": 1.0, "Ga": 1.11813889, "Sn": 1.89279768, "Zn": 2.56891730}
IEC_60751 = (3.9083e-3, -5.775e-7, -4.183e-12)


def wr(t_C):
    if t_C < 0.01:
        x = (math.log((t_C + 273.15) / 273.16) + 1.5) / 1.5
        return math.exp(sum(a * x**i for i, a in enumerate(ITS90_A)))
    x = (t_C + 273.15 - 754.15) / 481
    return sum(c * x**i for i, c in enumerate(ITS90_C))


def wr_slope(t_C):
    # The two functions meet with a step of 5e-9, which is nothing over a fifth of a kelvin.
    return (wr(t_C + 0.1) - wr(t_C - 0.1)) / 0.2


def its90_w(t_C, a, b=0.0):
    """The root of W − Wr = a(W − 1) + b(W − 1)² that lies near Wr."""
    x = wr(t_C) - 1
    return 1 + 2 * x / (1 - a + math.sqrt((1 - a) ** 2 - 4 * b * x))


def cvd_ohm(t_C, r0_ohm, a, b, c=0.0):
    below_zero = c * (t_C - 100) * t_C**3 if t_C < 0 else 0.0
    return r0_ohm * (1 + a * t_C + b * t_C**2 + below_zero)


def cvd_slope(t_C, r0_ohm, a, b, c=0.0):
    below_zero = c * (4 * t_C - 300) * t_C**2 if t_C < 0 else 0.0
    return r0_ohm * (a + 2 * b * t_C + below_zero)


def temperature_of(ohm, curve):
    """Where `curve`, a function of °C, has this resistance."""
    return optimize.brentq(lambda t_C: curve(t_C) - ohm, -210, 700, xtol=1e-10)


def least_squares(columns, values):
    """The coefficients of the columns, the residuals, the standard error and its degrees of freedom."""
    design = np.column_stack(columns)
    scale = np.linalg.norm(design, axis=0)
    coefficients = np.linalg.lstsq(design / scale, np.array(values), rcond=None)[0] / scale
    residuals = np.array(values) - design @ coefficients
    dof = len(values) - len(columns)
    return coefficients.tolist(), residuals.tolist(), math.sqrt(residuals @ residuals / dof), dof


def normal(u, dof=math.inf):
    return ureal(0.0, u, dof)


def rectangular(half_width):
    return normal(half_width / math.sqrt(3))


def total(lines):
    return sum(lines.values())


def coverage_factor(error, level_percent=95.45):
    """Student's t, at the degrees of freedom by Welch–Satterthwaite."""
    return float(stats.t.ppf(0.5 + level_percent / 200, min(error.df, 1e9)))


def expanded(error, level_percent=95.45):
    return coverage_factor(error, level_percent) * error.u
