"""Results, worked out afresh each time from a run's raw readings and the settings that it kept."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import groupby

from t90.analysis.comparison.calibrate import Comparison
from t90.analysis.comparison.zone import Zone
from t90.analysis.fixed_point_fit import Calibration, fit_fixed_points
from t90.analysis.immersion import Immersion, judge_immersion
from t90.analysis.infrared.calibrate import InfraredCalibration
from t90.analysis.linearity.adc import UNCORRECTED, AdcLinearity, fit_adc
from t90.analysis.uncertainty.propagation import Uncertainty
from t90.config.jobs import AnyJob, ComparisonJob, FieldJob, FixedPointJob, InfraredJob, LinearityJob, ZoneJob
from t90.config.lab import LabConfig
from t90.errors import InputError
from t90.lab.comparisons import comparison_of, zone_of
from t90.lab.field_results import reference_error_mK, with_verdict
from t90.lab.infrared import infrared_of
from t90.lab.point_budgets import PointBudgets
from t90.lab.sets import Board, ReadingSet, reduce_set, sound_readings, sweeps_of
from t90.lab.store import Store
from t90.procedures.comparison import setpoints_of
from t90.procedures.events import Connected, Doubt, Missed, Note, PlateauHeld, SetMeasured, Typed
from t90.procedures.progress import progress_of


@dataclass(frozen=True)
class Run:
    """Its status is running, interrupted, failed, aborted or finished. Live readings have no job."""

    number: int
    started_utc: str
    job: AnyJob | None
    config: LabConfig
    standard_ohm: float
    status: str
    reason: str

    @property
    def day(self) -> datetime.date:
        return datetime.date.fromisoformat(self.started_utc[:10])


@dataclass
class Results:
    """`calibrations`, `comparisons`, `infrared` and `immersions` are by serial number. Only a finished run has results.

    `failures` are those of the `warnings` that stand in the way of a certificate, by serial number.
    """

    run: Run
    boards: list[Board]
    duration_s: float
    last_day: datetime.date
    warnings: list[str]
    sets: list[ReadingSet] = field(default_factory=list)
    held: list[tuple[int, PlateauHeld]] = field(default_factory=list)
    failures: dict[str, list[str]] = field(default_factory=dict)
    calibrations: dict[str, list[Calibration]] = field(default_factory=dict)
    immersions: dict[str, Immersion] = field(default_factory=dict)
    linearity: AdcLinearity | None = None
    comparisons: dict[str, Comparison] = field(default_factory=dict)
    infrared: dict[str, InfraredCalibration] = field(default_factory=dict)
    reference_error_mK: float | None = None  # of a check on site
    zones: list[Zone] = field(default_factory=list)

    @property
    def simulated(self) -> bool:
        return any(board.connected.simulated for board in self.boards)

    @property
    def serials(self) -> list[str]:
        """The thermometers that have a result."""
        return [*self.calibrations, *self.comparisons, *self.infrared]

    @property
    def succeeded(self) -> bool:
        job = self.run.job
        lacking = (
            (isinstance(job, LinearityJob) and not self.linearity)
            or (isinstance(job, ComparisonJob) and len(self.comparisons) < len(job.units))
            or (isinstance(job, InfraredJob) and not self.infrared)
            or (
                isinstance(job, FixedPointJob)
                and any(
                    len(self.calibrations.get(serial, ())) < len(own) for serial, own in job.subranges.items()
                )
            )
        )
        return self.run.status == "finished" and not lacking

    def uncertainty(self, serial: str, subrange: int) -> Uncertainty:
        """The budgets of one of the calibrations, and U(T)."""
        for calibration in self.calibrations.get(serial, ()):
            if calibration.subrange == subrange:
                sets, immersion = self.sets_of(serial), self.immersions.get(serial)
                return PointBudgets(
                    self.run.config, self.run.day, calibration, sets, self.held, immersion
                ).uncertainty()
        raise InputError(f"run {self.run.number} has no result for {serial} over sub-range {subrange}.")

    def sets_of(self, serial: str) -> list[ReadingSet]:
        return [one for one in self.sets if (one.event.serial, one.event.purpose) == (serial, "calibration")]

    def fail(self, serial: str, warning: str) -> None:
        if warning not in self.failures.setdefault(serial, []):
            self.failures[serial].append(warning)
            self.warnings.append(f"{serial}: {warning}")


def results_of(store: Store, run: Run, linearity_of: Callable[[int], AdcLinearity | None]) -> Results:
    events = store.events(run.number)
    progress = progress_of(events)
    boards = [
        Board(event, (linearity_of(event.linearity_run) if event.linearity_run else None) or UNCORRECTED)
        for event in events
        if isinstance(event, Connected)
    ]
    warnings = [e.text for e in events if isinstance(e, Missed) or (isinstance(e, Note) and e.warning)]
    duration_s = max((event.time_s for event in events), default=0.0)
    last_day = datetime.date.fromisoformat((store.last_utc(run.number) or run.started_utc)[:10])
    last_day = run.day if isinstance(run.job, FieldJob) else last_day
    results = Results(run, boards, duration_s, last_day, list(dict.fromkeys(warnings)))
    measured = [(stage, event) for stage, event in progress.findings if isinstance(event, SetMeasured)]
    if isinstance(run.job, LinearityJob) and run.status == "finished":
        _add_linearity(results, store, run.job, [event for _, event in measured])
    elif run.job and not isinstance(run.job, LinearityJob):
        for stage, event in measured:
            board = [board for board in boards if board.connected.time_s <= event.time_s][-1:] or boards
            results.sets.append(reduce_set(sound_readings(store, run.number, event), stage, event, board[0]))
        results.held = [
            (stage, event) for stage, event in progress.findings if isinstance(event, PlateauHeld)
        ]
        typed = [(stage, event) for stage, event in progress.findings if isinstance(event, Typed)]
        _add_immersions(results)
        for doubt in (event for _, event in progress.findings if isinstance(event, Doubt)):
            results.fail(doubt.serial, f"readings were kept although they failed a check: {doubt.text}")
        if run.status == "finished" and isinstance(run.job, FixedPointJob):
            _add_calibrations(results, run.job)
        elif run.status == "finished" and isinstance(run.job, ZoneJob):
            _add_zones(results, store, run.job)
        elif run.status == "finished" and isinstance(run.job, ComparisonJob | FieldJob):
            _add_comparisons(results, run.job, typed)
        elif run.status == "finished" and isinstance(run.job, InfraredJob):
            _add_infrared(results, run.job, typed)
    return results


def _add_linearity(results: Results, store: Store, job: LinearityJob, measured: list[SetMeasured]) -> None:
    sweeps = [
        sweep
        for event in measured
        for sweep in sweeps_of(sound_readings(store, results.run.number, event), event.point, job.gains)
    ]
    try:
        if len({board.connected.serial for board in results.boards}) > 1:
            raise InputError("the run was resumed on another board. Calibrate again, on one.")
        results.linearity = fit_adc(sweeps)
    except InputError as error:
        results.warnings.append(f"There is no correction, since {error}")


def _add_immersions(results: Results) -> None:
    tested = (one for one in results.sets if one.event.purpose == "immersion")
    for serial, group in groupby(tested, lambda one: one.event.serial):
        sets = list(group)
        result = judge_immersion(
            sets[0].event.point, [s.event.raised_mm for s in sets], [s.mean_ohm for s in sets]
        )
        results.immersions[serial] = result
        if not result.passed:
            results.fail(serial, f"fails the immersion test at {result.point}. Immerse it further.")


def _add_calibrations(results: Results, job: FixedPointJob) -> None:
    for serial, subranges in job.subranges.items():
        rows = [one.row(results.run.config) for one in results.sets_of(serial)]
        for subrange in subranges:
            try:
                calibration = fit_fixed_points(rows, subrange)
            except InputError as error:
                results.fail(serial, f"sub-range {subrange} cannot be fitted: {error}")
                continue
            results.calibrations.setdefault(serial, []).append(calibration)
            for warning in calibration.warnings:
                results.fail(serial, warning)


def _add_comparisons(results: Results, job: ComparisonJob | FieldJob, typed: list[tuple[int, Typed]]) -> None:
    config = results.run.config
    setpoints_C = job.setpoints_C if isinstance(job, FieldJob) else setpoints_of(job, config)
    if isinstance(job, FieldJob) and not job.units:
        results.reference_error_mK = reference_error_mK(config, job, results.run.day, results.sets)
    for serial in job.units:
        try:
            found = comparison_of(serial, config, job, results.run.day, setpoints_C, results.sets, typed)
            found = with_verdict(found, serial, config, job) if isinstance(job, FieldJob) else found
        except InputError as error:
            results.fail(serial, f"cannot be worked out: {error}")
            continue
        results.comparisons[serial] = found
        results.warnings += [remark for remark in found.remarks if remark not in results.warnings]
        for warning in found.warnings:
            results.fail(serial, warning)


def _add_infrared(results: Results, job: InfraredJob, typed: list[tuple[int, Typed]]) -> None:
    try:
        found = infrared_of(results.run.config, job, results.run.day, results.sets, typed)
    except InputError as error:
        results.fail(job.unit, f"cannot be worked out: {error}")
        return
    results.infrared[job.unit] = found
    for warning in found.warnings:
        results.fail(job.unit, warning)


def _add_zones(results: Results, store: Store, job: ZoneJob) -> None:
    for stage, group in groupby(results.sets, lambda one: one.stage):
        sets = list(group)
        record = sound_readings(store, results.run.number, sets[0].event)
        results.zones.append(zone_of(job, job.setpoints_C[stage], sets, record))
