"""Grubbs' test for outliers: two-sided, at 5 %, and repeated until it finds none."""

import math
from collections.abc import Sequence
from statistics import fmean, stdev


def critical_value(count: int) -> float:
    from scipy.special import stdtrit

    t = float(stdtrit(count - 2, 1 - 0.05 / (2 * count)))
    return (count - 1) / math.sqrt(count) * math.sqrt(t * t / (count - 2 + t * t))


def without_outliers(values: Sequence[float]) -> list[float]:
    kept = list(values)
    while len(kept) > 3:
        mean = fmean(kept)
        worst = max(kept, key=lambda value: abs(value - mean))
        if abs(worst - mean) <= critical_value(len(kept)) * stdev(kept):
            break
        kept.remove(worst)
    return kept
