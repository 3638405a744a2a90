"""The blunders of tools/bench_audit.py, and the rule for whether a plan can show one. Nothing here comes from t90.

A blunder makes readings wrong, and leaves the true value as it was.
"""

from dataclasses import dataclass, replace

import numpy as np
from audit_jobs import SUBRANGE_COEFFICIENTS

KINDS = (
    "UUT at one point",
    "reference at one point",
    "setpoint at each visit",
    "reference throughout",
    "step of the reference",
    "step of the UUT",
)
# A blunder of 10 U is 20 u. If 0.3 of it shows, that is 6 u, which a limit of 3.5 u finds 99 times in 100.
ENOUGH_TO_SHOW = 0.3


@dataclass(frozen=True)
class Blunder:
    kind: str
    where: np.ndarray  # whether each test point is wrong
    sign: int

    @property
    def of_reference(self):
        return "reference" in self.kind


def draw_blunder(job):
    rng = np.random.default_rng([job.seed, 1])
    kind, setpoints_C = KINDS[job.seed % len(KINDS)], job.plan.setpoints_C
    points = np.arange(len(setpoints_C))
    if kind.endswith("one point"):
        where = points == rng.choice(points)
    elif kind.startswith("setpoint"):
        where = setpoints_C == rng.choice(job.plan.distinct_C)
    elif kind.startswith("step"):
        where = points >= rng.choice(points[1:])
    else:
        where = points >= 0
    return Blunder(kind, where, int(rng.choice([-1, 1])))


def with_blunder(job, blunder, size_K):
    shift_K = blunder.sign * size_K * blunder.where[:, None]
    if blunder.of_reference:
        return replace(job, reference_C=job.reference_C + shift_K)
    return replace(job, uut_C=job.uut_C + shift_K)


def free_shapes(plan):
    """Give a column for each coefficient: how it moves the result at each test point, to first order."""
    t = plan.setpoints_C / 100
    if plan.model == "digital":  # each correction stands alone
        return (plan.setpoints_C[:, None] == plan.distinct_C).astype(float)
    if plan.model == "cvd":
        below = [np.where(t < 0, (t - 1) * t**3, 0)] if t.min() < 0 else []
        return np.column_stack([t**0, t, t**2, *below])
    columns = [t**0]
    for subrange in plan.subranges:
        side = np.minimum(t, 0) if subrange == 4 else np.maximum(t, 0)
        columns += [side ** (power + 1) for power in range(SUBRANGE_COEFFICIENTS[subrange])]
    return np.column_stack(columns)


def share_that_shows(plan, blunder):
    """Give the root sum of squares of what a blunder of size 1 leaves in the residuals and in the ice points.

    For a single test point with the leverage h, the residuals hold √(1 − h).
    """
    shapes, pattern = free_shapes(plan), blunder.where.astype(float)
    residuals = pattern - shapes @ np.linalg.lstsq(shapes, pattern, rcond=None)[0]
    in_ice = pattern[plan.ice].sum() if blunder.of_reference else 0
    return float(np.sqrt(residuals @ residuals + in_ice))


def redundancy(plan, blunder):
    """Say from the plan alone whether it has "enough", "slight" or "no" redundancy for this blunder."""
    share = share_that_shows(plan, blunder)
    return "enough" if share >= ENOUGH_TO_SHOW else "slight" if share > 1e-6 else "no"


def has_spare_point(plan):
    """Whether a plan has more distinct temperatures than coefficients, or repeats a point."""
    distinct = len(plan.distinct_C)
    return distinct > free_shapes(plan).shape[1] or len(plan.setpoints_C) > distinct
