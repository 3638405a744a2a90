"""Whether a thermometer is within a tolerance, such as a class of IEC 60751."""

from collections.abc import Sequence
from dataclasses import dataclass

from t90.errors import InputError
from t90_core.cvd import IEC_60751, CallendarVanDusen

# The tolerance at 0 °C, its growth per kelvin, and where it is defined for a wire-wound thermometer.
CLASSES = {
    "AA": (0.1, 0.0017, -50, 250),
    "A": (0.15, 0.002, -100, 450),
    "B": (0.3, 0.005, -196, 600),
    "C": (0.6, 0.01, -196, 600),
}
DECISION_RULE = (
    "A point passes where its error, enlarged by U, is within the tolerance: guarded acceptance, with a guard "
    "band of U (ILAC-G8:09/2019)."
)
_NOMINALS_OHM = (10, 25, 50, 100, 200, 500, 1000, 2000, 10000)


@dataclass(frozen=True)
class Judged:
    """`error_K` is what the thermometer indicates, less the temperature."""

    temperature_C: float
    error_K: float
    U_K: float
    tolerance_K: float
    passed: bool


@dataclass(frozen=True)
class Conformity:
    """`points` are those that the `specification` covers."""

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
    """From rows of temperature, error and U."""
    points = []
    for t_C, error_K, U_K in rows:
        tolerance_K = base_K + growth * abs(t_C)
        points.append(Judged(t_C, error_K, U_K, tolerance_K, abs(error_K) + U_K <= tolerance_K))
    return Conformity(specification, points, all(point.passed for point in points))


def judge_class(
    name: str, temperatures_C: Sequence[float], resistances_ohm: Sequence[float], U_K: Sequence[float]
) -> Conformity:
    """Against a class of IEC 60751, allowing for U."""
    if (name := name.upper()) not in CLASSES:
        raise InputError(f"there is no class {name!r:.20}. IEC 60751 has {', '.join(CLASSES)}.")
    base_K, growth, low_C, high_C = CLASSES[name]
    rows = [
        row
        for row in zip(temperatures_C, resistances_ohm, U_K, strict=True)
        if low_C - 1 <= row[0] <= high_C + 1
    ]
    if not rows:
        raise InputError(f"class {name} is defined from {low_C} °C to {high_C} °C, and no point lies there.")
    iec = CallendarVanDusen(*IEC_60751)
    t_C, ohm, _ = min(rows, key=lambda row: abs(row[0]))
    r0_ohm = ohm / (iec.ratio_below(t_C) if t_C < 0 else iec.ratio_above(t_C))
    nominal_ohm = min(_NOMINALS_OHM, key=lambda nominal: abs(nominal / r0_ohm - 1))
    points = []
    for t_C, ohm, size_K in rows:
        if not 0 <= size_K < 1e3 or ohm > 5 * nominal_ohm:
            raise InputError(f"{ohm:g} Ω with a U of {size_K:g} K cannot be judged. Check both.")
        read_C = (iec.temperature_below if ohm < nominal_ohm else iec.temperature_above)(ohm / nominal_ohm)
        points.append((t_C, read_C - t_C, size_K))
    return judge_errors(f"IEC 60751 class {name} for a Pt{nominal_ohm:g}", points, base_K, growth)
