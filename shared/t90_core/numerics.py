"""Arithmetic for formulas that accept either one number or a NumPy array.

Such a formula never branches on its argument. It takes log, exp and sqrt from its `maths` parameter, which is
the module `math` or `numpy`. Its annotations describe the case of one number.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any


def polynomial(coefficients: "Sequence[float]", x: float) -> float:
    """Return Σ cᵢxⁱ by Horner's rule. It works in place, so that an array is allocated only once."""
    y = coefficients[-1] * x
    for i in range(len(coefficients) - 2, 0, -1):
        y += coefficients[i]
        y *= x
    y += coefficients[0]
    return y


def derivative(coefficients: "Sequence[float]") -> "list[float]":
    """Return the coefficients of a polynomial's derivative."""
    return [i * coefficients[i] for i in range(1, len(coefficients))]


def newton(step: "Callable[[float], float]", x: float, tolerance: float) -> float:
    """Solve an equation by Newton's method: subtract step(x) from x until a step is within the tolerance.

    The remaining error is of the order of that step squared. So the tolerance can be coarse enough for single
    precision to reach it, while the result is still exact in double precision.
    """
    for _ in range(30):
        change = step(x)
        x = x - change
        settled: Any = abs(change) <= tolerance
        if settled if isinstance(settled, bool) else settled.all():
            return x
    raise ValueError("no solution")
