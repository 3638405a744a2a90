"""Judging whether a thermometer is within a tolerance, by the decision rules of ILAC-G8:09/2019."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal, NamedTuple

from t90.errors import InputError
from t90.metrology.tolerance import Tolerance
from t90.metrology.uncertainty.rounding import rounded_up, uncertainty_text, value_text

RuleName = Literal["simple", "guarded", "non-binary"]
Verdict = Literal["pass", "conditional pass", "conditional fail", "fail"]
_BEST_TO_WORST: tuple[Verdict, ...] = ("pass", "conditional pass", "conditional fail", "fail")
USUAL_K = 2.0
# Limits are compared as decimals with this many places, so that 0.1 + 0.05 is within 0.15.
_PLACES = 9


@dataclass(frozen=True)
class Rule:
    """A decision rule. The guard band is `guard_band` times U, and simple acceptance has none."""

    name: RuleName = "guarded"
    guard_band: float = 1.0

    def band_K(self, U_K: float) -> Decimal:
        """Give the width of the guard band. It rests on U as it is reported, which is rounded up."""
        if self.name == "simple":
            return Decimal(0)
        return Decimal(repr(float(self.guard_band))) * rounded_up(U_K)

    def verdict(self, error_K: Decimal, tolerance_K: Decimal, band_K: Decimal) -> Verdict:
        if abs(error_K) <= tolerance_K - band_K:
            return "pass"
        if self.name != "non-binary" or abs(error_K) > tolerance_K + band_K:
            return "fail"
        return "conditional pass" if abs(error_K) <= tolerance_K else "conditional fail"

    def __str__(self) -> str:
        band = "U" if self.guard_band == 1 else f"{self.guard_band:g} U"
        if self.name == "simple":
            return (
                "A point passes where its error is within the tolerance: simple acceptance, with no guard band "
                "(ILAC-G8:09/2019)."
            )
        if self.name == "guarded":
            return (
                f"A point passes where its error, enlarged by {band}, is within the tolerance: guarded acceptance, "
                f"with a guard band of {band} (ILAC-G8:09/2019)."
            )
        return (
            f"A point passes where its error, enlarged by {band}, is within the tolerance. It is a conditional pass "
            f"where only the error itself is within, and a conditional fail where the error is beyond by at most "
            f"{band}. Otherwise it fails: a non-binary statement, with a guard band of {band} (ILAC-G8:09/2019)."
        )


DECISION_RULE = str(Rule())


@dataclass(frozen=True)
class Judged:
    """The verdict at one point. `error_K` is what the thermometer indicates, minus the true temperature.

    `passed` is true only for the `verdict` "pass". `acceptance_K` is the largest error that passes, and is negative
    where the guard band is wider than the tolerance. `risk` is the probability, from 0 to 1, that the true error
    is out of tolerance. For a point that is accepted, that is the risk of a false accept.
    """

    temperature_C: float
    error_K: float
    U_K: float
    tolerance_K: float
    passed: bool
    k: float
    acceptance_K: float
    verdict: Verdict
    risk: float


@dataclass(frozen=True)
class Conformity:
    """The verdict on a thermometer. `points` holds only the points that the `specification` covers.

    `outside_C` has the temperatures of the other points, which were not judged. `rule` is the decision rule in
    words, and `decision` is its name with its guard band.
    """

    specification: str
    points: list[Judged]
    passed: bool
    rule: str = DECISION_RULE
    decision: Rule = Rule()
    outside_C: list[float] = field(default_factory=list)

    @property
    def verdict(self) -> Verdict:
        """The worst verdict at any point."""
        return max((point.verdict for point in self.points), key=_BEST_TO_WORST.index)

    @property
    def false_accept_risk(self) -> float | None:
        """The largest risk at a point that passes, conditionally or not. It is None if there is no such point."""
        return max((point.risk for point in self.points if point.verdict.endswith("pass")), default=None)

    def __str__(self) -> str:
        span = [point.temperature_C for point in self.points]
        low, high = f"{min(span):z.0f} °C", f"{max(span):z.0f} °C"
        where = f"at {low}" if low == high else f"at the points from {low} to {high}"
        text = f"{self.verdict.upper()} against {self.specification}, {where}."
        if outside := list(dict.fromkeys(f"{t_C:z.0f} °C" for t_C in sorted(self.outside_C))):
            text += f" Not judged, because the specification does not apply there: {', '.join(outside)}."
        return text


def risk_out_of_tolerance(error_K: float, tolerance_K: float, u_K: float) -> float:
    """Give the probability that the true error is beyond ±`tolerance_K`, for a normal distribution."""
    if not u_K:
        return float(abs(_decimal(error_K)) > _decimal(tolerance_K))
    tails = (math.erfc((tolerance_K + side * error_K) / (u_K * math.sqrt(2))) / 2 for side in (-1, 1))
    return min(1.0, sum(tails))


def judge_point(
    temperature_C: float, error_K: float, U_K: float, k: float, tolerance_K: float, rule: Rule
) -> Judged:
    band_K = rule.band_K(U_K)
    verdict = rule.verdict(_decimal(error_K), _decimal(tolerance_K), band_K)
    return Judged(
        temperature_C,
        error_K,
        U_K,
        tolerance_K,
        passed=verdict == "pass",
        k=k,
        acceptance_K=float(_decimal(tolerance_K) - band_K),
        verdict=verdict,
        risk=risk_out_of_tolerance(error_K, tolerance_K, U_K / k),
    )


def conformity_of(
    specification: str, points: list[Judged], rule: Rule, outside_C: Sequence[float] = ()
) -> Conformity:
    passed = all(point.passed for point in points)
    return Conformity(specification, points, passed, str(rule), rule, list(outside_C))


class Row(NamedTuple):
    """A point to judge. Its `value` is the thermometer's error in kelvins, or its reading."""

    temperature_C: float
    value: float
    U_K: float
    k: float = USUAL_K


