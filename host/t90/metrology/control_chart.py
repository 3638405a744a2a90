"""Whether a series of results, in mK and in order of time, has stepped or is drifting."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import linear_regression, median
from typing import NamedTuple

_SMALLEST_MK = 1.0  # less is within what a good SPRT repeats to
_FEWEST_FOR_DRIFT = 5


@dataclass(frozen=True)
class Chart:
    """A series of results over time. `changes_mK` are the differences of the `values` from the first."""

    title: str
    times_utc: list[str]
    values: list[float]
    changes_mK: list[float]
    warnings: list[str]


class ChartValue(NamedTuple):
    """One result, for the chart of its `title`. `per_K` is the change of the value per kelvin."""

    title: str
    time_utc: str
    value: float
    per_K: float


def charts_of(values: Iterable[ChartValue]) -> list[Chart]:
    series: dict[str, list[ChartValue]] = {}
    for entry in values:
        series.setdefault(entry.title, []).append(entry)
    charts = []
    for title, entries in series.items():
        changes_mK = [(entry.value - entries[0].value) / entries[0].per_K * 1000 for entry in entries]
        warnings = [f"{title} shows {warning}." for warning in chart_warnings(changes_mK)]
        times_utc = [entry.time_utc for entry in entries]
        charts.append(Chart(title, times_utc, [entry.value for entry in entries], changes_mK, warnings))
    return charts


def chart_warnings(values_mK: Sequence[float]) -> list[str]:
    changes = [after - before for before, after in pairwise(values_mK)]
    usual_mK = median(changes) if len(changes) >= 4 else 0.0  # a steady drift is no run of steps
    sigma_mK = 1.4826 * median(abs(change - usual_mK) for change in changes) if len(changes) >= 4 else 0.0
    steps = {i: c for i, c in enumerate(changes, 1) if abs(c - usual_mK) > max(_SMALLEST_MK, 4 * sigma_mK)}
    warnings = [f"a step of {change:+.2f} mK at value {index + 1}" for index, change in steps.items()]

    count = len(values_mK)
    if count >= _FEWEST_FOR_DRIFT:
        levels = [value - sum(c for at, c in steps.items() if at <= i) for i, value in enumerate(values_mK)]
        slope, intercept = linear_regression(range(count), levels)
        squares = sum((level - intercept - slope * index) ** 2 for index, level in enumerate(levels))
        slope_error = math.sqrt(squares / (count - 2) * 12 / (count**3 - count))
        if abs(slope) > 3 * slope_error and abs(slope) * (count - 1) > _SMALLEST_MK:
            warnings.append(f"a drift of {slope * (count - 1):+.2f} mK over {count} values")
    return warnings
