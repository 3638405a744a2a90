"""Completing the setpoints of a job, so that they check its curve and show its hysteresis."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from t90.config.lab import LabConfig
from t90.methods.comparison.changes import Changes
from t90.methods.comparison.curve import FEWEST_TEMPERATURES, model_name
from t90.methods.comparison.job import ComparisonJob, baths_of, setpoints_of
from t90.methods.comparison.point import ComparisonPoint, is_zero
from t90.metrology.curves.least_squares import Curve, same_temperatures
from t90.notices import Notice, caution
from t90.sensors.fit import fixed_coefficients

_SPARE_TEMPERATURES = 2


def with_enough_setpoints(job: ComparisonJob, config: LabConfig) -> ComparisonJob:
    """Add setpoints between the job's own, each where it best checks the point that is checked least."""
    planned_C = sorted(set(setpoints_of(job, config)))
    if not job.add_setpoints or job.order == "given" or job.fit.points_only:
        return job
    if len(same_temperatures(planned_C or [0.0])) < FEWEST_TEMPERATURES:
        return job  # these are single points, and no curve is fitted to them
    added_C: list[float] = []
    for curve in _curves(job, config, planned_C):
        while len(same_temperatures(planned_C)) < len(curve.free) + _SPARE_TEMPERATURES:
            candidates_C = _candidates_C(planned_C, job, config)
            if not candidates_C:
                break
            best_C = min(candidates_C, key=lambda t_C: _largest_leverage(curve, [*planned_C, t_C]))
            added_C.append(best_C)
            planned_C = sorted([*planned_C, best_C])
    job = job.model_copy(update={"setpoints_C": (*job.setpoints_C, *added_C)})
    return _returning_to_the_middle(job, config) if job.order == "bsn" else job


def _returning_to_the_middle(job: ComparisonJob, config: LabConfig) -> ComparisonJob:
    """Where the usual return lies too near an end of the span to show hysteresis, return to a better setpoint."""
    planned_C = setpoints_of(job, config)
    if _shows_hysteresis(planned_C):
        return job
    ice, rising_C = [0.0] if 0 in planned_C else [], sorted(set(planned_C) - {0})
    middle_C = (min(planned_C) + max(planned_C)) / 2
    for choices_C in (rising_C, _candidates_C(sorted(set(planned_C)), job, config)):
        for return_C in sorted(choices_C, key=lambda t_C: abs(t_C - middle_C)):
            order_C = [*ice, *sorted({*rising_C, return_C}), return_C, *ice]
            if _shows_hysteresis(order_C):
                return job.model_copy(update={"setpoints_C": tuple(order_C), "order": "given"})
    return job


def _shows_hysteresis(setpoints_C: Sequence[float]) -> bool:
    points = [ComparisonPoint(t_C, t_C, t_C, 1.0) for t_C in setpoints_C]
    return Changes(points, [1.0] * len(points)).hysteresis(None) is not None


def plan_cautions(job: ComparisonJob, config: LabConfig) -> list[Notice]:
    """Warn before the run of each term of a UUT that the plan will not measure, and that lab.toml does not state."""
    planned_C = setpoints_of(job, config)
    unmeasured = {}
    if not (job.fit.hysteresis or _shows_hysteresis(planned_C)):
        unmeasured["u_hysteresis_mK"] = "hysteresis"
    if len(planned_C) > 1 and sum(map(is_zero, planned_C)) < 2:
        unmeasured["u_short_drift_mK"] = "stability"
    wording = (
        "this plan does not measure the {what} of {serials}, so a certificate will lack that term. Enter {key} for "
        "each in lab.toml before the run."
    )
    notices = []
    for key, what in unmeasured.items():
        if lacking := [serial for serial in job.uuts if getattr(config.item(serial), key) is None]:
            notices.append(
                caution("term_not_planned", wording, what=what, serials=", ".join(lacking), key=key)
            )
    return notices


def _curves(job: ComparisonJob, config: LabConfig, planned_C: Sequence[float]) -> list[Curve]:
    """Give the form of curve of each kind of UUT. Options that no such curve can take are refused before the run."""
    kinds = dict.fromkeys(
        config.thermometer(serial).kind for serial in job.uuts if serial not in config.indicators
    )
    curves = []
    for kind in kinds:
        options = job.fit
        form = kind.model(
            model_name(kind, options), (planned_C[0], planned_C[-1]), options.subranges, options.degree
        )
        fixed = fixed_coefficients(form, None if options.r0_ohm == "ice" else options.r0_ohm, options.c)
        curves.append(Curve(form, form.start, [name for name in form.start if name not in fixed]))
    return curves


def _candidates_C(planned_C: Sequence[float], job: ComparisonJob, config: LabConfig) -> list[float]:
    """Give a round temperature near the middle of each gap, where a bath reaches one."""
    count, candidates_C = len(same_temperatures(planned_C)), []
    for low_C, high_C in pairwise(planned_C):
        step_K = next((step for step in (10, 5, 1) if high_C - low_C >= 4 * step), 0.5)
        middle_C = (low_C + high_C) / 2
        inside_C = step_K * np.arange(np.ceil(low_C / step_K), np.floor(high_C / step_K) + 1)
        usable_C = [
            t_C
            for t_C in inside_C.tolist()
            if t_C
            and any(bath.reaches(t_C) for bath in baths_of(job, config))
            and len(same_temperatures([*planned_C, t_C])) > count
        ]
        if usable_C:
            candidates_C.append(float(min(usable_C, key=lambda t_C: abs(t_C - middle_C))))
    return candidates_C


def _largest_leverage(curve: Curve, setpoints_C: Sequence[float]) -> tuple[float, float]:
    """A point with a leverage of 1 pulls the curve onto itself. Where one still does, the widest gap decides."""
    t_C = np.array(sorted(setpoints_C))
    leverage = np.diag(curve.design(t_C) @ curve.inverse(t_C)).max()
    return round(float(leverage), 4), float(np.diff(t_C).max())
