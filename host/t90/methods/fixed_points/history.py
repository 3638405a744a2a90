"""A run's realisations, from its sets, and what they add to the lab's control charts."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, zip_longest
from typing import Self

from t90.config.lab import LabConfig
from t90.methods.fixed_points.realisations import Realisation, reduce_realisations
from t90.methods.fixed_points.sets import row_of
from t90.methods.results import Results
from t90.metrology.control_chart import ChartValue
from t90.records.reduction import ReadingSet
from t90_core.fixed_points import POINTS
from t90_core.its90 import reference_slope


@dataclass(frozen=True)
class StoredRealisation:
    """One thermometer's visit to a cell. `water` is the visit to the TPW that gives its W; none, at the TPW."""

    sets: list[ReadingSet]
    water: list[ReadingSet]
    visit: Realisation

    @classmethod
    def of(cls, config: LabConfig, sets: list[ReadingSet], water: list[ReadingSet]) -> Self:
        return cls(sets, water, reduce_realisations([row_of(one, config) for one in (*sets, *water)])[0])

    @property
    def value(self) -> float:
        """R(TPW) in ohms, or W."""
        return self.visit.w if self.water else self.visit.corrected


def realisations_of(results: Results, serial: str) -> Iterator[StoredRealisation]:
    """A point goes with the water point that follows it, and is left out where the run stopped short of that."""
    sets = [one for one in results.sets if one.event.serial == serial and one.event.purpose != "immersion"]
    stages = [list(group) for _, group in groupby(sets, lambda one: one.stage)]
    for stage, following in zip_longest(stages, stages[1:]):
        if stage[0].event.point == "TPW":
            yield StoredRealisation.of(results.run.config, stage, [])
        elif following and following[0].event.point == "TPW":
            yield StoredRealisation.of(results.run.config, stage, following)


def chart_values_of(results: Results) -> Iterator[ChartValue]:
    """There is a chart of each thermometer at the water point, and of each cell as each thermometer saw it."""
    config, started = results.run.config, datetime.datetime.fromisoformat(results.run.started_utc)
    mark = " (simulated)" if results.simulated else ""
    for serial in dict.fromkeys(found.event.serial for found in results.sets):
        for found in realisations_of(results, serial):
            point = found.visit.point
            cell = f"{point} cell {config.cells[point].serial}".strip()
            title = f"{serial}: R(TPW)" if point == "TPW" else f"{cell}: W of {serial}"
            when = started + datetime.timedelta(seconds=found.sets[0].event.time_s)
            per_K = reference_slope(POINTS[point].t90_C) * (found.value if point == "TPW" else 1)
            yield ChartValue(title + mark, when.isoformat(timespec="seconds"), found.value, per_K)
