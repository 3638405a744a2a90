"""Working out a comparison: the UUT's curve or corrections, its hysteresis and stability, and its budgets."""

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
    """The result of calibrating one unit under test (UUT) by comparison with a reference thermometer.

    `compare_files` gives one for each UUT, and so does a comparison run. A UUT whose signal was measured has a
    fitted curve. A UUT with its own display has corrections instead.

    Args:
        points: The test points, in the order of time. Each has its `setpoint_C`, the reference temperature
            `temperature_C`, and the UUT's mean `reading`.
        budgets: The uncertainty `Budget` at each of the points, in kelvins.
        in_ohms: Whether the UUT's readings are resistances.
        fit: The `CurveFit`. It is None for a display, and where there are fewer than three different temperatures.
        hysteresis_mK: The UUT's largest change between two test points at the same setpoint, in mK. It is None if
            no setpoint but 0 °C was repeated.
        stability_mK: The UUT's change from its first ice point to its last, in mK. It is None with fewer than two.
        hysteresis_statement: What the certificate says about hysteresis.
        conformity: The verdict against a tolerance, if one was asked for.
        warnings: The notices about the result. A blocking one stops a certificate.
        remarks: Notices that the certificate must state, although no check has failed.
        sensor: The class of the UUT's kind of sensor. For a platinum thermometer it is `Probe`.

    Example:
        >>> comparisons, warnings = t90.compare_files("examples/comparison_bsn.csv", "examples/probe_bsn.toml")
        >>> comparison = comparisons[""]  # the table names no serial number
        >>> point = comparison.points[1]
        >>> point.setpoint_C, round(point.temperature_C, 3), point.reading
        (-40.0, -40.073, 84.205402)
        >>> round(comparison.hysteresis_mK, 1)
        -3.1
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
    remarks: list[Notice] = field(default_factory=list)
    sensor: type[Sensor] = Probe

    def __post_init__(self) -> None:
        if not self.in_ohms and self.sensor.QUANTITY is RESISTANCE:
            object.__setattr__(self, "sensor", DirectReading)  # callers of release 0.1.0 give only `in_ohms`

    def add_doubts(self, about_the_reference: Iterable[Notice]) -> None:
        """Add notices about the reference thermometer. Use a few kelvins beyond its range is only a remark."""
        for notice in about_the_reference:
            if notice.code == EXTRAPOLATED:
                self.remarks.append(notice.within("The reference thermometer was {notice}", Severity.REMARK))
            else:
                self.warnings.append(notice.within("the reference thermometer: {notice}", Severity.BLOCKING))

    @property
    def corrections_K(self) -> list[float] | None:
        """The correction at each point in kelvins, which is the reference temperature minus the indication.

        It is None unless the UUT has its own display.
        """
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
        """The largest expanded uncertainty at any of the points, in kelvins."""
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
    """Work out the comparison of one UUT from its `points`, which are in the order of time.

    `terms` apply at every point, unless a measured term has the same name. If `model` is for another kind of
    sensor, the usual model of this kind is fitted instead. With `r0_ohm` "ice", R₀ is the mean reading at the ice
    point.

    `hysteresis` matters only where hysteresis was not measured. "span" takes it as 0.2 % of the span, and "rising"
    limits the result to rising temperatures.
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
        temperatures_C = [point.temperature_C for point in points]
        readings = [point.reading for point in points]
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
        return [Term(name, 0.0, source="there is one point, so the result holds for that moment")]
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
        terms.append(
            Term("ice point", 0.0, source="the reference thermometer measures it, so it is not taken as 0 °C")
        )
    return terms


def _usual_terms(sensor: type[Sensor]) -> list[Term]:
    return [
        Term(
            sensor_term.name,
            sensor_term.usual,
            sensor_term.distribution,
            unit=sensor_term.setting_unit,
            source="not measured: the usual figure",
        )
        for sensor_term in sensor.budget_terms()
        if sensor_term.usual is not None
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
    """Give the hysteresis term, if there is one, and the certificate's statement about it."""

    def term(half_width_K: float, source: str) -> list[Term]:
        return [Term("unit hysteresis", half_width_K, "rectangular", unit="K", source=source)]

    if measured_K is not None:
        counted = "is in the uncertainty" if is_counted else "is not in the uncertainty"
        words = f"Hysteresis was measured as {1000 * abs(measured_K):.1f} mK, and {counted}."
        return term(abs(measured_K), "one setpoint that was measured twice"), words
    if not is_counted:
        return [], "Hysteresis was not measured, and is not in the uncertainty."
    if choice == "rising":
        words = "Hysteresis was not measured. The results hold for rising temperatures only."
        return term(0.0, "left out"), words
    if choice == "span":
        span_K = max(point.temperature_C for point in points) - min(point.temperature_C for point in points)
        words = "Hysteresis was not measured. It is in the uncertainty as 0.2 % of the span."
        return term(_SPAN_SHARE * span_K / 2, "0.2 % of the span"), words
    if any(
        given.name == "unit hysteresis" and given.value is not None for given in (*terms, *points[0].terms)
    ):
        return (
            [],
            "Hysteresis was not measured. A figure that the laboratory has given for it is in the uncertainty.",
        )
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
