"""Arithmetic for formulas that serve one number and a NumPy array alike.

Such a formula never branches on its argument, and takes log, exp and sqrt from its `maths` parameter:
the `math` module, or `numpy`. It is annotated for one number.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any


def polynomial(coefficients: "Sequence[float]", x: float) -> float:
    """Σ cᵢxⁱ by Horner's rule, in place so that an array is allocated once."""
    y = coefficients[-1] * x
    for i in range(len(coefficients) - 2, 0, -1):
        y += coefficients[i]
        y *= x
    y += coefficients[0]
    return y


def derivative(coefficients: "Sequence[float]") -> "list[float]":
    """The coefficients of a polynomial's derivative."""
    return [i * coefficients[i] for i in range(1, len(coefficients))]


def newton(step: "Callable[[float], float]", x: float, tolerance: float) -> float:
    """Subtract step(x) until a step is within the tolerance.

    What remains is of the order of that step squared, so the tolerance can be coarse enough for single
    precision to reach it, and the result still exact in double.
    """
    for _ in range(30):
        change = step(x)
        x = x - change
        settled: Any = abs(change) <= tolerance
        if settled if isinstance(settled, bool) else settled.all():
            return x
    raise ValueError("no solution")
