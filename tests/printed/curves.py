"""A linear least-squares fit and the uncertainty of its curve, as the manual states them. Nothing here imports t90."""

import math

import numpy as np
from scipy import stats

from .closed_forms import IEC_60751, cvd_ohm, wr

# The lines of a budget that are one error, shared by all the points.
STEADY = ("certificate", "long-term drift", "channel drift", "self-heating", "ice point")
SHAPES = (lambda t_C: 1 + 0.9805 * (wr(t_C) - 1), lambda t_C: cvd_ohm(t_C, 1, *IEC_60751))


class LinearFit:
    """`basis` gives the row of the design matrix at a temperature. Points within a kelvin are one temperature.

    With `r0_ohm`, the first point is the ice point, and the curve is R₀ plus the basis.
    """

    def __init__(self, basis, temperatures_C, ohms, r0_ohm=0.0):
        self._basis, self._r0_ohm, self._t_C = basis, r0_ohm, np.array(temperatures_C, float)
        design = np.array([basis(t_C) for t_C in self._t_C], float)
        size = np.linalg.norm(design, axis=0)
        self._inverse = np.linalg.pinv(design / size) / size[:, None]
        self.coefficients = self._inverse @ (np.array(ohms) - r0_ohm)
        self.residuals_ohm = np.array(ohms) - r0_ohm - design @ self.coefficients
        same = np.abs(self._t_C[:, None] - self._t_C) < 1
        self._mean = same / same.sum(axis=1)
        distinct = round(np.trace(self._mean))
        self.dof, self.repeat_dof = distinct - design.shape[1] - bool(r0_ohm), len(ohms) - distinct
        self.see_ohm = np.linalg.norm(self.residuals_ohm) / math.sqrt(len(ohms) - design.shape[1])
        means_ohm = self._mean @ self.residuals_ohm
        self.lack_of_fit_ohm = np.linalg.norm(means_ohm) / math.sqrt(self.dof)
        self.repeatability_ohm = np.linalg.norm(self.residuals_ohm - means_ohm) / math.sqrt(
            self.repeat_dof or 1
        )
        self._slopes = np.array([self.slope(t_C) for t_C in self._t_C])
        self._means_K = self._mean @ (self.residuals_ohm / self._slopes)

    def ohm(self, t_C):
        return self._r0_ohm + np.dot(self._basis(t_C), self.coefficients)

    def slope(self, t_C):
        return (self.ohm(t_C + 0.01) - self.ohm(t_C - 0.01)) / 0.02

    def weights(self, t_C):
        """The curve's error at this temperature, for an error of 1 K at each point."""
        weights = np.array(self._basis(t_C), float) @ self._inverse
        if self._r0_ohm:
            weights[0] = 1 - weights[1:].sum()
        return weights * self._slopes / self.slope(t_C)

    def misfit_K(self, shape, t_C):
        def off_K(t_C):
            return (self.ohm(0) * shape(t_C) / shape(0) - self.ohm(t_C)) / self.slope(t_C)

        return off_K(t_C) - self.weights(t_C) @ [off_K(point_C) for point_C in self._t_C]

    def _shares(self):
        """For each shape: its misfit at the points, and how much of that the residuals hold."""
        for shape in SHAPES:
            misfit_K = self._mean @ [self.misfit_K(shape, t_C) for t_C in self._t_C]
            if np.linalg.norm(misfit_K) > 1e-7:
                yield shape, misfit_K, misfit_K @ self._means_K / (misfit_K @ misfit_K)

    @property
    def regression_K(self):
        """The lack of fit, less what a known shape explains."""
        left = [self._means_K - np.clip(share, 0, 1) * misfit_K for _, misfit_K, share in self._shares()]
        return min(map(np.linalg.norm, [self._means_K, *left])) / math.sqrt(self.dof)

    def model_K(self, t_C):
        """Here the scatter that the budget allows is too large to rule out any shape. Only the residuals may."""
        sizes_K = [0.0]
        for shape, misfit_K, share in self._shares():
            margin = math.inf
            if self.dof > 1:
                seen_K = np.linalg.norm(self._means_K - share * misfit_K) / math.sqrt(self.dof - 1)
                margin = stats.t.ppf(0.99, self.dof - 1) * seen_K / np.linalg.norm(misfit_K)
            sizes_K.append(min(1, abs(share) + margin) * abs(self.misfit_K(shape, t_C)))
        return max(sizes_K)

    def U_K(self, points, t_C):
        """Each line counts with the largest of: its own size here, as one error, and as an error of each point."""
        weights, order = self.weights(t_C), np.argsort(self._t_C)
        variance, over_dof = self.model_K(t_C) ** 2, 0.0
        for name in points[0].lines:
            u_K = np.array([point.lines[name].u for point in points])
            largest_K = np.array([u_K[row > 0].max() for row in self._mean])
            cases = [np.interp(t_C, (self._mean @ self._t_C)[order], largest_K[order]), abs(weights @ u_K)]
            if not name.endswith(STEADY):
                cases.append(np.linalg.norm(weights * u_K))
            variance += max(cases) ** 2
            over_dof += max(cases) ** 4 / points[0].lines[name].df if u_K.any() else 0
        dof = min(variance**2 / over_dof, 1e9) if over_dof else 1e9
        return stats.t.ppf(0.5 + points[0].level_percent / 200, dof) * math.sqrt(variance)
