"""A thermometer whose resistance is a plain polynomial of its temperature."""

from collections.abc import Sequence
from typing import Any

from t90_core.numerics import derivative, newton, polynomial


class Polynomial:
    """R/R₀ = 1 + Σ cᵢtⁱ, in the form that `t90_core.curve` takes. One formula serves the whole range."""

    def __init__(self, coefficients: Sequence[float], middle_C: float) -> None:
        self._terms = [1.0, *coefficients, 0.0]
        self._slopes = derivative(self._terms)
        self._middle_C = middle_C

    def ratio_above(self, t_C: float, maths: Any = None) -> float:
        return polynomial(self._terms, t_C)

    def temperature_above(self, ratio: float, maths: Any = None) -> float:
        def step(t_C: float) -> float:
            return (self.ratio_above(t_C) - ratio) / polynomial(self._slopes, t_C)

        return newton(step, self._middle_C, 1e-4)

    ratio_below, temperature_below = ratio_above, temperature_above
