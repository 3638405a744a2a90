"""Readings that do not belong: in a set, and in a fit."""

import math
from collections.abc import Sequence
from statistics import fmean, stdev
from typing import Any


def critical_value(count: int) -> float:
    from scipy.special import stdtrit

    t = float(stdtrit(count - 2, 1 - 0.05 / (2 * count)))
    return (count - 1) / math.sqrt(count) * math.sqrt(t * t / (count - 2 + t * t))


def without_outliers(values: Sequence[float]) -> list[float]:
    """By Grubbs' test: two-sided, at 5 %, and repeated until it finds none."""
    kept = list(values)
    while len(kept) > 3:
        mean = fmean(kept)
        worst = max(kept, key=lambda value: abs(value - mean))
        if abs(worst - mean) <= critical_value(len(kept)) * stdev(kept):
            break
        kept.remove(worst)
    return kept


def worst_outlier(design: Any, residuals: Any, smallest: float) -> int | None:
    """The row that a fit of all the others misses beyond chance, and by more than `smallest`; or None.

    It is the externally studentised residual, at 1 % over all the rows.
    """
    import numpy as np
    from scipy.special import stdtrit

    dof = design.shape[0] - design.shape[1] - 1
    if dof < 1:
        return None
    free = (1 - (np.linalg.qr(design / np.linalg.norm(design, axis=0))[0] ** 2).sum(axis=1)).clip(1e-9)
    others = ((residuals @ residuals - residuals**2 / free) / dof).clip(1e-300)
    scores = np.abs(residuals) / np.sqrt(others) / np.sqrt(free)
    worst = int(scores.argmax())
    beyond = scores[worst] > stdtrit(dof, 1 - 0.005 / len(residuals))
    return worst if beyond and abs(residuals[worst]) / free[worst] > smallest else None
