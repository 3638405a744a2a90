"""The eight conversions of one reading, and what they must look like to be believed."""

from t90_core import records
from t90_fw.drivers.ads1263 import FULL_SCALE, REFERENCE_V

# (the thermometer rather than the standard, current reversed). The order reads the same both ways, so a steady
# drift of the current, the reference or a thermal EMF cancels.
LEGS = (
    (True, False),
    (False, False),
    (False, True),
    (True, True),
    (True, True),
    (False, True),
    (False, False),
    (True, False),
)
CONVERSIONS = len(LEGS) // 2

_SHORT_OHM = 0.005  # a 25 Ω SPRT has 0.03 Ω left at the hydrogen point
_CURRENT_TOLERANCE = 0.02
_LARGEST_EMF_V = 300e-6
_STEADY_CODES = 100_000  # 20 standard deviations of the test's own noise


def sums(codes: list[int]) -> tuple[int, int]:
    """The thermometer's and the standard's codes, each added up with its sign."""
    x0, s1, s2, x3, x4, s5, s6, x7 = codes
    return x0 - x3 - x4 + x7, s1 - s2 - s5 + s6


def volts(code: int, gain: int) -> float:
    return code * REFERENCE_V / gain / FULL_SCALE


def diagnose(
    codes: list[int], times_ms: list[int], overloaded: bool, gain: int, current_A: float, standard_ohm: float
) -> int:
    """The fault that a cycle shows, or 0."""
    x0, s1, s2, x3, x4, s5, s6, x7 = codes
    sum_x, sum_s = sums(codes)
    flowing = volts(sum_s, gain) / CONVERSIONS / standard_ohm / current_A
    floating = min(abs(x0), abs(x3)) > FULL_SCALE // 2 and (x0 > 0) == (x3 > 0)
    if floating or (abs(flowing) < 0.001 and abs(sum_s) < FULL_SCALE):
        return records.OPEN
    if abs(s1) < FULL_SCALE - 1 and abs(flowing - 1) > _CURRENT_TOLERANCE:
        return records.COMPLIANCE
    if overloaded:
        return records.OVERRANGE

    # A contact that failed for part of the cycle would leave plausible sums. The outer pair of conversions
    # must change as the inner pair does, which lets a ramp pass.
    outer = x7 - x0
    inner = (x3 - x4) * (times_ms[7] - times_ms[0]) // (times_ms[4] - times_ms[3])
    unreversed_V = volts(x0 + x3 + x4 + x7 - s1 - s2 - s5 - s6, gain) / CONVERSIONS
    if (
        abs(outer - inner) > _STEADY_CODES + abs(outer) // 4
        or max(abs(s6 - s1), abs(s5 - s2)) > _STEADY_CODES
        or abs(unreversed_V) > _LARGEST_EMF_V
    ):
        return records.UNSTEADY

    resistance_ohm = standard_ohm * sum_x / sum_s
    if abs(resistance_ohm) < _SHORT_OHM:
        return records.SHORT
    return records.REVERSED if resistance_ohm < 0 else 0
