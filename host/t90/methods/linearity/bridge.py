"""The linearity of any bridge, from its readings of a resistance bridge calibrator."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from t90.errors import InputError
from t90.methods.linearity.network import Network
from t90.methods.linearity.solve import solve
from t90.metrology.outliers import worst_outlier


@dataclass(frozen=True)
class BridgeLinearity:
    """The linearity of a bridge. Everything is in the unit of the readings.

    `correction` has the coefficient cᵢ for each power i: add Σ cᵢ·readingⁱ to a reading. `u` is the standard
    deviation of the residuals with that correction, and `u_uncorrected` without it.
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
    """Fit the non-linearity of a bridge to its readings of resistors in series and in parallel.

    This is the method of the resistance bridge calibrator. The values of the resistors need not be known, because
    they are fitted together with a polynomial correction. A scale error, which is the first power, shows only in a
    reciprocal reading. So that power is left out if there is none.

    Args:
        combinations: The combination for each reading. Write "R1+R2" for series and "R1||R2" for parallel, with
            brackets where they are needed. Write "1/(R1)" where the network changed places with the standard
            resistor.
        readings: The bridge's readings, as ratios or in ohms.
        degree: The degree of the correction, from 0 to 6.

    Returns:
        An object whose values are in the unit of the readings. `correction` has the coefficient cᵢ for each power
        i, so that Σ cᵢ·readingⁱ is added to a reading, and `u_correction` has their standard uncertainties. `u` is
        the standard deviation of the `residuals` with that correction, and `u_uncorrected` without it. It also has
        the fitted `resistors`, the degrees of freedom `dof`, and a list of `warnings`.

    Raises:
        InputError: A combination cannot be read, or the readings are too few to determine the correction.

    Example:
        >>> true = {"R1": 0.2, "R2": 0.3, "R3": 0.6, "R1+R2": 0.5, "R1+R3": 0.8, "R2+R3": 0.9, "R1||R2": 0.12}
        >>> readings = [ratio + 4e-6 * ratio**2 for ratio in true.values()]  # a bridge with a quadratic error
        >>> linearity = t90.fit_bridge(list(true), readings)
        >>> f"{linearity.correction[2]:.2e}", round(linearity.resistors["R1"], 6)
        ('-4.00e-06', 0.2)
    """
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
    uncorrected, solution = solve(network, values, basis[:, :0], even), solve(network, values, basis, even)
    u = float(np.sqrt(solution.residuals @ solution.residuals / dof))
    warnings = []
    design = np.hstack([network.slopes(solution.resistors), basis])
    if (worst := worst_outlier(design, solution.residuals, 1e-10 * values.max())) is not None:
        warnings.append(
            f"the reading {values[worst]:.10g} of {combinations[worst]} does not belong with the others. "
            "Check its digits and the calibrator's switches."
        )
    elif u > 1e-4 * values.max():
        warnings.append("the readings do not follow their combinations. Check the order of the rows.")
    return BridgeLinearity(
        dict(zip(network.resistors, solution.resistors.tolist(), strict=True)),
        dict(zip(powers, (-solution.curve).tolist(), strict=True)),
        dict(zip(powers, (u * np.sqrt(solution.covariance.diagonal())).tolist(), strict=True)),
        solution.residuals.tolist(),
        u,
        float(np.sqrt(uncorrected.residuals @ uncorrected.residuals / uncorrected.dof)),
        dof,
        warnings,
    )
