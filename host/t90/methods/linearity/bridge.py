"""Any bridge's linearity, from its readings of a resistance bridge calibrator."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from t90.errors import InputError
from t90.methods.linearity.network import Network
from t90.methods.linearity.solve import solve
from t90.metrology.outliers import worst_outlier


@dataclass(frozen=True)
class BridgeLinearity:
    """All is in the readings' unit. `correction` is by power: add Σ cᵢ·readingⁱ to a reading.

    `u` is the residuals' standard deviation with the correction, and `u_uncorrected` without it.
    """

    resistors: dict[str, float]
    correction: dict[int, float]
    u_correction: dict[int, float]
    residuals: list[float]
    u: float
    u_uncorrected: float
    dof: int
    warnings: list[str]


def fit_bridge(combinations: Sequence[str], readings: Sequence[float], degree: int = 2) -> BridgeLinearity:
    """The first power, a scale error, shows only in a reciprocal, and is left out where there is none."""
    network, values = Network(combinations), np.asarray(readings, dtype=float)
    if not 0 <= degree <= 6:
        raise InputError(f"the degree {degree} is outside 0 to 6. A low one, such as 2, is usual.")
    if len(values) != len(combinations) or not all(1e-9 < value < 1e9 for value in values):
        raise InputError("each combination needs one reading, above 0. Correct or delete the others.")
    powers = [power for power in range(degree + 1) if power != 1 or network.has_reciprocal]
    dof = len(values) - len(network.resistors) - len(powers)
    if dof < 2:
        raise InputError(f"{len(values)} readings are too few. Add {2 - dof} or more, or lower the degree.")
    basis, even = np.column_stack([values**power for power in powers]), np.ones(len(values))
    plain, found = solve(network, values, basis[:, :0], even), solve(network, values, basis, even)
    u = float(np.sqrt(found.residuals @ found.residuals / dof))
    warnings = []
    design = np.hstack([network.slopes(found.resistors), basis])
    if (worst := worst_outlier(design, found.residuals, 1e-10 * values.max())) is not None:
        warnings.append(
            f"the reading {values[worst]:.10g} of {combinations[worst]} does not belong with the others. "
            "Check its digits and the calibrator's switches."
        )
    elif u > 1e-4 * values.max():
        warnings.append("the readings do not follow their combinations. Check the order of the rows.")
    return BridgeLinearity(
        dict(zip(network.resistors, found.resistors.tolist(), strict=True)),
        dict(zip(powers, (-found.curve).tolist(), strict=True)),
        dict(zip(powers, (u * np.sqrt(found.covariance.diagonal())).tolist(), strict=True)),
        found.residuals.tolist(),
        u,
        float(np.sqrt(plain.residuals @ plain.residuals / plain.dof)),
        dof,
        warnings,
    )
