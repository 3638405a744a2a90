"""Propagating the uncertainties at the fixed points to the coefficients, and to U at any temperature."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from t90.errors import InputError
from t90.methods.fixed_points.fit import Calibration
from t90.metrology.scale.deviation import solve_deviation
from t90.metrology.scale.point_names import point_in_words
from t90.metrology.uncertainty.budget import (
    USUAL_LEVEL_PERCENT,
    Budget,
    Term,
    Uncertain,
    budget_of,
    error_of,
    expanded,
    total_of,
)
from t90.metrology.uncertainty.missing import missing_terms
from t90.notices import Notice
from t90_core.fixed_points import SUBRANGES
from t90_core.its90 import TPW_C, reference_ratio, reference_slope
from t90_core.subranges import Deviation

Lines = list[tuple[Term, Uncertain]]
WATER = "water: "  # begins the key of each term that a point takes from its reading at the TPW

_TYPE_1_MK = 0.3  # the non-uniqueness between overlapping sub-ranges
_NUDGE_K = 1e-4  # the step of the numerical derivatives


@dataclass(frozen=True)
class CurvePoint:
    """The expanded uncertainty at one temperature.

    `U_mK` applies where W is formed with a new measurement of R(TPW), and `U_resistance_mK` where it is formed with
    the certified R(TPW).
    """

    temperature_C: float
    U_mK: float
    U_resistance_mK: float


class Uncertainty:
    """The uncertainty of a fixed-point calibration, at its points and at any temperature between them.

    Get one from `propagate` or from `Results.uncertainty`. Its attribute `budgets` has a `Budget` in mK for each
    point, by name. At the triple point of water (TPW) that is the budget of the resistance, and at any other point
    that of W. Its attribute `covariance` is the covariance matrix of the coefficients, as in
    `covariance["a"]["b"]`.

    Args:
        calibration: The `Calibration` that it belongs to.
        lines: For each point, its terms, each paired with its error as an uncertain number of the package GTC.
        level_percent: The coverage probability of each expanded uncertainty U, in percent.

    Example:
        >>> readings = [t90.PointReading("Ga", w=1.118101)]
        >>> calibration = t90.fit_fixed_points(readings, subrange=11)
        >>> terms_mK = {"TPW": [t90.Term("cell", 0.1)], "Ga": [t90.Term("cell", 0.2)]}
        >>> uncertainty = t90.propagate(calibration, terms_mK)
        >>> round(uncertainty.U_mK["Ga"], 2)
        0.46
        >>> round(uncertainty.at(20).U_mK, 2)
        0.78
    """

    def __init__(self, calibration: Calibration, lines: Mapping[str, Lines], level_percent: float) -> None:
        from GTC import get_covariance

        self.level_percent = level_percent
        self.budgets: dict[str, Budget] = {
            name: budget_of(point_lines, level_percent) for name, point_lines in lines.items()
        }
        self._calibration = calibration
        self._span = span = SUBRANGES[calibration.subrange]
        self._errors_mK = {name: total_of(point_lines) for name, point_lines in lines.items()}
        self._deviation = Deviation(span, calibration.coefficients)
        nudged = {name: self._nudged(name) for name in span.points}
        self._nudged_deviations = {name: Deviation(span, values) for name, values in nudged.items()}
        errors = {
            key: sum((nudged[name][key] - value) / _NUDGE_K / 1000 * self._errors_mK[name] for name in nudged)
            for key, value in calibration.coefficients.items()
        }
        self.covariance: dict[str, dict[str, float]] = {
            row: {column: float(get_covariance(x, y)) for column, y in errors.items()}
            for row, x in errors.items()
        }

    @property
    def U_mK(self) -> dict[str, float]:
        """The expanded uncertainty at each fixed point in mK, by the point's name."""
        return {name: budget.U for name, budget in self.budgets.items()}

    @property
    def warnings(self) -> list[Notice]:
        """The notices about terms that are missing from the budgets."""
        # A term that is missing at the water point is missing from every W too. It is reported only once.
        repeated = {WATER + name for name in self.budgets["TPW"].missing}
        return missing_terms(
            (point_in_words(name), [term for term in budget.terms if term.name not in repeated])
            for name, budget in self.budgets.items()
        )

    def at(self, temperature_C: float) -> CurvePoint:
        """Give the expanded uncertainty at one temperature, including the non-uniqueness of the ITS-90.

        Args:
            temperature_C: A temperature within the sub-range, in °C.

        Returns:
            An object with `temperature_C` and two expanded uncertainties in mK. `U_mK` applies where the user
            measures R(TPW) again, and does not include that measurement. `U_resistance_mK` applies where the user
            takes R(TPW) from this calibration.

        Raises:
            InputError: The temperature is outside the sub-range.
        """
        span = self._span
        if not span.low_C <= temperature_C <= span.high_C:
            raise InputError(
                f"{temperature_C:g} °C is outside sub-range {span.number}, where U is not known."
            )
        wr, slope = reference_ratio(temperature_C), reference_slope(temperature_C)
        w = self._deviation.measured_ratio(wr)
        error = error_of(Term("non-uniqueness", math.hypot(_TYPE_1_MK, type_3_mK(temperature_C))))
        for name, deviation in self._nudged_deviations.items():
            error += (deviation.measured_ratio(wr) - w) / slope / _NUDGE_K * self._errors_mK[name]
        with_tpw = error + w * reference_slope(TPW_C) / slope * self._errors_mK["TPW"]
        return CurvePoint(
            temperature_C, expanded(error, self.level_percent), expanded(with_tpw, self.level_percent)
        )

    def curve(self, count: int = 101) -> list[CurvePoint]:
        """Give the uncertainty at evenly spaced temperatures over the sub-range, each as `at` gives it.

        Args:
            count: The number of temperatures, including both ends.
        """
        return [self.at(t_C) for t_C in np.linspace(self._span.low_C, self._span.high_C, count).tolist()]

    def table(self) -> list[CurvePoint]:
        """Give the uncertainty at both ends of the sub-range, and at up to nine round temperatures between them."""
        low_C, high_C = self._span.low_C, self._span.high_C
        step_K = next(step for step in (5, 10, 20, 25, 50, 100) if (high_C - low_C) / step <= 10)
        inner = [t for t in range(-300, 1000, step_K) if low_C + step_K / 4 < t < high_C - step_K / 4]
        return [self.at(t_C) for t_C in (low_C, *inner, high_C)]

    def marks(self) -> tuple[list[float], list[float]]:
        """Give the temperatures of the points that the sub-range uses, and their U in mK."""
        points = self._span.points
        return [self._calibration.temperatures_C[name] for name in points], [
            self.budgets[name].U for name in points
        ]

    def _nudged(self, name: str) -> dict[str, float]:
        w, temperatures_C = self._calibration.w, self._calibration.temperatures_C
        moved = w | {name: w[name] + _NUDGE_K * reference_slope(temperatures_C[name])}
        return solve_deviation(self._span, moved, temperatures_C)


