"""The results of a run. They are worked out afresh each time, from its raw readings and the settings it kept."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

from t90.engine.events import Doubt, Missed, Note, PlateauHeld
from t90.errors import InputError
from t90.files.sheets_writer import Sheet
from t90.instruments.board.linearity import UNCORRECTED, AdcLinearity
from t90.metrology.control_chart import ChartValue
from t90.notices import Notice, Severity, failed_check
from t90.records.reduction import ReadingSet, UsedReadout
from t90.records.run_records import RunRecords
from t90.records.runs import Run
from t90.sensors.probe_file import Fitted

if TYPE_CHECKING:
    from t90.certificate.content import Findings
    from t90.certificate.order import OrderDetails
    from t90.methods.comparison.analysis import Comparison
    from t90.methods.fixed_points.fit import Calibration
    from t90.methods.fixed_points.immersion import Immersion
    from t90.methods.fixed_points.propagation import Uncertainty
    from t90.methods.infrared.analysis import InfraredCalibration
    from t90.methods.uniformity.analysis import Uniformity
    from t90.report.budget import BudgetReport


@dataclass
class Export:
    """What a method adds to the export of a run."""

    coefficients: list[tuple[str, object, str, float | None]] = field(
        default_factory=list
    )  # serial, curve, name
    sheets: list[Sheet] = field(default_factory=list)
    probes: list[tuple[str, str, Fitted]] = field(
        default_factory=list
    )  # serial, and the end of the file's name


@dataclass
class Results:
    """`calibrations`, `comparisons`, `infrared` and `immersions` are by serial number. Only a finished run has results.

    `failures` are those of the `warnings` that stand in the way of a certificate, by serial number.
    """

    run: Run
    boards: list[UsedReadout]
    duration_s: float
    last_day: datetime.date
    warnings: list[Notice]
    sets: list[ReadingSet] = field(default_factory=list)
    held: list[tuple[int, PlateauHeld]] = field(default_factory=list)
    failures: dict[str, list[Notice]] = field(default_factory=dict)
    # Release 0.1.0 gave the results of every run all of these. A new method keeps its own in its subclass.
    calibrations: dict[str, list[Calibration]] = field(default_factory=dict)
    immersions: dict[str, Immersion] = field(default_factory=dict)
    linearity: AdcLinearity | None = None
    comparisons: dict[str, Comparison] = field(default_factory=dict)
    infrared: dict[str, InfraredCalibration] = field(default_factory=dict)
    reference_error_mK: float | None = None  # of a check on site
    zones: list[Uniformity] = field(default_factory=list)

    @classmethod
    def of(cls, records: RunRecords) -> Self:
        """Work the results out."""
        run, notices = records.run, []
        for event in records.events:
            if isinstance(event, Missed):
                notices.append(Notice(event.text, "readings_lost", values={"count": event.count}))
            elif isinstance(event, Note) and event.warning:
                notices.append(Notice(event.text))
        duration_s = max((event.time_s for event in records.events), default=0.0)
        results = cls(
            run, records.readouts, duration_s, records.last_written.date(), list(dict.fromkeys(notices))
        )
        results.add_measurements(records)
        for _, event in records.findings:
            if isinstance(event, Doubt):
                wording = "readings were kept although they failed a check: {doubt}"
                results.add(event.serial, failed_check("doubtful_readings_kept", wording, doubt=event.text))
        for readout in records.readouts:
            if (number := readout.connected.linearity_run) and readout.linearity is UNCORRECTED:
                wording = (
                    "its readings were corrected for linearity by run {run}, which this t90 cannot read."
                )
                for serial in run.job.uuts if run.job else ():
                    results.add(serial, failed_check("linearity_unreadable", wording, run=number))
        if run.status == "finished":
            results.evaluate(records)
        return results

    @property
    def simulated(self) -> bool:
        return any(board.connected.simulated for board in self.boards)

    @property
    def serials(self) -> list[str]:
        """The thermometers that have a result."""
        return [*self.calibrations, *self.comparisons, *self.infrared]

    @property
    def succeeded(self) -> bool:
        return self.run.status == "finished" and self.is_complete()

    def uncertainty(self, serial: str, subrange: int) -> Uncertainty:
        """The budgets of one of the calibrations, and U(T)."""
        raise InputError(f"run {self.run.number} has no result for {serial} over sub-range {subrange}.")

    def add(self, serial: str, *notices: Notice) -> None:
        """Take in notices about one thermometer. Those that are blocking become its failures."""
        for notice in notices:
            if notice.severity is Severity.BLOCKING and notice not in self.failures.setdefault(serial, []):
                self.failures[serial].append(notice)
            if notice.severity is not Severity.REMARK:
                notice = notice.within("{serial}: {notice}", serial=serial)
            if notice not in self.warnings:
                self.warnings.append(notice)

    # Each method's subclass overrides what it needs of the rest.

    def add_measurements(self, records: RunRecords) -> None:
        """Take in what the finished stages measured, whether or not the run is finished."""
        self.sets = records.sets
        self.held = [(stage, event) for stage, event in records.findings if isinstance(event, PlateauHeld)]

    def evaluate(self, records: RunRecords) -> None:
        """Work out the results of a finished run."""

    def is_complete(self) -> bool:
        """Say whether everything that the job asked for has a result."""
        return True

    def paragraphs(self) -> list[str]:
        """Give the results as text."""
        return []

    def json_values(self) -> dict[str, Any]:
        return {}

    def report_budgets(self, report: BudgetReport) -> dict[str, Any]:
        """Add each budget to the report, and give them as plain values."""
        return {}

    def export(self) -> Export:
        return Export()

    def chart_values(self) -> Iterable[ChartValue]:
        """Give what the run adds to the lab's control charts."""
        return ()

    def findings(self, serial: str, order: OrderDetails, other_run: Callable[[int], Results]) -> Findings:
        """Give what the certificate of one of the `serials` says."""
        raise NotImplementedError


def not_worked_out(error: InputError) -> Notice:
    return failed_check("not_worked_out", "cannot be worked out: {reason}", reason=str(error))
