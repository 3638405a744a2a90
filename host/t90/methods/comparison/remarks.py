"""What a comparison says about its own limits: what it assumed, what it replaced, and what it could not check."""

import math
from collections.abc import Sequence

from t90.methods.comparison import ice_check
from t90.methods.comparison.budget import FROM_THE_READOUT_S_CERTIFICATE, PointTerms
from t90.methods.comparison.consistency import Consistency
from t90.methods.comparison.point import ComparisonPoint
from t90.metrology.curves.least_squares import same_temperatures
from t90.metrology.uncertainty.budget import Budget
from t90.notices import NO_REDUNDANCY, Notice, Severity, caution

_NOTABLE_SHARE = 0.2  # of all that was replaced
_BLUNDER_IN_U = 10  # a plan checks a temperature if an error of this many times U would show there


def points_alone(count: int, model: str) -> Notice:
    text = (
        f"The {count} distinct temperatures do not determine a curve of the model {model}, so the results hold at "
        "the points alone."
    )
    return Notice(text, "points_alone", Severity.REMARK, {"count": count, "model": model})


def assumed_coefficients(names: list[str]) -> list[Notice]:
    if not names:
        return []
    text = (
        f"The points do not determine {' and '.join(sorted(map(str.upper, names)))}, so the curve takes the usual "
        "value for such a thermometer. The spread of that value among thermometers is in U."
    )
    return [Notice(text, "coefficient_assumed", Severity.REMARK, {"names": names})]


def replaced_terms(
    names: Sequence[str], terms: Sequence[PointTerms], budgets: Sequence[Budget]
) -> list[Notice]:
    """Warn where other figures have taken the place of stated ones that together would have dominated U."""
    for at_point, budget in zip(terms, budgets, strict=True):
        figures_K = {name: (at_point.stated_u_K.get(name, 0.0), at_point.u_K(name) or 0.0) for name in names}
        lost_K = {name: math.sqrt(max(0, stated**2 - used**2)) for name, (stated, used) in figures_K.items()}
        if (all_lost_K := math.hypot(*lost_K.values())) > budget.uc:
            notable = [name for name in names if lost_K[name] > _NOTABLE_SHARE * all_lost_K]
            return [_replaced(name, *figures_K[name]) for name in notable]
    return []


def _replaced(name: str, stated_K: float, used_K: float) -> Notice:
    wording = (
        "the term “{name}” is stated with u = {stated_mK:.2g} mK, but {origin} {measured_mK:.2g} mK, which takes its "
        "place. In a table of terms, a row with another name keeps the stated figure too."
    )
    origin = (
        "the readout's certificate gives" if name in FROM_THE_READOUT_S_CERTIFICATE else "the readings show"
    )
    values = {"stated_mK": 1000 * stated_K, "measured_mK": 1000 * used_K}
    return caution("term_replaced", wording, name=name, origin=origin, **values)


def unchecked(
    points: Sequence[ComparisonPoint],
    consistency: Consistency,
    ice_checks: Sequence[ice_check.IceCheck],
    U_K: Sequence[float],
) -> list[Notice]:
    """Say where a gross error would not have shown. A single temperature plainly has no check, and gets no remark."""
    if len(same_temperatures([point.temperature_C for point in points])) < 2:
        return []
    rows = zip(points, consistency.smallest_seen_K, U_K, strict=True)
    unchecked_C = sorted(
        {point.setpoint_C for point, seen_K, size_K in rows if seen_K > _BLUNDER_IN_U * size_K}
    )
    is_checked = ice_check.smallest_seen_K(ice_checks) <= _BLUNDER_IN_U * min(U_K)
    sentences = []
    if unchecked_C:
        listed = ", ".join(f"{t_C:zg} °C" for t_C in unchecked_C)
        sentences.append(
            f"The other points do not check the result at {listed}, so a gross error there might not show. Points at "
            "further temperatures would check it."
        )
    if not is_checked:
        how = "closely" if ice_checks else "at an ice point"
        sentences.append(
            f"The reference thermometer was not checked {how} in this calibration, so a shift of it might not show."
        )
    values = {"temperatures_C": unchecked_C, "reference_checked": is_checked}
    return [Notice(" ".join(sentences), NO_REDUNDANCY, Severity.REMARK, values)] if sentences else []
