"""Results, worked out afresh each time from a run's raw readings and the settings that it kept."""

from dataclasses import dataclass, field
from itertools import groupby
from statistics import fmean, stdev

from t90.analysis.fixed_point_fit import Calibration, fit_fixed_points
from t90.analysis.grubbs import without_outliers
from t90.analysis.immersion import Immersion, judge_immersion
from t90.analysis.point_readings import PointReading
from t90.config.lab import Job, LabConfig
from t90.errors import InputError
from t90.lab.store import Store
from t90.procedures.events import Connected, Missed, Note, SetMeasured
from t90.procedures.progress import progress_of


@dataclass(frozen=True)
class Run:
    """Its status is running, interrupted, failed, aborted or finished. Live readings have no job."""

    number: int
    started_utc: str
    job: Job | None
    config: LabConfig
    standard_ohm: float
    status: str
    reason: str


@dataclass(frozen=True)
class ReadingSet:
    stage: int
    event: SetMeasured
    current_mA: float
    mean_ohm: float
    scatter_ohm: float
    kept: int
    outliers: int

    def row(self, config: LabConfig) -> PointReading:
        cell = config.cells[self.event.point]
        return PointReading(
            cell.point,
            resistance_ohm=self.mean_ohm,
            current_mA=self.current_mA,
            temperature_C=cell.temperature_C,
            depth_mm=cell.depth_mm,
            pressure_kPa=cell.pressure_kPa,
            correction_mK=cell.correction_mK,
        )


@dataclass
class Results:
    """`calibrations` and `immersions` are by serial number. Only a finished run has calibrations."""

    run: Run
    simulated: bool
    duration_s: float
    sets: list[ReadingSet]
    warnings: list[str]
    calibrations: dict[str, list[Calibration]] = field(default_factory=dict)
    immersions: dict[str, Immersion] = field(default_factory=dict)


def results_of(store: Store, run: Run) -> Results:
    events = store.events(run.number)
    results = Results(
        run,
        simulated=any(isinstance(event, Connected) and event.simulated for event in events),
        duration_s=max((event.time_s for event in events), default=0.0),
        sets=[_reduce(store, run.number, stage, event) for stage, event in progress_of(events).sets],
        warnings=[e.text for e in events if isinstance(e, Missed) or (isinstance(e, Note) and e.warning)],
    )
    tested = (one for one in results.sets if one.event.purpose == "immersion")
    for serial, group in groupby(tested, lambda one: one.event.serial):
        sets = list(group)
        result = judge_immersion(
            sets[0].event.point, [s.event.raised_mm for s in sets], [s.mean_ohm for s in sets]
        )
        results.immersions[serial] = result
        if not result.passed:
            results.warnings.append(
                f"{serial}: fails the immersion test at {result.point}. Immerse it further."
            )
    for serial, subranges in run.job.subranges.items() if run.job and run.status == "finished" else ():
        rows = [
            s.row(run.config)
            for s in results.sets
            if (s.event.serial, s.event.purpose) == (serial, "calibration")
        ]
        for subrange in subranges:
            try:
                calibration = fit_fixed_points(rows, subrange)
            except InputError as error:
                results.warnings.append(f"{serial}: sub-range {subrange} cannot be fitted: {error}")
                continue
            results.calibrations.setdefault(serial, []).append(calibration)
            results.warnings += [f"{serial}: {warning}" for warning in calibration.warnings]
    results.warnings = list(dict.fromkeys(results.warnings))
    return results


def _reduce(store: Store, run: int, stage: int, event: SetMeasured) -> ReadingSet:
    readings = [
        r
        for r in store.readings(run, event.first_s, event.last_s)
        if r.channel == event.channel and not r.fault
    ]
    kept_ohm = without_outliers([reading.resistance_ohm for reading in readings])
    statistics = fmean(kept_ohm), stdev(kept_ohm), len(kept_ohm), len(readings) - len(kept_ohm)
    return ReadingSet(stage, event, readings[0].current_mA, *statistics)
