"""The curve of a unit under test: its fit to the points, and what its form cannot follow."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean
from typing import Any

import numpy as np

from t90.errors import InputError, caught_warnings
from t90.methods.comparison.job import FitOptions
from t90.methods.comparison.point import ComparisonPoint
from t90.metrology.curves.least_squares import Curve, TooFewPoints, group_means, same_temperatures, solve
from t90.metrology.curves.models import Model
from t90.metrology.uncertainty.budget import coverage_factor
from t90.sensors.fit import CurveFit, check_points, describe_fit, fixed_coefficients
from t90.sensors.kinds import kind_with_model
from t90.sensors.sensor import Sensor

FEWEST_TEMPERATURES = 3
_SURE_PERCENT = 98.0  # two-sided, so that a shape is ruled out with a confidence of 99 %


@dataclass(frozen=True)
class FittedCurve:
    """A curve through the points of a comparison. Arrays have an entry for each point, and are in kelvins.

    `assumed` names the coefficients that t90 fixed at their usual values, since the points do not determine them.
    """

    points: Sequence[ComparisonPoint]
    curve: Curve
    fit: CurveFit
    assumed: list[str]
    r0_from_ice: bool

    @cached_property
    def temperatures_C(self) -> Any:
        return np.array([point.temperature_C for point in self.points])

    @cached_property
    def slopes(self) -> Any:
        return self.curve.slope(self.temperatures_C)

    @cached_property
    def residuals_K(self) -> Any:
        readings = np.array([point.reading for point in self.points])
        return (readings - self.curve.signal(self.temperatures_C)) / self.slopes

    def design_K(self, t_C: Any, names: Sequence[str]) -> Any:
        """Give the change of the curve in kelvins, for a change by 1 of each named coefficient."""
        return self.curve.design(t_C, names) / self.curve.slope(t_C)[:, None]

    def influence(self, t_C: Any) -> Any:
        """Give the error of the curve at each of these temperatures (rows), for an error of 1 at each point."""
        points_C, curve = self.temperatures_C, self.curve
        weights = curve.design(t_C) @ curve.inverse(points_C)
        if self.r0_from_ice:
            ice = np.array([point.is_ice for point in self.points])
            weights[:, ice] = 0
            through_r0 = (curve.signal(t_C) - weights @ curve.signal(points_C)) / curve.scale
            weights[:, ice] = through_r0[:, None] / ice.sum()
        return weights * self.slopes / curve.slope(t_C)[:, None]

    def misfits_K(self, t_C: Any) -> list[Any]:
        """Give how far the fit would miss each shape that the sensor may truly have, had the points been perfect."""
        curve, zero = self.curve, np.zeros(1)
        misfits = []
        for shape in curve.form.shapes(curve.scale):
            both_C = np.concatenate([t_C, self.temperatures_C])
            signals = shape(both_C) * curve.signal(zero) / shape(zero)
            misfits.append(self._unfitted((signals - curve.signal(both_C)) / curve.slope(both_C), t_C))
        return misfits

    @cached_property
    def misfits_at_points_K(self) -> list[Any]:
        return self.misfits_K(self.temperatures_C)

    def lack_of_fit_K(self) -> float | None:
        """Give the scatter of the temperatures about the curve, beyond the known misfit of its form."""
        if not self.fit.dof:
            return None
        means_K = self._means(self.residuals_K)
        squares = [float(means_K @ means_K)]
        for misfit_K in map(self._means, self.misfits_at_points_K):
            left_K = means_K - np.clip(_share(misfit_K, means_K), 0, 1) * misfit_K
            squares.append(float(left_K @ left_K))
        return math.sqrt(min(squares) / self.fit.dof)

    def model_error_K(self, t_C: Any, scatter_K: float) -> Any:
        """Give the standard uncertainty that the form of the curve adds. `scatter_K` is that claimed for a point.

        A known misfit is a bias that is not corrected, so it counts in full, unless the points rule it out.
        """
        error_K = np.zeros(len(t_C))
        for misfit_K, at_points_K in zip(self.misfits_K(t_C), self.misfits_at_points_K, strict=True):
            error_K = np.maximum(error_K, np.abs(misfit_K) * self._possible_share(at_points_K, scatter_K))
        for name in self.assumed:
            change_K = self.design_K(np.concatenate([t_C, self.temperatures_C]), [name])[:, 0]
            error_K = np.hypot(error_K, self.curve.form.usual[name][1] * self._unfitted(change_K, t_C))
        return error_K

    def _possible_share(self, misfit_K: Any, scatter_K: float) -> float:
        """Give the largest share of a misfit that the residuals leave possible, from 0 to 1."""
        misfit_K, means_K, dof = self._means(misfit_K), self._means(self.residuals_K), self.fit.dof
        if not dof or not (size_K := float(np.linalg.norm(misfit_K))):
            return 1.0
        share = _share(misfit_K, means_K)
        margin_K = coverage_factor(math.inf, _SURE_PERCENT) * scatter_K
        if dof > 1:  # the points may be better than their budget
            seen_K = float(np.linalg.norm(means_K - share * misfit_K)) / math.sqrt(dof - 1)
            margin_K = min(margin_K, coverage_factor(dof - 1, _SURE_PERCENT) * seen_K)
        return min(1.0, abs(share) + margin_K / size_K)

    def _unfitted(self, change_K: Any, t_C: Any) -> Any:
        """Give what the fit leaves of a change, which is given at these temperatures and then at the points."""
        return change_K[: len(t_C)] - self.influence(t_C) @ change_K[len(t_C) :]

    def _means(self, values: Any) -> Any:
        return group_means(values, same_temperatures(self.temperatures_C))


def _share(pattern: Any, values: Any) -> float:
    return float(pattern @ values / (pattern @ pattern)) if pattern.any() else 0.0


def model_name(sensor: type[Sensor], options: FitOptions) -> str:
    """Give the model that was asked for, or the sensor's usual one if that model is for another kind."""
    return options.model if kind_with_model(options.model) is sensor else next(iter(sensor.MODELS))