def type_3_mK(temperature_C: float) -> float:
    """Give the standard uncertainty for how far thermometers differ between the points (type 3 non-uniqueness).

    The figures are from T. Veliki's doctoral thesis (University of Zagreb, 2011).
    """
    if temperature_C <= 30:
        return 0.2
    return 0.6 if temperature_C <= 660.323 else 1.2


def water_sensitivity(calibration: Calibration, point: str) -> float:
    """Give the change of W at a point, in mK at that point, for 1 mK in the reading at the TPW."""
    return -calibration.w[point] * reference_slope(TPW_C) / reference_slope(calibration.temperatures_C[point])


def on_water_side(lines: Lines, sensitivity: float) -> Lines:
    return [
        (
            replace(
                term,
                name=WATER + term.name,
                label=f"{term.title} at the water point",
                sensitivity=term.sensitivity * sensitivity,
            ),
            error,
        )
        for term, error in lines
    ]


def propagate(
    calibration: Calibration,
    terms_mK: Mapping[str, Sequence[Term]],
    level_percent: float = USUAL_LEVEL_PERCENT,
) -> Uncertainty:
    """Propagate the uncertainties at the fixed points through a calibration.

    The terms of the triple point of water (TPW) enter every W as well, so they correlate the points.

    Args:
        calibration: The `Calibration`, as `fit_fixed_points` gives it.
        terms_mK: The `Term`s of each point in mK, by the point's name. Give them for the TPW, and for every point
            that the sub-range uses.
        level_percent: The coverage probability of each expanded uncertainty, in percent.

    Returns:
        An `Uncertainty`, with the budget at each point and U at any temperature of the sub-range.

    Raises:
        InputError: A point that the sub-range uses has no terms.

    Example:
        >>> calibration = t90.fit_fixed_points([t90.PointReading("Ga", w=1.118101)], subrange=11)
        >>> terms_mK = {"TPW": [t90.Term("cell", 1.5, k=2)], "Ga": [t90.Term("cell", 1.4, k=2)]}
        >>> uncertainty = t90.propagate(calibration, terms_mK)
        >>> {point: round(U, 1) for point, U in uncertainty.U_mK.items()}
        {'TPW': 1.5, 'Ga': 2.2}
    """
    if lacking := [name for name in SUBRANGES[calibration.subrange].points if not terms_mK.get(name)]:
        raise InputError(f"there is no uncertainty for {' and '.join(lacking)}. Add a row for each point.")
    water = [
        (term, error_of(term))
        for term in terms_mK.get("TPW") or [Term("uncertainty", None, source="add a row for the TPW")]
    ]
    lines = {"TPW": water}
    for name in calibration.w:
        if terms_mK.get(name):
            point_lines = [(term, error_of(term)) for term in terms_mK[name]]
            lines[name] = point_lines + on_water_side(water, water_sensitivity(calibration, name))
    return Uncertainty(calibration, lines, level_percent)