def rows_of(
    temperatures_C: Sequence[float],
    values: Sequence[float],
    U_K: Sequence[float],
    k: Sequence[float] | None = None,
) -> list[Row]:
    """Join a user's lists into rows, and refuse what cannot be judged."""
    try:
        columns = [[float(number) for number in column] for column in (temperatures_C, values, U_K)]
        columns.append([USUAL_K] * len(columns[0]) if k is None else [float(factor) for factor in k])
    except (TypeError, ValueError):
        raise InputError(
            "the temperatures, the readings, U and k must each be a list of numbers, with one for each point."
        ) from None
    if len({len(column) for column in columns}) > 1:
        counts = zip(("temperatures", "readings", "U", "k"), columns[: 3 if k is None else 4], strict=False)
        listed = ", ".join(f"{len(column)} for {name}" for name, column in counts)
        raise InputError(f"the lists differ in length: {listed}. Give one of each for every point.")
    if not columns[0]:
        raise InputError("there is no point to judge. Give at least one.")
    rows = [Row(*row) for row in zip(*columns, strict=True)]
    for row in rows:
        if not (-273.15 <= row.temperature_C <= 1e4 and abs(row.value) < 1e9 and 0 <= row.U_K < 1e3):
            raise InputError(
                f"the value {row.value:g} at {row.temperature_C:g} °C, with a U of {row.U_K:g} K, cannot be "
                "judged. Check all three."
            )
        if not 0 < row.k < math.inf:
            raise InputError(f"{row.k:g} is not a coverage factor. Give a number such as 2.")
    return rows


def judge_against(specification: str, tolerance: Tolerance, errors: Sequence[Row], rule: Rule) -> Conformity:
    """Judge errors in kelvins against a tolerance, at the points where it is defined."""
    points, outside_C = [], []
    for row in errors:
        if (tolerance_K := tolerance.at(row.temperature_C, row.value)) is None:
            outside_C.append(row.temperature_C)
        else:
            points.append(judge_point(*row, tolerance_K, rule))
    if not points:
        raise InputError(
            f"the specification is defined {tolerance.where}, and no point lies there. Choose another class or "
            "tolerance."
        )
    return conformity_of(specification, points, rule, outside_C)


def judge_errors(
    specification: str, rows: Sequence[tuple[float, float, float]], base_K: float, growth: float
) -> Conformity:
    """Judge rows of temperature in °C, error in K and U in K against the tolerance `base_K` + `growth`·|t|."""
    return judge_against(specification, Tolerance.linear(base_K, growth), [Row(*row) for row in rows], Rule())


class PrintedPoint(NamedTuple):
    """The figures of one point as they are printed, in °C, K and %."""

    temperature: str
    error: str
    U: str
    tolerance: str
    acceptance: str
    risk: str


def printed_point(point: Judged, rule: Rule) -> PrintedPoint:
    """Round the figures of a point, so that a reader who applies the rule to them finds the same verdict.

    The error is rounded to the last digit of U. Close to a limit, it and the limits get further digits.
    """
    band_K = rule.band_K(point.U_K)
    error_places = len(value_text(point.error_K, point.U_K or 0.01).partition(".")[2])
    limit_places = max(3, 2 - math.floor(math.log10(point.tolerance_K or 1)))
    for places in range(_PLACES + 1):
        error_K = round(_decimal(point.error_K), max(error_places, places))
        tolerance_K = round(_decimal(point.tolerance_K), max(limit_places, places))
        acceptance_K = round(tolerance_K - band_K, max(limit_places, places))
        bands_K = band_K, tolerance_K - acceptance_K
        if all(rule.verdict(error_K, tolerance_K, width_K) == point.verdict for width_K in bands_K):
            break
    return PrintedPoint(
        f"{point.temperature_C:z.2f}",
        f"{error_K:zf}",
        uncertainty_text(point.U_K),
        f"{tolerance_K:f}",
        f"{acceptance_K:zf}",
        risk_text(point.risk),
    )


def risk_text(risk: float) -> str:
    """Write a probability in percent, to a hundredth."""
    return f"{100 * risk:.2f}"


def _decimal(value: float) -> Decimal:
    return Decimal(f"{value:.{_PLACES}f}")
