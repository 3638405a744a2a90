"""From a UUT's points to its curve or its corrections, with its hysteresis, its stability and a budget at each."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from statistics import fmean
from typing import Literal

from t90.errors import InputError
from t90.methods.comparison.budget import ComparisonPoint, point_budget
from t90.metrology.conformity import Conformity
from t90.metrology.quantities import RESISTANCE
from t90.metrology.uncertainty.budget import USUAL_LEVEL_PERCENT, Budget, Term
from t90.metrology.uncertainty.missing import missing_terms
from t90.notices import Notice, Severity, failed_check
from t90.sensors.direct_reading import DirectReading
from t90.sensors.fit import CurveFit, distinct_temperatures, fit_curve
from t90.sensors.kinds import kind_with_model
from t90.sensors.platinum import Probe
from t90.sensors.sensor import EXTRAPOLATED, Sensor

_SPAN_SHARE = 0.002
_FARTHEST_FROM_SETPOINT_K = 10.0
_LARGEST_CHANGE_K = 0.1


@dataclass(frozen=True)
class Comparison:
    """`budgets` go with `points`, and are in kelvin. A unit that is not `in_ohms` has corrections, and no `fit`.

    `hysteresis_mK` and `stability_mK` are the unit's changes, between two stays at one setpoint and between
    its first and last ice point.
    """

    points: list[ComparisonPoint]
    budgets: list[Budget]
    in_ohms: bool
    fit: CurveFit | None
    hysteresis_mK: float | None
    stability_mK: float | None
    hysteresis_statement: str
    conformity: Conformity | None = None
    warnings: list[Notice] = field(default_factory=list)
    remarks: list[Notice] = field(default_factory=list)  # to be stated, though no check has failed
    sensor: type[Sensor] = Probe

    def __post_init__(self) -> None:
        if not self.in_ohms and self.sensor.QUANTITY is RESISTANCE:
            object.__setattr__(self, "sensor", DirectReading)  # release 0.1.0 said so by `in_ohms` alone

    def add_doubts(self, about_the_reference: Iterable[Notice]) -> None:
        """A reference thermometer may be used a few kelvin past its range, so long as that is said."""
        for notice in about_the_reference:
            if notice.code == EXTRAPOLATED:
                self.remarks.append(notice.within("The reference thermometer was {notice}", Severity.REMARK))
            else:
                self.warnings.append(notice.within("the reference thermometer: {notice}", Severity.BLOCKING))

    @property
    def corrections_K(self) -> list[float] | None:
        """The reference temperature less the indication, at each point. Only a direct-reading UUT has them."""
        if self.sensor is not DirectReading:
            return None
        return [point.temperature_C - point.reading for point in self.points]

    @property
    def sensitivities(self) -> list[float]:
        """The change of the UUT's reading per kelvin, at each point. It is 1 for a display."""
        return [_sensitivity(point, self.sensor, self.fit) for point in self.points]

    slopes_ohm_per_K = sensitivities

    @property
    def U_K(self) -> float:
        """The largest, at any point."""
        return max(budget.U for budget in self.budgets)


def calibrate_by_comparison(
    points: Sequence[ComparisonPoint],
    sensor: type[Sensor],
    terms: Sequence[Term] = (),
    *,
    model: str | None = "cvd",
    r0_ohm: float | Literal["ice"] | None = None,
    subranges: Sequence[int] = (),
    degree: int = 3,
    hysteresis: Literal["span", "rising"] | None = None,
    tolerance_class: str | None = None,
    level_percent: float = USUAL_LEVEL_PERCENT,
) -> Comparison:
    """`points` are in the order of time. `terms` hold at all of them, and give way to what was measured.

    A `model` of another kind of sensor gives way to the usual one of this kind. Where hysteresis is neither
    measured nor among the terms, `hysteresis` makes it 0.2 % of the "span", or limits the result to "rising"
    temperatures. With `r0_ohm` "ice", R₀ is the mean reading at the ice point.
    """
    is_wired = sensor is not DirectReading
    warnings = _far_from_setpoints(points)
    fit = None
    if model and sensor.MODELS and distinct_temperatures([point.temperature_C for point in points]) > 2:
        model = model if kind_with_model(model) is sensor else next(iter(sensor.MODELS))
        fit = _fit(points, model, r0_ohm, subranges, degree)
        warnings += fit.warnings
    ice = [point for point in points if point.is_ice]
    repeats = [(a, b) for a, b in combinations(points, 2) if a.setpoint_C == b.setpoint_C and not a.is_ice]
    hysteresis_K = max((_change_K(*pair, sensor, fit) for pair in repeats), key=abs, default=None)
    stability_K = _change_K(ice[0], ice[-1], sensor, fit) if len(ice) > 1 else None
    if is_wired and abs(stability_K or 0) > _LARGEST_CHANGE_K:
        wording = "the UUT moved by {change_K:+.2f} K between its ice points. Anneal it, and start again."
        warnings.append(failed_check("uut_unstable", wording, change_K=stability_K))
    measured, statement = _hysteresis(points, terms, hysteresis_K, hysteresis, is_wired)
    measured += _stability_terms(stability_K, len(points)) + _curve_terms(fit, r0_ohm)
    budgets = [
        point_budget(
            point,
            [*measured, *point.terms, *terms, *_usual_terms(sensor)],
            sensor,
            _sensitivity(point, sensor, fit),
            level_percent,
        )
        for point in points
    ]
    warnings += missing_terms(
        (f"{point.setpoint_C:g} °C", budget.terms) for point, budget in zip(points, budgets, strict=True)
    )
    conformity = None
    if tolerance_class and is_wired:
        temperatures_C, readings = (
            [point.temperature_C for point in points],
            [point.reading for point in points],
        )
        conformity = sensor.judge_class(
            tolerance_class, temperatures_C, readings, [budget.U for budget in budgets]
        )
    return Comparison(
        points=list(points),
        budgets=budgets,
        in_ohms=sensor.QUANTITY is RESISTANCE,
        fit=fit,
        hysteresis_mK=None if hysteresis_K is None else 1000 * hysteresis_K,
        stability_mK=None if stability_K is None else 1000 * stability_K,
        hysteresis_statement=statement,
        conformity=conformity,
        warnings=warnings,
        sensor=sensor,
    )


