"""Checking the points of a comparison against each other, by the uncertainty that is claimed for them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from t90.methods.comparison.curve import FittedCurve
from t90.methods.comparison.point import ComparisonPoint
from t90.methods.comparison.propagation import Effect
from t90.metrology.curves.least_squares import same_temperatures
from t90.metrology.snooping import Snooping, Suspect
from t90.metrology.uncertainty.budget import coverage_factor
from t90.notices import Notice, failed_check

_FALSE_ALARM_PERCENT = 1.0  # over all the tests of one comparison
_POWER_SCORE = 2.33  # a blunder this far beyond the limit shows 99 times in 100
_UNSTEADY_SHARE = 0.3  # of its size, even a steady error may differ from point to point
_FEWEST_FOR_A_DISPLAY = 5
_DISPLAY_BLUNDER_IN_U = 5  # a display's error need not be smooth, so only a large departure is a blunder
_SAME_SCORE = 0.97  # suspects whose scores are this close cannot be told apart


@dataclass(frozen=True)
class Consistency:
    notices: list[Notice]
    # For each point, the smallest error that would show if all the visits to its temperature had it.
    smallest_seen_K: list[float]
    assumption_fails: bool = (
        False  # whether the points contradict a coefficient that was given its usual value
    )


def scatter_K(effects: Sequence[Effect], claimed_u_K: Any) -> Any:
    """Give the standard deviation by which each point may stray from a smooth curve, by its budget."""
    return np.sqrt(np.diag(_covariances(effects, claimed_u_K)[0]))


def check_curve(fitted: FittedCurve, effects: Sequence[Effect], claimed_u_K: Any) -> Consistency:
    """Check the points against the sensor's curve, and against the usual values of its coefficients."""
    curve, points_C, count = fitted.curve, fitted.temperatures_C, len(fitted.points)
    usual = curve.form.usual
    first = [next(iter(curve.values))] if fitted.r0_from_ice else []
    names = list(dict.fromkeys([*first, *curve.free, *usual]))
    # Each usual value is one more observation, of its coefficient alone.
    observed = np.append(
        fitted.residuals_K, [value - curve.values[name] for name, (value, _) in usual.items()]
    )
    design = np.vstack([fitted.design_K(points_C, names), *(np.equal(names, name) for name in usual)])
    covariance = np.diag(np.append(np.zeros(count), [spread**2 for _, spread in usual.values()]))
    covariance[:count, :count] = sum(_covariances(effects, claimed_u_K))
    for misfit_K in fitted.misfits_at_points_K:
        covariance[:count, :count] += np.outer(misfit_K, misfit_K)
    snooping = Snooping(observed, design, covariance)
    assumed_rows = [count + list(usual).index(name) for name in fitted.assumed]
    return Consistency(
        _blunders(snooping, fitted.points, claimed_u_K, 1, "the curve through the others"),
        _smallest_seen_K(snooping, fitted.points),
        any(snooping.suspect([row]).score > _limit(count) for row in assumed_rows),
    )


def check_without_curve(
    points: Sequence[ComparisonPoint], errors_K: Any, effects: Sequence[Effect], claimed_u_K: Any
) -> Consistency:
    """Check the errors of a display against a parabola, if all but one of them lie on it."""
    from scipy.special import chdtri

    t_C = np.array([point.temperature_C for point in points])
    unchecked = Consistency([], [math.inf] * len(points))
    if errors_K is None or len(same_temperatures(t_C)) < _FEWEST_FOR_A_DISPLAY:
        return unchecked
    snooping = Snooping(errors_K, np.vander(t_C - t_C.mean(), 3), sum(_covariances(effects, claimed_u_K)))
    worst = max(snooping.suspect(rows).score for rows in _patterns(points))
    if snooping.chi_squared - worst**2 > chdtri(snooping.dof - 1, 0.001):
        return unchecked
    notices = _blunders(
        snooping, points, claimed_u_K, _DISPLAY_BLUNDER_IN_U, "the trend of the other corrections"
    )
    return Consistency(notices, _smallest_seen_K(snooping, points))


def _covariances(effects: Sequence[Effect], claimed_u_K: Any) -> tuple[Any, Any]:
    """Give the covariance of the errors that differ from point to point, and of those that the points share."""
    count = len(claimed_u_K)
    own, shared = np.zeros(count), np.zeros((count, count))
    for effect in effects:
        share = _UNSTEADY_SHARE if effect.steady else 1.0
        own += (share * effect.u_K) ** 2
        shared += (1 - share**2) * np.outer(effect.u_K, effect.u_K)
    # What the claim has beyond the effects, such as a k above 2, may differ from point to point.
    own += np.maximum(claimed_u_K**2 - own - np.diag(shared), 0)
    return np.diag(own), shared


def _patterns(points: Sequence[ComparisonPoint]) -> list[list[int]]:
    """List the sets of points that one blunder may have moved: each point, and all the visits to a temperature."""
    groups = same_temperatures([point.temperature_C for point in points])
    return [[index] for index in range(len(points))] + [group for group in groups if len(group) > 1]


def _limit(count: int) -> float:
    return coverage_factor(math.inf, min(99.99, 100 - _FALSE_ALARM_PERCENT / count))


def _smallest_seen_K(snooping: Snooping, points: Sequence[ComparisonPoint]) -> list[float]:
    smallest_K = [math.inf] * len(points)
    for group in same_temperatures([point.temperature_C for point in points]):
        for index in group:
            smallest_K[index] = (_limit(len(points)) + _POWER_SCORE) * snooping.suspect(group).u
    return smallest_K


def _blunders(
    snooping: Snooping, points: Sequence[ComparisonPoint], claimed_u_K: Any, least_in_U: float, from_what: str
) -> list[Notice]:
    """Name the point that the others contradict most, if that is by more than chance and by more than its U."""
    suspects: list[tuple[Suspect, list[int]]] = []
    for rows in _patterns(points):
        suspect = snooping.suspect(rows)
        if (
            suspect.score > _limit(len(points))
            and abs(suspect.size) > least_in_U * 2 * claimed_u_K[rows].max()
        ):
            suspects.append((suspect, rows))
    if not suspects:
        return []
    worst, rows = max(suspects, key=lambda entry: entry[0].score)
    alike = sorted({row for other, its in suspects if other.score > _SAME_SCORE * worst.score for row in its})
    if alike != rows:
        wording = (
            "the points contradict each other by more than their uncertainty allows, and they are too few to show "
            "which one is wrong. Check {labels}. A point at another temperature would show more."
        )
        return [
            failed_check("points_inconsistent", wording, labels="; ".join(points[i].place for i in alike))
        ]
    wording = (
        "{label}: the point at {temperature_C:z.2f} °C does not belong. It is {miss_K:+.3g} K from {from_what}, where "
        "U is {U_K:.2g} K. It was kept; check it, and correct it or measure it again. If it is right, the budget "
        "lacks a term."
    )
    return [
        failed_check(
            "fit_outlier",
            wording,
            label=" and ".join(points[index].place for index in rows),
            temperature_C=points[rows[0]].temperature_C,
            miss_K=worst.size,
            from_what=from_what,
            U_K=2 * float(claimed_u_K[rows].max()),
        )
    ]
