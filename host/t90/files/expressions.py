"""The arithmetic that people write in a budget: a divisor such as 2√3, or a value such as 0.01 + 0.0001·t."""

import math
import re
from typing import NamedTuple

from t90.files.numbers import parse_number

_LONGEST = 80
_NUMBER = r"[.,]?\d[\d.,]*(?:e[-+]?\d+)?"
_FACTOR = re.compile(
    rf"(?P<operator>[*/]?)(?:√(?:\((?P<within>{_NUMBER})\)|(?P<after>{_NUMBER}))|(?P<plain>{_NUMBER}))"
)
_HALF_POWER = re.compile(rf"({_NUMBER})(?:\^|\*\*)(?:0?[.,]5|\(0?[.,]5\)|\(1/2\)|½)(?![\d.,])")
_SLOPE = rf"(?P<slope>{_NUMBER})\*?(?P<t>t|\|t\||abs\(t\))"
_FORMULAS = (
    re.compile(rf"(?:(?P<constant>{_NUMBER})(?P<sign>[-+]))?{_SLOPE}"),
    re.compile(rf"{_SLOPE}(?P<sign>\+)(?P<constant>{_NUMBER})"),
)


class Formula(NamedTuple):
    """A value that is a straight line in the Celsius temperature t, or in |t|."""

    constant: float
    per_K: float
    of_magnitude: bool

    def at(self, temperature_C: float) -> float:
        return self.constant + self.per_K * (abs(temperature_C) if self.of_magnitude else temperature_C)


def parse_product(cell: str, decimal: str | None) -> float:
    """Work out a product of numbers and square roots, such as 2√3, sqrt(12), 12^0.5 or 1/0.385.

    It raises ValueError for anything else.
    """
    if re.search(r"\d\s+[\d.,]", cell):
        raise ValueError(cell)
    text = re.sub(r"sqrt|root|wurzel|akar|racine|ra[ií]z", "√", _compact(cell).lower())
    text = _HALF_POWER.sub(r"√(\1)", text)
    product = -1.0 if text.startswith("-") else 1.0
    text, position, has_divided = text.removeprefix("-"), 0, False
    while match := _FACTOR.match(text, position):
        # People read 1/2√3 in two ways.
        if (not position and match["operator"]) or (has_divided and not match["operator"]):
            raise ValueError(cell)
        number = parse_number(match["within"] or match["after"] or match["plain"], decimal)[0]
        number = number if match["plain"] else math.sqrt(number)
        has_divided = match["operator"] == "/"
        if has_divided and not number:
            raise ValueError(cell)
        product, position = product / number if has_divided else product * number, match.end()
    if not position or position < len(text):
        raise ValueError(cell)
    return product


def parse_formula(cell: str, decimal: str | None) -> Formula | None:
    """Read a + b·t or a + b·|t|. Give None for any other text. A capital T could mean kelvins, so it is not read."""
    for pattern in _FORMULAS:
        if match := pattern.fullmatch(_compact(cell).replace("E", "e")):
            constant, slope = (parse_number(match[name] or "0", decimal)[0] for name in ("constant", "slope"))
            return Formula(constant, -slope if match["sign"] == "-" else slope, match["t"] != "t")
    return None


def _compact(cell: str) -> str:
    if len(cell) > _LONGEST:
        return ""
    return re.sub("[×·⋅x]", "*", "".join(cell.split())).replace("−", "-").removeprefix("=")