def fit_points(
    points: Sequence[ComparisonPoint], sensor: type[Sensor], options: FitOptions, assume: bool = True
) -> FittedCurve:
    """Fit the curve that the options ask for. It raises TooFewPoints if the points do not determine it.

    With `assume`, a coefficient that is much the same in all such sensors is fixed at its usual value where the
    points are too few for it, or give it an implausible value.
    """
    model, rows = model_name(sensor, options), [(p.temperature_C, p.reading, p.place) for p in points]
    r0_ohm = options.r0_ohm
    if r0_ohm == "ice":
        if not (ice := [point for point in points if point.is_ice]) or model == "its90":
            raise InputError("R0 from the ice point needs a setpoint of 0 °C, and a model other than its90.")
        r0_ohm = fmean(point.reading for point in ice)
        others = [row for row, point in zip(rows, points, strict=True) if not point.is_ice]
        rows = [(fmean(point.temperature_C for point in ice), r0_ohm, ice[0].place), *others]
    t_C, signals = np.array([row[:2] for row in rows]).T
    check_points(sensor, t_C, signals, [row[2] for row in rows])
    form = sensor.model(model, (t_C.min(), t_C.max()), options.subranges, options.degree)
    fixed = fixed_coefficients(form, r0_ohm, options.c)
    curve = _solve_assuming(form, t_C, signals, fixed) if assume else solve(form, t_C, signals, fixed)
    from_ice = options.r0_ohm == "ice"
    fit = describe_fit(sensor, curve, t_C, signals, also_taken=int(from_ice))
    try:
        with caught_warnings():
            fit.probe.signal(t_C)
    except InputError as error:
        if not form.doubts(curve.values):  # a narrow range may leave the rest of a sub-range to chance
            raise TooFewPoints(str(error)) from None
    return FittedCurve(points, curve, fit, [name for name in fit.fixed if name not in fixed], from_ice)


def _solve_assuming(form: Model, t_C: Any, signals: Any, fixed: dict[str, float]) -> Curve:
    usual = {name: value for name, (value, _) in form.usual.items() if name not in fixed}
    while True:
        try:
            curve = solve(form, t_C, signals, fixed)
        except TooFewPoints:
            if not usual:
                raise
            name = next(iter(usual))
        else:
            doubts = len(form.doubts(curve.values))
            wild = [name for name in usual if len(form.doubts(curve.values | {name: usual[name]})) < doubts]
            if not wild:
                return curve
            name = wild[0]
        fixed = fixed | {name: usual.pop(name)}
