"""Adding setpoints to a job, until its curve is checked by temperatures that it does not need."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from t90.config.lab import LabConfig
from t90.methods.comparison.curve import FEWEST_TEMPERATURES, model_name
from t90.methods.comparison.job import ComparisonJob, baths_of, setpoints_of
from t90.metrology.curves.least_squares import Curve, same_temperatures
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
    return job.model_copy(update={"setpoints_C": (*job.setpoints_C, *added_C)})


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
