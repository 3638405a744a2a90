"""Control charts: each thermometer at the water point, and each cell as each thermometer saw it."""

import datetime
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby, zip_longest
from typing import Self

from t90.analysis.control_chart import chart_warnings
from t90.analysis.visits import Visit, reduce_visits
from t90.config.jobs import FixedPointJob
from t90.config.lab import LabConfig
from t90.lab.results import Results
from t90.lab.sets import ReadingSet
from t90_core.fixed_points import POINTS
from t90_core.its90 import reference_slope


@dataclass(frozen=True)
class Chart:
    """`values` are R(TPW) in ohms or W; `changes_mK` are from the first."""

    title: str
    times_utc: list[str]
    values: list[float]
    changes_mK: list[float]
    warnings: list[str]


@dataclass(frozen=True)
class Realisation:
    """One thermometer's visit to a cell. `water` is the visit to the TPW that gives its W; none, at the TPW."""

    sets: list[ReadingSet]
    water: list[ReadingSet]
    visit: Visit

    @classmethod
    def of(cls, config: LabConfig, sets: list[ReadingSet], water: list[ReadingSet]) -> Self:
        return cls(sets, water, reduce_visits([one.row(config) for one in (*sets, *water)])[0])

    @property
    def value(self) -> float:
        """R(TPW) in ohms, or W."""
        return self.visit.w if self.water else self.visit.corrected


def realisations_of(results: Results, serial: str) -> Iterator[Realisation]:
    """A point goes with the water point that follows it, and is left out where the run stopped short of that."""
    sets = [one for one in results.sets if one.event.serial == serial and one.event.purpose != "immersion"]
    stages = [list(group) for _, group in groupby(sets, lambda one: one.stage)]
    for stage, following in zip_longest(stages, stages[1:]):
        if stage[0].event.point == "TPW":
            yield Realisation.of(results.run.config, stage, [])
        elif following and following[0].event.point == "TPW":
            yield Realisation.of(results.run.config, stage, following)


def charts_of(runs: Iterable[Results]) -> list[Chart]:
    series: dict[tuple[str, str], list[tuple[str, float]]] = {}
    for results in (one for one in runs if isinstance(one.run.job, FixedPointJob)):
        config, started = results.run.config, datetime.datetime.fromisoformat(results.run.started_utc)
        mark = " (simulated)" * results.simulated
        for serial in dict.fromkeys(one.event.serial for one in results.sets):
            for found in realisations_of(results, serial):
                point = found.visit.point
                cell = f"{point} cell {config.cells[point].serial}".strip()
                title = f"{serial}: R(TPW)" if point == "TPW" else f"{cell}: W of {serial}"
                when = started + datetime.timedelta(seconds=found.sets[0].event.time_s)
                series.setdefault((title + mark, point), []).append(
                    (when.isoformat(timespec="seconds"), found.value)
                )
    charts = []
    for (title, point), entries in series.items():
        values = [value for _, value in entries]
        per_K = reference_slope(POINTS[point].t90_C) * (values[0] if point == "TPW" else 1)
        changes_mK = [(value - values[0]) / per_K * 1000 for value in values]
        warnings = [f"{title} shows {warning}." for warning in chart_warnings(changes_mK)]
        charts.append(Chart(title, [when for when, _ in entries], values, changes_mK, warnings))
    return charts
