"""A thermometer's resistance as a function of temperature.

Range checks keep a faulty reading from being converted into a plausible temperature.
"""

import math

from t90_core import cvd, its90
from t90_core.subranges import Deviation, SubRange

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping
    from typing import Any

MARGIN_K = 5.0
# The reference function stops being monotonic a little below the hydrogen point.
_COLDEST_C = -259.85
_SCAN_STEPS = 20


class OutOfRange(ValueError):
    """The value is outside the range that this thermometer can give."""


class _Its90:
    """The reference functions, with one deviation function for each side of the water point."""

    def __init__(self, below: Deviation, above: Deviation) -> None:
        self._below = below
        self._above = above

    def ratio_below(self, t90_C: float, maths: "Any" = math) -> float:
        return self._below.measured_ratio(its90.ratio_below(t90_C, maths), maths)

    def ratio_above(self, t90_C: float, maths: "Any" = math) -> float:
        return self._above.measured_ratio(its90.ratio_above(t90_C), maths)

    def temperature_below(self, w: float, maths: "Any" = math) -> float:
        return its90.temperature_below(w - self._below.at(w, maths), maths)

    def temperature_above(self, w: float, maths: "Any" = math) -> float:
        return its90.temperature_above(w - self._above.at(w, maths))


class Curve:
    """Converts between resistance and temperature, one value at a time.

    Build it with `its90_curve` or `cvd_curve`.

    `model` holds the formulas, in terms of R/`reference_ohm`. One set applies below the temperature `seam_C`,
    and another from there up. `span_C` is the range for which the coefficients are meant. `limits_C` and
    `limits_ohm` are the range that is accepted. That is the span plus a margin, but it ends earlier if the
    resistance stops being positive or stops rising with temperature.
    """

    def __init__(
        self,
        model: "Any",
        reference_ohm: float,
        seam_C: float,
        span_C: "tuple[float, float]",
    ) -> None:
        self.model = model
        self.reference_ohm = reference_ohm
        self.seam_C = seam_C
        self.seam_ohm = self._resistance(seam_C)
        self.span_C = span_C
        low_C = self._usable_limit_C(span_C[0], max(span_C[0] - MARGIN_K, _COLDEST_C))
        high_C = self._usable_limit_C(span_C[1], span_C[1] + MARGIN_K)
        if not low_C < seam_C < high_C:
            raise ValueError("resistance does not rise with temperature")
        self.limits_C = (low_C, high_C)
        self.limits_ohm = (self._resistance(low_C), self._resistance(high_C))

    def temperature(self, resistance_ohm: float) -> float:
        """Return the temperature in °C. Raise OutOfRange outside `limits_ohm`, and for NaN."""
        if not self.limits_ohm[0] <= resistance_ohm <= self.limits_ohm[1]:
            raise OutOfRange(resistance_ohm)
        return self._temperature(resistance_ohm)

    def resistance(self, temperature_C: float) -> float:
        """Return the resistance in ohms. Raise OutOfRange outside `limits_C`, and for NaN."""
        if not self.limits_C[0] <= temperature_C <= self.limits_C[1]:
            raise OutOfRange(temperature_C)
        return self._resistance(temperature_C)

    def _temperature(self, resistance_ohm: float) -> float:
        formula = (
            self.model.temperature_below if resistance_ohm < self.seam_ohm else self.model.temperature_above
        )
        temperature_C: float = formula(resistance_ohm / self.reference_ohm)
        return temperature_C

    def _resistance(self, temperature_C: float) -> float:
        formula = self.model.ratio_below if temperature_C < self.seam_C else self.model.ratio_above
        ratio: float = formula(temperature_C)
        return self.reference_ohm * ratio

    def _usable_limit_C(self, end_C: float, limit_C: float) -> float:
        """Step from `seam_C` through `end_C` to `limit_C`, and return how far the curve rises and can be inverted."""
        step_K = (end_C - self.seam_C) / _SCAN_STEPS
        stops_C = [end_C - i * step_K for i in range(_SCAN_STEPS - 1, -1, -1) if abs(step_K) > 0.1]
        reached_C, reached_ohm = self.seam_C, self.seam_ohm
        for t_C in stops_C + [limit_C]:
            try:
                ohm = self._resistance(t_C)
                rises = ohm > 0 and (ohm - reached_ohm) * (t_C - reached_C) > 0
                if not (rises and abs(self._temperature(ohm) - t_C) < 0.01):
                    break
            except (ValueError, ArithmeticError):
                break
            reached_C, reached_ohm = t_C, ohm
        return reached_C


def its90_curve(r_tpw_ohm: float, coefficients: "Mapping[int, Mapping[str, float]]") -> Curve:
    """Return an SPRT's curve, from its R(TPW) and its coefficients for each sub-range.

    The lowest of the sub-ranges is used below 0.01 °C, and the highest from there up.
    """
    subranges = [SubRange(number) for number in coefficients]
    lowest = min(subranges, key=lambda s: (s.low_C, -s.high_C))
    highest = max(subranges, key=lambda s: (s.high_C, -s.low_C))
    below, above = (Deviation(s, coefficients[s.number]) for s in (lowest, highest))
    return Curve(_Its90(below, above), r_tpw_ohm, its90.TPW_C, (lowest.low_C, highest.high_C))


def cvd_curve(r0_ohm: float, a: float, b: float, c: float) -> Curve:
    """Return a Callendar–Van Dusen curve, from R₀ and the coefficients A, B and C."""
    return Curve(cvd.CallendarVanDusen(a, b, c), r0_ohm, 0.0, (cvd.LOW_C, cvd.HIGH_C))
