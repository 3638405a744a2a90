"""From the uncertainties at the fixed points to the coefficients' covariance and to U(T)."""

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
WATER = "water: "  # begins the name of each term that a point has from its TPW

_TYPE_1_MK = 0.3
_NUDGE_K = 1e-4


@dataclass(frozen=True)
class CurvePoint:
    """`U_mK` holds where W is formed with a fresh R(TPW), and `U_resistance_mK` with the certified one."""

    temperature_C: float
    U_mK: float
    U_resistance_mK: float


class Uncertainty:
    """Of a fixed-point calibration. `budgets` are by point, in mK: of W, and at the TPW of the resistance.

    `covariance` is by coefficient, twice over. `at(temperature_C)` and `curve()` include non-uniqueness.
    """

    def __init__(self, calibration: Calibration, lines: Mapping[str, Lines], level_percent: float) -> None:
        from GTC import get_covariance

        self.level_percent = level_percent
        self.budgets: dict[str, Budget] = {name: budget_of(own, level_percent) for name, own in lines.items()}
        self._calibration = calibration
        self._span = span = SUBRANGES[calibration.subrange]
        self._errors_mK = {name: total_of(own) for name, own in lines.items()}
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
        return {name: budget.U for name, budget in self.budgets.items()}

    @property
    def warnings(self) -> list[Notice]:
        # What the water point lacks is lacking in every W too, and is said only once.
        repeated = {WATER + name for name in self.budgets["TPW"].missing}
        return missing_terms(
            (point_in_words(name), [term for term in budget.terms if term.name not in repeated])
            for name, budget in self.budgets.items()
        )

    def at(self, temperature_C: float) -> CurvePoint:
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
        return CurvePoint(temperature_C, *(expanded(one, self.level_percent) for one in (error, with_tpw)))

    def curve(self, count: int = 101) -> list[CurvePoint]:
        return [self.at(t_C) for t_C in np.linspace(self._span.low_C, self._span.high_C, count).tolist()]

    def table(self) -> list[CurvePoint]:
        """At both ends, and at up to nine round temperatures between them."""
        low_C, high_C = self._span.low_C, self._span.high_C
        step_K = next(step for step in (5, 10, 20, 25, 50, 100) if (high_C - low_C) / step <= 10)
        inner = [t for t in range(-300, 1000, step_K) if low_C + step_K / 4 < t < high_C - step_K / 4]
        return [self.at(t_C) for t_C in (low_C, *inner, high_C)]

    def marks(self) -> tuple[list[float], list[float]]:
        """The temperatures of the points that the sub-range uses, and their U in mK."""
        points = self._span.points
        return [self._calibration.temperatures_C[n] for n in points], [self.budgets[n].U for n in points]

    def _nudged(self, name: str) -> dict[str, float]:
        w, temperatures_C = self._calibration.w, self._calibration.temperatures_C
        moved = w | {name: w[name] + _NUDGE_K * reference_slope(temperatures_C[name])}
        return solve_deviation(self._span, moved, temperatures_C)


def type_3_mK(temperature_C: float) -> float:
    """How far thermometers differ between the points, as a standard uncertainty (LPM)."""
    return 0.2 if temperature_C <= 30 else 0.6 if temperature_C <= 660.323 else 1.2


def water_sensitivity(calibration: Calibration, point: str) -> float:
    """What a millikelvin in the TPW's reading does to W at a point, in mK there."""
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
    """From each point's own terms, in mK. Those of the TPW enter every W as well, and are common to all."""
    if lacking := [name for name in SUBRANGES[calibration.subrange].points if not terms_mK.get(name)]:
        raise InputError(f"there is no uncertainty for {' and '.join(lacking)}. Add a row for each point.")
    water = [
        (term, error_of(term))
        for term in terms_mK.get("TPW") or [Term("uncertainty", None, source="add a row for the TPW")]
    ]
    lines = {"TPW": water}
    for name in calibration.w:
        if terms_mK.get(name):
            own = [(term, error_of(term)) for term in terms_mK[name]]
            lines[name] = own + on_water_side(water, water_sensitivity(calibration, name))
    return Uncertainty(calibration, lines, level_percent)
