"""Combinations of resistors, written as R1+R2 for series, R1||R2 for parallel and 1/(…) for a reciprocal."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from t90.errors import InputError

_LONGEST = 100
_Value = Callable[[dict[str, Any]], Any]


class Network:
    """A list of combinations, as a function of the resistors that they name."""

    def __init__(self, combinations: Sequence[str]) -> None:
        parsed = {text: parse_combination(text) for text in dict.fromkeys(combinations)}
        self.resistors = sorted({name for _, names in parsed.values() for name in names})
        self.has_reciprocal = any(text.replace(" ", "").startswith("1/") for text in parsed)
        self._distinct = [value for value, _ in parsed.values()]
        places = {text: place for place, text in enumerate(parsed)}
        self._rows = [places[text] for text in combinations]

    def values(self, resistors: Any) -> Any:
        named = dict(zip(self.resistors, resistors, strict=True))
        return np.array([value(named) for value in self._distinct])[self._rows]

    def slopes(self, resistors: Any) -> Any:
        """Give the derivative of each value with respect to each resistor. A complex step makes it exact."""
        steps = np.eye(len(self.resistors)) * 1e-30j
        return np.column_stack([self.values(resistors + step).imag * 1e30 for step in steps])

    def estimate(self, readings: Any) -> Any:
        """Give the resistors that best explain the readings, with no correction."""
        from scipy.optimize import least_squares

        start = np.full(len(self.resistors), np.log(np.median(readings)))
        misses = lambda logs: np.log(self.values(np.exp(logs)) / readings)  # noqa: E731
        return np.exp(
            least_squares(misses, start, bounds=(start - 12, start + 12), loss="soft_l1", f_scale=1e-3).x
        )


def parse_combination(text: str) -> tuple[_Value, list[str]]:
    """Read a combination. It gives a function from the resistors to its value, and the names of those resistors.

    Parallel binds more tightly than series.
    """
    plain = re.sub(r"//|‖|∥", "||", "".join(text.upper().split()))
    tokens = re.findall(r"\|\||R\d{1,2}|.", plain.removeprefix("1/"))[::-1]
    names = [token for token in tokens if len(token) > 1 and token[0] == "R"]

    def joined(part: Callable[[], _Value], sign: str) -> list[_Value]:
        parts = [part()]
        while tokens and tokens[-1] == sign:
            tokens.pop()
            parts.append(part())
        return parts

    def series() -> _Value:
        parts = joined(parallel, "+")
        return lambda named: sum(part(named) for part in parts)

    def parallel() -> _Value:
        parts = joined(single, "||")
        return lambda named: 1 / sum(1 / part(named) for part in parts)

    def single() -> _Value:
        token = tokens.pop()
        if token in names:
            return lambda named: named[token]
        inner = series() if token == "(" else None
        if inner is None or tokens.pop() != ")":
            raise IndexError
        return inner

    try:
        if len(plain) > _LONGEST or len(set(names)) < len(names):
            raise IndexError
        value = single() if plain.startswith("1/") else series()
        if tokens:
            raise IndexError
    except IndexError:
        raise InputError(
            f"{text[:60]!r} is not a combination. Name each resistor at most once, as in R1, R1+R2, R1||R2 or "
            "(R1+R2)||R3; write 1/(R1) where it changed places with the standard resistor."
        ) from None
    return (lambda named: 1 / value(named)) if plain.startswith("1/") else value, names
