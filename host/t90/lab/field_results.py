"""What a job from the standalone calibrator comes to, in double precision and with its budget."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

from t90.analysis.comparison.calibrate import Comparison
from t90.analysis.comparison.tolerance import judge_errors
from t90.analysis.probe_document import probe_from
from t90.config.jobs import FieldJob
from t90.config.lab import LabConfig
from t90.lab.comparisons import Standard
from t90.lab.sets import ReadingSet


def with_verdict(found: Comparison, serial: str, config: LabConfig, job: FieldJob) -> Comparison:
    """A unit's error is by the curve that the board had for it, and is judged against the plan with the true U."""
    assert job.plan is not None
    indicated_C = [point.reading for point in found.points]
    by = "as shown"
    if found.in_ohms and isinstance(keys := config.thermometers[serial].probe, dict):
        indicated_C = probe_from(keys).temperature(indicated_C).tolist()
        by = "by its own coefficients" if "range_C" in keys else "by IEC 60751"
    rows = [
        (point.temperature_C, t_C - point.temperature_C, budget.U)
        for point, t_C, budget in zip(found.points, indicated_C, found.budgets, strict=True)
    ]
    growth = f" + {job.plan.tolerance_per_K:g}·|t|" * bool(job.plan.tolerance_per_K)
    specification = f"the tolerance of {job.plan.tolerance_K:g} K{growth}, {by}, {job.phase}"
    return replace(
        found, conformity=judge_errors(specification, rows, job.plan.tolerance_K, job.plan.tolerance_per_K)
    )


def reference_error_mK(
    config: LabConfig, job: FieldJob, day: datetime.date, sets: Sequence[ReadingSet]
) -> float:
    """In a check: what the reference read, less the ice or water point."""
    standard = Standard(config, job.standard, day, scanned=True)
    return 1000 * (fmean(map(standard.temperature_C, sets)) - job.setpoints_C[0])
