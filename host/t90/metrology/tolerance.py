"""A tolerance that may vary with temperature, and the ways in which people write one."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from t90.errors import InputError

# A bath that is set to the end of a range may be a little beyond it.
_GRACE_K = 1.0
_JOIN_K = 0.5  # a point this near to where two ranges meet belongs to both
_LARGEST_K = 1000.0
# No thermometer is sold with more. "0.3 + 0.5|t|" is a percentage that has lost its sign.
_LARGEST_SHARE = 0.2
_NUMBER = r"(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d{1,2})?"
_KELVINS = {"": 1.0, "k": 1.0, "°c": 1.0, "c": 1.0, "degc": 1.0, "mk": 1e-3}
_SIZE_OF_T = r"(?:\|t\||abs\(t\)|t)"
_CONSTANT = re.compile(rf"({_NUMBER}) ?({'|'.join(_KELVINS)})")
_GROWTH = re.compile(rf"({_NUMBER}) ?[*·×x]? ?{_SIZE_OF_T}")
_PERCENT = re.compile(rf"({_NUMBER}) ?% ?(?:of )?(?:the )?(?:(reading|rdg)|{_SIZE_OF_T})?")
_RANGE = re.compile(rf"(.*?),? from ([-+]?{_NUMBER}) ?(?:°?c)? to ([-+]?{_NUMBER}) ?(?:°?c)?")
_EXAMPLES = '"0.5 K", "0.3 + 0.005|t|", "1 % or 1 K" or "0.2 K from -20 to 100; 0.5 K from 100 to 400"'


@dataclass(frozen=True)
class Limit:
    """The size `base_K` + `growth`·|t|, with t in °C. With `of_reading`, t is what the thermometer shows."""

    base_K: float
    growth: float = 0.0
    in_percent: bool = False
    of_reading: bool = False

    def at(self, temperature_C: float, error_K: float) -> float:
        return self.base_K + self.growth * abs(temperature_C + error_K if self.of_reading else temperature_C)

    def __str__(self) -> str:
        parts = [f"{self.base_K:g} K"] if self.base_K or not self.growth else []
        if self.growth and self.in_percent:
            parts.append(f"{100 * self.growth:g} % of {'the reading in °C' if self.of_reading else '|t|'}")
        elif self.growth:
            parts.append(f"{self.growth:g}·|t|")
        return " + ".join(parts)


@dataclass(frozen=True)
class Band:
    """The greatest of the `limits` is the tolerance over `range_C`, or everywhere if there is no range."""

    limits: tuple[Limit, ...]
    range_C: tuple[float, float] | None = None

    def covers(self, temperature_C: float, grace_K: float) -> bool:
        return not self.range_C or self.range_C[0] - grace_K <= temperature_C <= self.range_C[1] + grace_K

    def __str__(self) -> str:
        text = " or ".join(map(str, self.limits))
        if len(self.limits) > 1:
            text += " (whichever is greater)"
        return f"{text} {range_text(self.range_C)}" if self.range_C else text


@dataclass(frozen=True)
class Tolerance:
    """The largest error that is allowed, of either sign. Where two bands meet, the tighter one holds."""

    bands: tuple[Band, ...]

    @classmethod
    def linear(cls, base_K: float, growth: float, range_C: tuple[float, float] | None = None) -> "Tolerance":
        return cls((Band((Limit(base_K, growth),), range_C),))

    def at(self, temperature_C: float, error_K: float = 0.0) -> float | None:
        """Give the tolerance in kelvins, or None where it is not defined."""
        for grace_K in (_JOIN_K, _GRACE_K):
            if bands := [band for band in self.bands if band.covers(temperature_C, grace_K)]:
                return min(max(limit.at(temperature_C, error_K) for limit in band.limits) for band in bands)
        return None

    @property
    def where(self) -> str:
        """Where it is defined, in words."""
        return " and ".join(range_text(band.range_C) for band in self.bands if band.range_C)

    def __str__(self) -> str:
        return " and ".join(map(str, self.bands))


def range_text(range_C: tuple[float, float]) -> str:
    return f"from {range_C[0]:zg} °C to {range_C[1]:zg} °C"


def split_range(text: str) -> tuple[str, tuple[float, float] | None]:
    """Take an ending such as "from -50 to 250 °C" off a text. The rest is given in lower case."""
    text = " ".join(text.lower().replace("−", "-").replace("℃", "°c").replace("º", "°").split())
    if not (match := _RANGE.fullmatch(text)):
        return text, None
    low_C, high_C = float(match[2]), float(match[3])
    if not -273.15 <= low_C <= high_C <= 1e4:
        raise InputError(
            f"{low_C:g} °C to {high_C:g} °C is not a range of temperature. Give the lowest first, in °C."
        )
    return match[1], (low_C, high_C)


def parse_tolerance(text: str) -> Tolerance:
    """Read a tolerance such as "0.5 K", "0.3 + 0.005|t|" or "1 % or 1 K". A semicolon divides ranges."""
    if len(text) > 500:
        raise InputError(f"the tolerance is too long. Write it like {_EXAMPLES}.")
    bands = [_band(part) for part in text.split(";")]
    if len(bands) > 1:
        _check_ranges(bands)
    return Tolerance(tuple(bands))


def _check_ranges(bands: Sequence[Band]) -> None:
    ranges = sorted(band.range_C for band in bands if band.range_C)
    if len(ranges) < len(bands):
        raise InputError(
            'each part of a tolerance needs its own range, as in "0.2 K from 0 to 100; 0.5 K from 100 to 400".'
        )
    for lower, upper in pairwise(ranges):
        if upper[0] < lower[1]:
            raise InputError(
                f"the tolerances {range_text(lower)} and {range_text(upper)} overlap. Give each temperature one."
            )


def _band(written: str) -> Band:
    text, range_C = split_range(written)
    text = re.sub(r",? \(?whichever is (?:the )?(?:greater|larger)\)?$", "", text)
    text = re.sub(r"(?:±|\+/-) ?", "", text)
    if match := re.fullmatch(r"max ?\((.*)\)", text):
        # A comma between two digits may be a decimal comma, and so it divides nothing.
        choices = re.split(r"(?<!\d),|,(?!\d)", match[1])
        if len(choices) == 1:
            raise InputError("max(…) needs two tolerances. Put a comma and a space between them.")
    else:
        choices = text.split(" or ")
    return Band(tuple(_limit(choice.strip(), written) for choice in choices), range_C)


def _limit(text: str, written: str) -> Limit:
    text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    if match := re.fullmatch(r"\((.*)\) ?(?:k|°?c)?", text):
        text = match[1]
    base_K: float | None = None
    varying: Limit | None = None
    for term in map(str.strip, re.split(r"(?<!\de)\+", text)):
        if base_K is None and (match := _CONSTANT.fullmatch(term)):
            base_K = float(match[1]) * _KELVINS[match[2]]
        elif varying is None and (match := _GROWTH.fullmatch(term)):
            varying = Limit(0.0, float(match[1]))
        elif varying is None and (match := _PERCENT.fullmatch(term)):
            varying = Limit(0.0, float(match[1]) / 100, in_percent=True, of_reading=bool(match[2]))
        else:
            raise InputError(
                f"the tolerance {written.strip()!r:.60} cannot be read. Give it in K, mK or % of the temperature "
                f"in °C, like {_EXAMPLES}."
            )
    limit = replace(varying or Limit(0.0), base_K=base_K or 0.0)
    if not (limit.base_K or limit.growth):
        raise InputError("a tolerance of zero cannot be met. Give the largest error that is allowed.")
    if limit.base_K > _LARGEST_K or limit.growth > _LARGEST_SHARE:
        raise InputError(f"a tolerance of {limit} is too large for a thermometer. Check it, and its unit.")
    return limit
