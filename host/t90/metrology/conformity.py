"""Judging whether a thermometer is within a tolerance, with allowance for the uncertainty."""

from collections.abc import Sequence
from dataclasses import dataclass

DECISION_RULE = (
    "A point passes where its error, enlarged by U, is within the tolerance: guarded acceptance, with a guard "
    "band of U (ILAC-G8:09/2019)."
)


@dataclass(frozen=True)
class Judged:
    """The verdict at one point. `error_K` is what the thermometer indicates, minus the true temperature."""

    temperature_C: float
    error_K: float
    U_K: float
    tolerance_K: float
    passed: bool


@dataclass(frozen=True)
class Conformity:
    """The verdict on a thermometer. `points` holds only the points that the `specification` covers."""

    specification: str
    points: list[Judged]
    passed: bool
    rule: str = DECISION_RULE

    def __str__(self) -> str:
        span = [point.temperature_C for point in self.points]
        return (
            f"{'PASS' if self.passed else 'FAIL'} against {self.specification}, "
            f"at the points from {min(span):z.0f} °C to {max(span):z.0f} °C."
        )


def judge_errors(
    specification: str, rows: Sequence[tuple[float, float, float]], base_K: float, growth: float
) -> Conformity:
    """Judge rows of temperature in °C, error in K and U in K against the tolerance `base_K` + `growth`·|t|."""
    points = []
    for t_C, error_K, U_K in rows:
        tolerance_K = base_K + growth * abs(t_C)
        points.append(Judged(t_C, error_K, U_K, tolerance_K, abs(error_K) + U_K <= tolerance_K))
    return Conformity(specification, points, all(point.passed for point in points))
