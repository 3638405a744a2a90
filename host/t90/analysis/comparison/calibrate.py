"""From a unit's points to its curve or its corrections, with hysteresis, stability and a budget at each."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from statistics import fmean
from typing import Literal

from t90.analysis.comparison.budget import point_budget
from t90.analysis.comparison.fit import CurveFit, distinct_temperatures, fit_curve
from t90.analysis.comparison.points import ComparisonPoint, platinum_slope
from t90.analysis.comparison.tolerance import Conformity, judge_class
from t90.analysis.uncertainty.budget import USUAL_LEVEL_PERCENT, Budget, Term
from t90.errors import InputError

_SELF_HEATING = Term(
    "unit self-heating", 4.0, "rectangular", unit="mK", source="not measured: the usual figure"
)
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
    warnings: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # to be stated, though no check has failed

    def add_doubts(self, about_the_standard: Iterable[str]) -> None:
        """A standard may be used a few kelvin past its range, so long as that is said."""
        for text in about_the_standard:
            if text.startswith("extrapolated"):
                self.remarks.append(f"The standard was {text}")
            else:
                self.warnings.append(f"the standard: {text}")

    @property
    def corrections_K(self) -> list[float] | None:
        """The standard less the indication."""
        return None if self.in_ohms else [point.temperature_C - point.reading for point in self.points]

    @property
    def slopes_ohm_per_K(self) -> list[float]:
        """Of the unit's reading, at each point: 1 for a display."""
        return [_slope(point, self.fit) if self.in_ohms else 1.0 for point in self.points]

    @property
    def U_K(self) -> float:
        """The largest, at any point."""
        return max(budget.U for budget in self.budgets)


def calibrate_by_comparison(
    points: Sequence[ComparisonPoint],
    terms: Sequence[Term] = (),
    *,
    in_ohms: bool = True,
    model: str | None = "cvd",
    r0_ohm: float | Literal["ice"] | None = None,
    subranges: Sequence[int] = (),
    degree: int = 3,
    hysteresis: Literal["span", "rising"] | None = None,
    tolerance_class: str | None = None,
    level_percent: float = USUAL_LEVEL_PERCENT,
) -> Comparison:
    """`points` are in time order. `terms` hold at all of them, and give way to what was measured.

    Where hysteresis is neither measured nor among the terms, `hysteresis` makes it 0.2 % of the "span", or
    limits the result to "rising" temperatures. With `r0_ohm` "ice", R₀ is the mean reading at the ice point.
    """
    warnings = [
        f"{point.label}: the standard says {point.temperature_C:.2f} °C, far from the setpoint. Check the row."
        for point in points
        if abs(point.temperature_C - point.setpoint_C) > _FARTHEST_FROM_SETPOINT_K
    ]
    fit = None
    if model and in_ohms and distinct_temperatures([point.temperature_C for point in points]) > 2:
        fit = _fit(points, model, r0_ohm, subranges, degree)
        warnings += fit.warnings
    ice = [point for point in points if point.is_ice]
    repeats = [(a, b) for a, b in combinations(points, 2) if a.setpoint_C == b.setpoint_C and not a.is_ice]
    hysteresis_K = max((_change_K(*pair, in_ohms, fit) for pair in repeats), key=abs, default=None)
    stability_K = _change_K(ice[0], ice[-1], in_ohms, fit) if len(ice) > 1 else None
    own, statement = _hysteresis(points, terms, hysteresis_K, hysteresis, in_ohms)
    if stability_K is not None:
        own.append(
            Term(
                "unit stability at 0 C",
                abs(stability_K) / 2,
                "rectangular",
                unit="K",
                source="the two ice points",
            )
        )
    elif in_ohms and len(points) == 1:
        own.append(Term("unit stability at 0 C", 0.0, source="one point: it holds for that moment"))
    if in_ohms and abs(stability_K or 0) > _LARGEST_CHANGE_K:
        warnings.append(
            f"the unit moved by {stability_K:+.2f} K between its ice points. Anneal it, and start again."
        )

    if fit:
        own.append(Term("regression", fit.see_ohm, dof=max(fit.dof, 1), unit="Ω", source="the fit's SEE"))
    else:
        own.append(Term("regression", 0.0, source="no curve is fitted"))
    if r0_ohm != "ice":
        own.append(Term("ice point", 0.0, source="not taken as 0 °C: the standard measures it"))
    budgets = [
        point_budget(
            point,
            [*own, *point.terms, *terms, _SELF_HEATING],
            _slope(point, fit) if in_ohms else None,
            level_percent,
        )
        for point in points
    ]
    if missing := list(dict.fromkeys(name for budget in budgets for name in budget.missing)):
        warnings.append(f"U is too small, since terms are missing: {', '.join(missing)}.")
    conformity = None
    if tolerance_class and in_ohms:
        rows = [
            (point.temperature_C, point.reading, budget.U)
            for point, budget in zip(points, budgets, strict=True)
        ]
        conformity = judge_class(tolerance_class, *zip(*rows, strict=True))
    hysteresis_mK, stability_mK = (None if K is None else 1000 * K for K in (hysteresis_K, stability_K))
    return Comparison(
        list(points), budgets, in_ohms, fit, hysteresis_mK, stability_mK, statement, conformity, warnings
    )


def _slope(point: ComparisonPoint, fit: CurveFit | None) -> float:
    if fit is None:
        return platinum_slope(point.reading, point.temperature_C)
    return min(
        zip(fit.temperatures_C, fit.slopes_ohm_per_K, strict=True),
        key=lambda row: abs(row[0] - point.temperature_C),
    )[1]


def _change_K(first: ComparisonPoint, second: ComparisonPoint, in_ohms: bool, fit: CurveFit | None) -> float:
    """What the unit changed by, beyond the standard's own difference."""
    slope = _slope(first, fit) if in_ohms else 1.0
    return (second.reading - first.reading) / slope - (second.temperature_C - first.temperature_C)


def _hysteresis(
    points: Sequence[ComparisonPoint],
    terms: Sequence[Term],
    measured_K: float | None,
    choice: str | None,
    in_ohms: bool,
) -> tuple[list[Term], str]:
    def term(half_width_K: float, source: str) -> list[Term]:
        return [Term("unit hysteresis", half_width_K, "rectangular", unit="K", source=source)]

    if measured_K is not None:
        counted = "is in the uncertainty" if in_ohms else "is not in the uncertainty"
        words = f"Hysteresis was measured as {1000 * abs(measured_K):.1f} mK, and {counted}."
        return term(abs(measured_K), "two stays at one setpoint"), words
    if not in_ohms:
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