def _far_from_setpoints(points: Sequence[ComparisonPoint]) -> list[Notice]:
    wording = "{label}: the reference thermometer reads {temperature_C:.2f} °C, far from the setpoint. Check the row."
    return [
        failed_check("far_from_setpoint", wording, label=point.label, temperature_C=point.temperature_C)
        for point in points
        if abs(point.temperature_C - point.setpoint_C) > _FARTHEST_FROM_SETPOINT_K
    ]


def _stability_terms(change_K: float | None, point_count: int) -> list[Term]:
    name = "unit stability at 0 C"
    if change_K is not None:
        return [Term(name, abs(change_K) / 2, "rectangular", unit="K", source="the two ice points")]
    if point_count == 1:
        return [Term(name, 0.0, source="one point: it holds for that moment")]
    return []


def _curve_terms(fit: CurveFit | None, r0_ohm: float | Literal["ice"] | None) -> list[Term]:
    terms = [Term("regression", 0.0, source="no curve is fitted")]
    if fit:
        source = (
            "add points, so that the fit has a residual"
            if fit.see_ohm is None
            else "the fit's standard error"
        )
        terms = [
            Term("regression", fit.see_ohm, dof=max(fit.dof, 1), unit=fit.sensor.QUANTITY.unit, source=source)
        ]
    if r0_ohm != "ice":
        terms.append(Term("ice point", 0.0, source="not taken as 0 °C: the reference measures it"))
    return terms


def _usual_terms(sensor: type[Sensor]) -> list[Term]:
    return [
        Term(
            own.name,
            own.usual,
            own.distribution,
            unit=own.setting_unit,
            source="not measured: the usual figure",
        )
        for own in sensor.TERMS
        if own.usual is not None
    ]


def _sensitivity(point: ComparisonPoint, sensor: type[Sensor], fit: CurveFit | None) -> float:
    if fit is None:
        return sensor.rough_sensitivity(point.reading, point.temperature_C)
    return min(
        zip(fit.temperatures_C, fit.slopes_ohm_per_K, strict=True),
        key=lambda row: abs(row[0] - point.temperature_C),
    )[1]


def _change_K(
    first: ComparisonPoint, second: ComparisonPoint, sensor: type[Sensor], fit: CurveFit | None
) -> float:
    """Give the change of the UUT, beyond the change of the temperature."""
    slope = _sensitivity(first, sensor, fit)
    return (second.reading - first.reading) / slope - (second.temperature_C - first.temperature_C)


def _hysteresis(
    points: Sequence[ComparisonPoint],
    terms: Sequence[Term],
    measured_K: float | None,
    choice: str | None,
    is_counted: bool,
) -> tuple[list[Term], str]:
    def term(half_width_K: float, source: str) -> list[Term]:
        return [Term("unit hysteresis", half_width_K, "rectangular", unit="K", source=source)]

    if measured_K is not None:
        counted = "is in the uncertainty" if is_counted else "is not in the uncertainty"
        words = f"Hysteresis was measured as {1000 * abs(measured_K):.1f} mK, and {counted}."
        return term(abs(measured_K), "one setpoint that was measured twice"), words
    if not is_counted:
        return [], "Hysteresis was not measured, and is not in the uncertainty."
    if choice == "rising":
        return term(
            0.0, "left out"
        ), "Hysteresis was not measured. The results hold for rising temperatures only."
    if choice == "span":
        span_K = max(p.temperature_C for p in points) - min(p.temperature_C for p in points)
        words = "Hysteresis was not measured. It is in the uncertainty as 0.2 % of the span."
        return term(_SPAN_SHARE * span_K / 2, "0.2 % of the span"), words
    if any(one.name == "unit hysteresis" and one.value is not None for one in (*terms, *points[0].terms)):
        return [], "Hysteresis was not measured. A stated figure is in the uncertainty."
    return [], "Hysteresis was not measured, and is not in the uncertainty."


def _fit(
    points: Sequence[ComparisonPoint],
    model: str,
    r0_ohm: float | Literal["ice"] | None,
    subranges: Sequence[int],
    degree: int,
) -> CurveFit:
    rows = [
        (point.temperature_C, point.reading, point.label)
        for point in points
        if not (point.is_ice and r0_ohm == "ice")
    ]
    if r0_ohm == "ice":
        if not (ice := [point for point in points if point.is_ice]) or model == "its90":
            raise InputError("R0 from the ice point needs a setpoint of 0 °C, and a model other than its90.")
        r0_ohm = fmean(point.reading for point in ice)
        rows.insert(0, (fmean(point.temperature_C for point in ice), r0_ohm, ice[0].label))
    temperatures_C, readings, labels = zip(*rows, strict=True)
    return fit_curve(
        temperatures_C, readings, model, r0_ohm=r0_ohm, subranges=subranges, degree=degree, labels=labels
    )
