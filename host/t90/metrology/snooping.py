"""Testing observations for blunders, against the uncertainties that are claimed for them.

This is Baarda's data snooping, as geodesy uses it. It also tells how large a blunder must be to show.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Suspect:
    """The size that a supposed blunder would have, with the standard uncertainty of that estimate."""

    size: float
    u: float  # infinite if the other observations cannot show such a blunder

    @property
    def score(self) -> float:
        return abs(self.size) / self.u


class Snooping:
    """Observations that should follow a linear model, whose errors have a known covariance.

    `design` has a row for each observation, and a column for each unknown of the model.
    """

    def __init__(self, observed: Any, design: Any, covariance: Any) -> None:
        self._u = np.sqrt(np.diag(covariance))
        self._whiten = np.linalg.inv(np.linalg.cholesky(covariance / np.outer(self._u, self._u))) / self._u
        white = self._whiten @ design
        basis = np.linalg.qr(white / np.linalg.norm(white, axis=0), mode="complete")[0]
        self._redundant = basis[
            :, design.shape[1] :
        ].T  # the directions that no choice of the unknowns can absorb
        self._misclosure = self._redundant @ self._whiten @ observed

    @property
    def dof(self) -> int:
        return len(self._misclosure)

    @property
    def chi_squared(self) -> float:
        return float(self._misclosure @ self._misclosure)

    def suspect(self, rows: list[int]) -> Suspect:
        """Suppose that these observations are all wrong by the same amount, and estimate it from the others."""
        pattern = self._whiten[:, rows].sum(axis=1)
        seen = self._redundant @ pattern
        weight = float(seen @ seen)
        if weight <= 1e-12 * float(pattern @ pattern):
            return Suspect(0.0, np.inf)
        return Suspect(float(seen @ self._misclosure) / weight, weight**-0.5)
