"""Finding outliers, in a set of readings and in a fit."""

import math
from collections.abc import Sequence
from statistics import fmean, stdev
from typing import Any


def critical_value(count: int) -> float:
    """Give the critical value of Grubbs' two-sided test at 5 %, for `count` readings."""
    from scipy.special import stdtrit

    t = float(stdtrit(count - 2, 1 - 0.05 / (2 * count)))
    return (count - 1) / math.sqrt(count) * math.sqrt(t * t / (count - 2 + t * t))


def without_outliers(values: Sequence[float]) -> list[float]:
    """Remove outliers by Grubbs' two-sided test at 5 %, and repeat the test until it finds none."""
    kept = list(values)
    while len(kept) > 3:
        mean = fmean(kept)
        worst = max(kept, key=lambda value: abs(value - mean))
        if abs(worst - mean) <= critical_value(len(kept)) * stdev(kept):
            break
        kept.remove(worst)
    return kept


def worst_outlier(design: Any, residuals: Any, smallest: float) -> int | None:
    """Give the index of the row that is the worst outlier of a fit, or None if there is no outlier.

    A row is an outlier if a fit of all the other rows misses it by more than chance allows, and by more than
    `smallest`. The test is on the externally studentised residual, at 1 % over all the rows.
    """
    import numpy as np
    from scipy.special import stdtrit

    dof = design.shape[0] - design.shape[1] - 1
    if dof < 1:
        return None
    one_minus_leverage = (
        1 - (np.linalg.qr(design / np.linalg.norm(design, axis=0))[0] ** 2).sum(axis=1)
    ).clip(1e-9)
    variance_of_others = ((residuals @ residuals - residuals**2 / one_minus_leverage) / dof).clip(1e-300)
    scores = np.abs(residuals) / np.sqrt(variance_of_others) / np.sqrt(one_minus_leverage)
    worst = int(scores.argmax())
    is_significant = scores[worst] > stdtrit(dof, 1 - 0.005 / len(residuals))
    return worst if is_significant and abs(residuals[worst]) / one_minus_leverage[worst] > smallest else None
