"""Control charts: each thermometer at the water point, and each cell as each thermometer saw it."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby

from t90.analysis.control_chart import chart_warnings
from t90.analysis.visits import reduce_visits
from t90.config.jobs import FixedPointJob
from t90.lab.results import Results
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


def charts_of(runs: Iterable[Results]) -> list[Chart]:
    series: dict[tuple[str, str], list[tuple[str, float]]] = {}
    for results in (one for one in runs if isinstance(one.run.job, FixedPointJob)):
        config, started = results.run.config, datetime.datetime.fromisoformat(results.run.started_utc)
        mark = " (simulated)" * results.simulated
        for serial in dict.fromkeys(one.event.serial for one in results.sets):
            sets = [
                one for one in results.sets if one.event.serial == serial and one.event.purpose != "immersion"
            ]
            stages = [list(group) for _, group in groupby(sets, lambda one: one.stage)]
            for index, stage in enumerate(stages):
                point = stage[0].event.point
                # A point goes with the water point that follows it; a run that stopped short has none.
                visited = stages[index : index + (1 if point == "TPW" else 2)]
                if visited[-1][0].event.point != "TPW":
                    continue
                visit = reduce_visits([one.row(config) for group in visited for one in group])[0]
                cell = f"{point} cell {config.cells[point].serial}".strip()
                title = f"{serial}: R(TPW)" if point == "TPW" else f"{cell}: W of {serial}"
                when = (started + datetime.timedelta(seconds=stage[0].event.time_s)).isoformat(
                    timespec="seconds"
                )
                series.setdefault((title + mark, point), []).append(
                    (when, visit.corrected if point == "TPW" else visit.w)
                )
    charts = []
    for (title, point), entries in series.items():
        values = [value for _, value in entries]
        per_K = reference_slope(POINTS[point].t90_C) * (values[0] if point == "TPW" else 1)
        changes_mK = [(value - values[0]) / per_K * 1000 for value in values]
        warnings = [f"{title} shows {warning}." for warning in chart_warnings(changes_mK)]
        charts.append(Chart(title, [when for when, _ in entries], values, changes_mK, warnings))
    return charts
