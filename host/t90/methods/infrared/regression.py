"""The formula for an infrared thermometer's corrections: its fit, its checks, and its uncertainty.

Only distinct temperatures check a formula. A temperature that is measured again shows how well the thermometer
repeats itself, which is a term of its own.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from t90.metrology.curves.least_squares import same_temperatures
from t90.metrology.outliers import worst_outlier
from t90.metrology.uncertainty.budget import Budget, Term, combine
from t90.notices import Notice, caution, failed_check

_UNCHECKED_LEVERAGE = 0.99  # at this leverage, a residual shows only a hundredth of the point's error
_CURVE_POINTS = 21
# These errors are new at each point. The others change smoothly with the temperature.
_RANDOM_TERMS = ("resolution", "repeatability", "reproducibility", "source stability")


@dataclass(frozen=True)
class FormulaUncertainty:
    """The expanded uncertainty of the correction that the formula gives, at one indication."""

    indication_C: float
    U_K: float


class Regression:
    """A polynomial in the indication, fitted to the corrections.

    `coefficients` is empty unless there is at least one distinct temperature more than it would have coefficients.
    `see_K` is the lack of fit, and `dof` its degrees of freedom.
    """

    def __init__(
        self, source_C: Sequence[float], shown_C: Sequence[float], corrections_K: Sequence[float], degree: int
    ) -> None:
        self._source_C, self._shown_C = np.array(source_C), np.array(shown_C)
        self._corrections_K, self._degree = np.array(corrections_K), degree
        self._groups = same_temperatures(source_C)
        self.coefficients: list[float] = []
        self.see_K: float | None = None
        self._residuals_K = self._corrections_K
        self.dof = max(0, min(len(self._groups), len(set(shown_C))) - degree - 1)
        if self.dof:
            self.coefficients = np.polynomial.polynomial.polyfit(shown_C, corrections_K, degree).tolist()
            self._residuals_K = self._corrections_K - np.polyval(self.coefficients[::-1], shown_C)
            squares = sum(len(group) * self._residuals_K[group].mean() ** 2 for group in self._groups)
            self.see_K = math.sqrt(squares / self.dof)

    def fitted_K(self, indication_C: float) -> float | None:
        return float(np.polyval(self.coefficients[::-1], indication_C)) if self.coefficients else None

    def terms(self, index: int) -> list[Term]:
        """Give what the other points show about the uncertainty of the point with this index."""
        if self.see_K is None:
            source = "there are too few temperatures for a regression, so U holds only at each point"
            terms = [Term("regression", 0.0, source=source)]
        else:
            source = "the standard error of the fit"
            terms = [Term("regression", self.see_K, dof=self.dof, unit="K", source=source)]
        if repeats := len(self._shown_C) - len(self._groups):
            repeated = [group for group in self._groups if len(group) > 1]
            variances = [self._residuals_K[group].var(ddof=1) for group in repeated]
            pooled = np.average(variances, weights=[len(group) - 1 for group in repeated])
            # Pooling alone would hide one temperature that repeats badly among many that repeat well.
            own = [variance for variance, group in zip(variances, repeated, strict=True) if index in group]
            source = "the differences between points at the same temperature"
            u_K = math.sqrt(max([pooled, *own]))
            terms.append(Term("reproducibility", u_K, dof=repeats, unit="K", source=source))
        return terms

    def notices(self, U_K: Sequence[float]) -> list[Notice]:
        """Say where a point contradicts the others, and where a wrong point could not show."""
        if not self.dof:
            wording = (
                "a formula of degree {degree} needs at least {needed} different temperatures, so the corrections hold "
                "only at the points. A wrong temperature or indication may not show. Add setpoints, or lower the "
                "degree."
            )
            return [caution("points_alone", wording, degree=self._degree, needed=self._degree + 2)]
        notices, design = [], self._design(self._shown_C, self._degree)
        weights = self._weights(self._shown_C, self._degree)
        worst = worst_outlier(design, self._residuals_K, 0.0)
        if worst is not None:
            miss_K = float(self._residuals_K[worst] / max(1 - weights[worst, worst], 1e-9))
            if abs(miss_K) > U_K[worst]:
                wording = (
                    "the correction at {source_C:.1f} °C is {miss_K:+.2f} K from the formula through the other points, "
                    "and U is {U_K:.2g} K. Check that point, or measure it again."
                )
                values = {"source_C": float(self._source_C[worst]), "miss_K": miss_K, "U_K": U_K[worst]}
                notices.append(failed_check("correction_outlier", wording, **values))
        if self.dof == 1:
            wording = (
                "the formula has only one degree of freedom, so it is hardly checked. Add a setpoint, or lower the "
                "degree."
            )
            notices.append(caution("formula_hardly_checked", wording))
        for index in np.flatnonzero(weights.diagonal() > _UNCHECKED_LEVERAGE).tolist():
            wording = (
                "no other point checks the one at {source_C:.1f} °C. Add a setpoint near it, or repeat it."
            )
            notices.append(caution("point_unchecked", wording, source_C=float(self._source_C[index])))
        return notices

    def uncertainty(self, budgets: Sequence[Budget]) -> list[FormulaUncertainty]:
        """Carry the budgets of the points through the fit, from the lowest indication to the highest.

        The points cannot show how the thermometer bends in a gap between them. A polynomial of the next degree
        shows how much they allow: its random errors are used, and so is its distance from the formula.
        """
        if self.see_K is None:
            return []
        grid_C = np.union1d(
            np.linspace(self._shown_C.min(), self._shown_C.max(), _CURVE_POINTS), self._shown_C
        )
        weights, next_weights = self._weights(grid_C, self._degree), self._weights(grid_C, self._degree + 1)
        order = np.argsort(self._shown_C)
        lines = []
        for same_term in zip(*(budget.terms for budget in budgets), strict=True):
            errors_K = np.array([term.sensitivity * term.u for term in same_term])
            if same_term[0].name in _RANDOM_TERMS:
                carried_K = np.sqrt(next_weights**2 @ errors_K**2)
            else:
                carried_K = np.abs(weights @ errors_K)
            nearby_K = np.interp(grid_C, self._shown_C[order], np.abs(errors_K)[order])
            dof = min(term.dof for term in same_term)
            line = Term(same_term[0].name, 0.0, dof=dof, cause=same_term[0].cause)
            lines.append((line, np.maximum(carried_K, nearby_K)))
        # The standard error is in the budgets already, so only what exceeds it is added.
        bend_K = (next_weights - weights) @ self._corrections_K
        lines.append((Term("bend", 0.0), np.sqrt(np.maximum(bend_K**2 - self.see_K**2, 0.0))))
        curve = []
        for row, t_C in enumerate(grid_C.tolist()):
            terms = [replace(term, value=float(sizes_K[row])) for term, sizes_K in lines if sizes_K[row]]
            curve.append(FormulaUncertainty(t_C, combine(terms, None, budgets[0].level_percent).U))
        return curve

    def _design(self, shown_C: Any, degree: int) -> Any:
        scaled = (shown_C - self._shown_C.mean()) / np.ptp(self._shown_C)
        return np.vander(scaled, degree + 1)

    def _weights(self, shown_C: Any, degree: int) -> Any:
        """Give a row for each indication, with the share of each point's correction in the polynomial there."""
        return self._design(shown_C, degree) @ np.linalg.pinv(self._design(self._shown_C, degree))
