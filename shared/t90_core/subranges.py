"""The eleven sub-ranges of the ITS-90, in NIST's numbering, and their deviation functions.

Source: Preston-Thomas, Metrologia 27, 3 (1990), equations 12 to 14. The formulas also take arrays
(see `numerics`).
"""

import math

from t90_core.its90 import ratio_above
from t90_core.numerics import newton

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping
    from typing import Any

# These temperatures are kept apart from `fixed_points`, which would take too much of the board's memory.
# Those of eH2-17 and eH2-20 are nominal: the real ones are measured, and come with the readings.
T90_C = {
    "eH2": -259.3467,
    "eH2-17": -256.115,
    "eH2-20": -252.88,
    "Ne": -248.5939,
    "O2": -218.7916,
    "Ar": -189.3442,
    "Hg": -38.8344,
    "TPW": 0.01,
    "Ga": 29.7646,
    "In": 156.5985,
    "Sn": 231.928,
    "Zn": 419.527,
    "Al": 660.323,
    "Ag": 961.78,
}


class SubRange:
    """A span of the scale, the points besides TPW that calibrate it, and the terms of its deviation.

    `powers` gives each coefficient's term as (i, j) in (W − 1)ⁱ(ln W)ʲ. The d term is not of that form.
    """

    def __init__(self, number: int) -> None:
        ends, points, names, powers = _DEFINITIONS[number - 1].split("|")
        self.number = number
        self.low_C, self.high_C = (T90_C.get(end, 0.0) for end in ends.split())
        self.points = tuple(points.split())
        self.coefficient_names = tuple(names.split())
        self.powers = [divmod(int(digits), 10) for digits in powers.split()]


# Each row is: ends | points | coefficients | powers. A power is written as the two digits ij. The table is
# text because text takes the least of the board's memory.
_DEFINITIONS = (
    "eH2 TPW | eH2 eH2-17 eH2-20 Ne O2 Ar Hg | a b c1 c2 c3 c4 c5 | 10 20 03 04 05 06 07",
    "Ne  TPW | eH2 Ne O2 Ar Hg | a b c1 c2 c3 | 10 20 01 02 03",
    "O2  TPW | O2 Ar Hg | a b c1 | 10 20 02",
    "Ar  TPW | Ar Hg | a b | 10 11",
    "Hg  Ga | Hg Ga | a b | 10 20",
    "ice Ag | Sn Zn Al Ag | a b c d | 10 20 30",
    "ice Al | Sn Zn Al | a b c | 10 20 30",
    "ice Zn | Sn Zn | a b | 10 20",
    "ice Sn | In Sn | a b | 10 20",
    "ice In | In | a | 10",
    "ice Ga | Ga | a | 10",
)


class Deviation:
    """One thermometer's W − Wr over one sub-range, as a function of its measured W."""

    def __init__(self, subrange: SubRange, coefficients: "Mapping[str, float]") -> None:
        self.subrange = subrange
        names = subrange.coefficient_names
        self._terms = [(coefficients[name], i, j) for name, (i, j) in zip(names, subrange.powers)]
        self._uses_log = any(j for _, j in subrange.powers)
        self._d = 0.0
        self._typical_slope = min(-2 * self.at(0.5), 0.0)
        if "d" in names and coefficients["d"]:
            # This thermometer's own W at aluminium follows from a, b and c alone.
            self._w_al = self.measured_ratio(ratio_above(T90_C["Al"]))
            self._d = coefficients["d"]

    def at(self, w: float, maths: "Any" = math) -> float:
        """Return W − Wr at a measured W."""
        x = w - 1
        log_w = maths.log(w) if self._uses_log else 0.0
        total = 0.0
        for coefficient, i, j in self._terms:
            # Repeated products are used because NumPy's power of a negative base is many times slower.
            term = coefficient
            for factor in (x,) * i + (log_w,) * j:
                term *= factor
            total += term
        if self._d:
            excess = w - self._w_al
            # The d term applies only above aluminium. A product stands in for an `if`, so that arrays work.
            total += self._d * excess * excess * (excess > 0)
        return total

    def measured_ratio(self, wr: float, maths: "Any" = math) -> float:
        """Return the W that this thermometer shows where the reference function is `wr`."""

        def step(w: float) -> float:
            deviation = self.at(w, maths)
            nudge = 1e-4 * w
            return (w - wr - deviation) / (1 - (self.at(w + nudge, maths) - deviation) / nudge)

        # Wr alone is a poor starting value, because near 14 K the deviation can be larger than Wr.
        start = (wr - self._typical_slope) / (1 - self._typical_slope)
        return newton(step, start, 1e-6 * start)
