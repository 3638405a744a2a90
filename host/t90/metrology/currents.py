"""Measuring currents."""

import math

USUAL_MA = 1.0
_SAME_SHARE = 0.05


def is_same_current(first_mA: float, second_mA: float) -> bool:
    """Say whether two currents are one setting, which a readout may report a little differently each time."""
    return math.isclose(first_mA, second_mA, rel_tol=_SAME_SHARE)
