"""The eight conversions of one reading, and the checks that decide whether the reading is valid."""

from t90_core import records
from t90_fw.drivers.ads1263 import FULL_SCALE, REFERENCE_V

# Each entry says whether the thermometer is converted (otherwise it is the standard resistor), and whether
# the current is reversed. The order is symmetric in time, so a steady drift of the current, the voltage
# reference or a thermal EMF cancels.
SEQUENCE = (
    (True, False),
    (False, False),
    (False, True),
    (True, True),
    (True, True),
    (False, True),
    (False, False),
    (True, False),
)
CONVERSIONS = len(SEQUENCE) // 2

_SHORT_OHM = 0.005  # A 25 Ω SPRT still has 0.03 Ω at the hydrogen point.
_CURRENT_TOLERANCE = 0.02
_LARGEST_EMF_V = 300e-6
_STEADY_CODES = 100_000  # This is 20 standard deviations of the noise in the test for steadiness.


def sums(codes: list[int]) -> tuple[int, int]:
    """Return the sums of the thermometer's and the standard resistor's codes, each signed by its current."""
    x0, s1, s2, x3, x4, s5, s6, x7 = codes
    return x0 - x3 - x4 + x7, s1 - s2 - s5 + s6


def volts(code: int, gain: int) -> float:
    return code * REFERENCE_V / gain / FULL_SCALE


def diagnose(
    codes: list[int], times_ms: list[int], overloaded: bool, gain: int, current_A: float, standard_ohm: float
) -> int:
    """Return the fault that a cycle shows, or 0 if it is valid."""
    x0, s1, s2, x3, x4, s5, s6, x7 = codes
    sum_x, sum_s = sums(codes)
    relative_current = volts(sum_s, gain) / CONVERSIONS / standard_ohm / current_A
    floating = min(abs(x0), abs(x3)) > FULL_SCALE // 2 and (x0 > 0) == (x3 > 0)
    if floating or (abs(relative_current) < 0.001 and abs(sum_s) < FULL_SCALE):
        return records.OPEN
    if abs(s1) < FULL_SCALE - 1 and abs(relative_current - 1) > _CURRENT_TOLERANCE:
        return records.COMPLIANCE
    if overloaded:
        return records.OVERRANGE

    # A contact that failed for part of the cycle would leave plausible sums. So the outer pair of conversions
    # must change at the same rate as the inner pair. A steady temperature ramp passes this test.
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
