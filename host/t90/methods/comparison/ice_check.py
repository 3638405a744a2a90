"""Checking the reference thermometer at each ice point that a comparison passes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from t90.methods.comparison.budget import ICE_POINT, REFERENCE_OFFSET, PointTerms, claimed_u_K
from t90.methods.comparison.point import ComparisonPoint
from t90.metrology.uncertainty.budget import Term
from t90.notices import Notice, failed_check

# Half-widths that serve where the lab states none: for ice that is made with care, and for a water cell.
_USUAL_ICE_K, _USUAL_CELL_K = 0.005, 0.0005
OFF_AT_ICE = "reference_off_at_ice"
_BLOCKS_AT_U = 1.5  # three standard uncertainties


@dataclass(frozen=True)
class IceCheck:
    """What the reference thermometer read at one ice point, less the temperature of that point.

    `U_K` is the expanded uncertainty of that difference, and `ice_u_K` the ice point's own standard uncertainty.
    """

    label: str
    offset_K: float
    U_K: float
    ice_u_K: float


def ice_checks(
    points: Sequence[ComparisonPoint], terms: Sequence[PointTerms], least_u_K: float
) -> list[IceCheck]:
    checks = []
    for point, at_point in zip(points, terms, strict=True):
        if point.in_ice:
            if (ice_u_K := at_point.u_K(ICE_POINT)) is None:
                ice_u_K = (_USUAL_CELL_K if point.ice_C else _USUAL_ICE_K) / math.sqrt(3)
            u_K = max(least_u_K, math.hypot(claimed_u_K(at_point.of_the_reference()), ice_u_K))
            checks.append(IceCheck(point.place, point.temperature_C - point.ice_C, 2 * u_K, ice_u_K))
    return checks


def offset_terms(checks: Sequence[IceCheck]) -> list[Term]:
    """Give a term for an offset beyond U, which the reference thermometer's own terms do not cover."""
    offsets_K = [abs(check.offset_K) for check in checks if abs(check.offset_K) > check.U_K]
    if not offsets_K:
        return []
    return [
        Term(REFERENCE_OFFSET, max(offsets_K), "rectangular", unit="K", source="its reading at the ice point")
    ]


def offset_notices(checks: Sequence[IceCheck]) -> list[Notice]:
    failed = [check for check in checks if abs(check.offset_K) > _BLOCKS_AT_U * check.U_K]
    if not failed:
        return []
    worst = max(failed, key=lambda check: abs(check.offset_K))
    wording = (
        "{label}: the reference thermometer is {offset_mK:+.1f} mK off at the ice point, where its uncertainty and "
        "that of the ice allow {limit_mK:.1f} mK. Every result may be wrong by as much. Check its probe file, its "
        "resistance at the water point, and the ice."
    )
    limit_mK = 1000 * _BLOCKS_AT_U * worst.U_K
    return [
        failed_check(
            OFF_AT_ICE,
            wording,
            label=worst.label,
            offset_mK=1000 * worst.offset_K,
            limit_mK=limit_mK,
        )
    ]


def smallest_seen_K(checks: Sequence[IceCheck]) -> float:
    """Give the smallest shift of the reference thermometer that these checks would surely show."""
    return min(((1 + _BLOCKS_AT_U) * check.U_K for check in checks), default=math.inf)


def repeats_within_K(checks: Sequence[IceCheck]) -> float:
    """Give how far the ice may differ from one visit to the next. Its stated uncertainty may be mostly steady."""
    return min([_USUAL_ICE_K, *(math.sqrt(3) * check.ice_u_K for check in checks)])
