"""The Callendar–Van Dusen equation (IEC 60751), in R/R₀. The formulas also take arrays (see `numerics`)."""

import math

from t90_core.numerics import newton

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

LOW_C = -200.0
HIGH_C = 850.0
IEC_60751 = (3.9083e-3, -5.775e-7, -4.183e-12)


def alpha_delta_beta(a: float, b: float, c: float) -> tuple[float, float, float]:
    """Convert the coefficients A, B and C to Callendar's α, δ and β."""
    alpha = a + 100 * b
    return alpha, -1e4 * b / alpha, -1e8 * c / alpha


def a_b_c(alpha: float, delta: float, beta: float) -> tuple[float, float, float]:
    """Convert Callendar's α, δ and β to the coefficients A, B and C."""
    return alpha * (1 + delta / 100), -1e-4 * alpha * delta, -1e-8 * alpha * beta


class CallendarVanDusen:
    """R/R₀ = 1 + At + Bt² + C(t − 100)t³, with C acting only below 0 °C."""

    def __init__(self, a: float, b: float, c: float) -> None:
        self.a = a
        self.b = b
        self.c = c

    def ratio_above(self, t_C: float, maths: "Any" = math) -> float:
        return 1 + t_C * (self.a + self.b * t_C)

    def ratio_below(self, t_C: float, maths: "Any" = math) -> float:
        return 1 + t_C * (self.a + t_C * (self.b + self.c * t_C * (t_C - 100)))

    def temperature_above(self, ratio: float, maths: "Any" = math) -> float:
        # This form of the quadratic's root loses no digits near 0 °C, and allows B = 0.
        x = ratio - 1
        root: float = maths.sqrt(self.a * self.a + 4 * self.b * x)
        return 2 * x / (self.a + root)

    def temperature_below(self, ratio: float, maths: "Any" = math) -> float:
        def step(t_C: float) -> float:
            slope = self.a + t_C * (2 * self.b + self.c * t_C * (4 * t_C - 300))
            return (self.ratio_below(t_C) - ratio) / slope

        return newton(step, self.temperature_above(ratio, maths), 1e-3)
