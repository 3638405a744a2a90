"""Least squares for a network's resistors and a bridge's error curve together."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from t90.errors import InputError
from t90.methods.linearity.network import Network


@dataclass(frozen=True)
class Solution:
    resistors: Any
    curve: Any  # the error curve's parameters
    covariance: Any  # of those parameters
    residuals: Any
    dof: float


def solve(network: Network, readings: Any, basis: Any, noise: Any, prior: Any | None = None) -> Solution:
    """Fit the model: reading = the network's value + basis · curve.

    `prior` is the covariance of the curve before any reading.
    """
    count = len(network.resistors)
    resistors = network.estimate(readings)
    root = np.eye(basis.shape[1]) if prior is None else np.linalg.cholesky(prior)
    penalty = np.diag([0.0] * count + [float(prior is not None)] * len(root))
    for _ in range(4):
        design = np.hstack([network.slopes(resistors), basis @ root]) / noise[:, None]
        normal = design.T @ design + penalty
        scale = np.sqrt(normal.diagonal())
        if not scale.all() or np.linalg.cond(normal := normal / scale / scale[:, None]) > 1e13:
            raise InputError(
                "these readings do not determine the resistors and the curve. Add combinations in series and in "
                "parallel, or lower the degree."
            )
        covariance = np.linalg.inv(normal) / scale / scale[:, None]
        step = covariance @ design.T @ ((readings - network.values(resistors)) / noise)
        resistors = resistors + step[:count]
    curve = root @ step[count:]
    residuals = readings - network.values(resistors) - basis @ curve
    dof = len(readings) - len(step) + float(np.trace(covariance @ penalty))
    return Solution(resistors, curve, root @ covariance[count:, count:] @ root.T, residuals, dof)
