"""What the check points say about the other points: which of them may be wrong, and which are not checked at all.

A check point sees only a share of a fitted point's error. So a small error at the check point may stand for a much
larger one at the fitted point.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from t90.metrology.uncertainty.budget import Term, Uncertain

BLUNDER_IN_U = 10
CHECK_POINT = "check point"  # begins the name of each term that a check point adds
_U_IN_SIGMAS, _RULED_OUT_IN_SIGMAS = 2, 3
_SURE_IN_SIGMAS = 5  # the limit of three, and two more, so that chance hardly ever hides the blunder
_LEAST_SHARE = 1e-3  # anything less is rounding. Silver, for example, does not move the curve below aluminium
_ROUNDING_MK = 1e-6


@dataclass(frozen=True)
class CheckPoints:
    """The distance of each check point from the curve in mK, and the error of that distance as an uncertain number.

    `shares[fitted][check]` is how far the curve moves at a check point, for 1 mK at a fitted point.
    """

    distances_mK: Mapping[str, float]
    errors_mK: Mapping[str, Uncertain]
    shares: Mapping[str, Mapping[str, float]]

    def own_terms(self) -> dict[str, Term]:
        """Give a term for each check point whose distance the budget does not hold."""
        terms = {}
        for point, distance_mK in self.distances_mK.items():
            held_mK = 0.0 if self._is_beyond_U(point) else self.errors_mK[point].u
            if (u_mK := abs(distance_mK) / math.sqrt(3)) > held_mK + _ROUNDING_MK:
                excess_mK = math.sqrt(u_mK**2 - held_mK**2)
                terms[point] = Term(f"{CHECK_POINT} {point}", excess_mK, unit="mK", source=self._said(point))
        return terms

    def fitted_terms(self) -> dict[str, Term]:
        """Give a term for each fitted point that could be the reason why a check point is off by more than its U."""
        if not (beyond := [point for point in self.distances_mK if self._is_beyond_U(point)]):
            return {}
        terms = {}
        for fitted in self.shares:
            if (error_mK := self._explanation_mK(fitted)) is not None:
                terms[fitted] = Term(
                    f"{CHECK_POINT} {' and '.join(beyond)}, if {fitted} is the cause",
                    abs(error_mK),
                    "rectangular",
                    unit="mK",
                    source=f"{self._said(*beyond)}, which an error of {error_mK:+.1f} mK at {fitted} would explain",
                )
        return terms

    def would_show(self, point: str, blunder_mK: float) -> bool:
        """Say whether a check would fail if this point were wrong by so much."""
        shares = self.shares.get(point) or {point: 1.0}
        return any(
            abs(shares.get(check, 0.0)) * blunder_mK > _SURE_IN_SIGMAS * error.u
            for check, error in self.errors_mK.items()
        )

    def _is_beyond_U(self, point: str) -> bool:
        return bool(abs(self.distances_mK[point]) > _U_IN_SIGMAS * self.errors_mK[point].u + _ROUNDING_MK)

    def _explanation_mK(self, fitted: str) -> float | None:
        """Give the error of a fitted point that best explains all the check points, or None if they rule it out."""
        from GTC import get_covariance

        distances = np.array(list(self.distances_mK.values()))
        errors = [self.errors_mK[point] for point in self.distances_mK]
        pattern = -np.array([self.shares[fitted][point] for point in self.distances_mK])
        if np.abs(pattern).max() < _LEAST_SHARE:
            return None
        covariance = np.array([[get_covariance(x, y) for y in errors] for x in errors])
        covariance += _ROUNDING_MK**2 * np.eye(len(errors))
        weights = np.linalg.lstsq(covariance, pattern, rcond=None)[0]
        error_mK = float(weights @ distances / (weights @ pattern))
        left_mK = np.abs(distances - error_mK * pattern)
        return None if (left_mK > _RULED_OUT_IN_SIGMAS * np.sqrt(np.diag(covariance))).any() else error_mK

    def _said(self, *points: str) -> str:
        return " and ".join(
            f"{point} is {self.distances_mK[point]:+.2f} mK from the curve" for point in points
        )
