"""Screening the points that lie outside the sub-range, which no curve reaches.

The ratio S = (W − 1)/(Wr − 1) of a platinum thermometer is nearly the same at every point from argon up. So the
nearest fitted point tells roughly what W to expect. That finds a gross error, and nothing as small as U.
"""

import math
from collections.abc import Iterator, Mapping

from t90.methods.fixed_points.agreement import Claim
from t90.notices import Notice, failed_check
from t90_core.fixed_points import POINTS
from t90_core.its90 import reference_ratio, reference_slope
from t90_core.subranges import SubRange

# How far S may differ between two points: by this much, and by this share of its distance from 1.
_S_MAY_DIFFER, _SHARE_OF_IMPURITY = 3e-4, 0.1


def far_outside_points(
    span: SubRange, w: Mapping[str, float], temperatures_C: Mapping[str, float], claim: Claim
) -> Iterator[Notice]:
    screened = [point for point in w if POINTS[point].t90_C >= POINTS["Ar"].t90_C]
    rise = {point: reference_ratio(temperatures_C[point]) - 1 for point in screened}
    # This is what a difference of 1 in S is worth at each point.
    worth_mK = {point: 1000 * rise[point] / reference_slope(temperatures_C[point]) for point in screened}
    s = {point: (w[point] - 1) / rise[point] for point in screened}
    for point in screened:
        if span.low_C <= POINTS[point].t90_C <= span.high_C or point in span.points:
            continue
        nearest = min(set(screened) & set(span.points), key=lambda fitted: abs(w[fitted] - w[point]))
        U_of_s = math.hypot(*(claim.U_mK.get(name, 0.0) / worth_mK[name] for name in (point, nearest)))
        allowed = _S_MAY_DIFFER + _SHARE_OF_IMPURITY * abs(s[nearest] - 1) + 1.5 * U_of_s
        if abs(s[point] - s[nearest]) > allowed:
            yield failed_check(
                "outside_point",
                "{point} lies outside sub-range {subrange}, and its W is {error_mK:+.1f} mK from what W at {nearest} "
                "leads one to expect. Platinum and the uncertainty explain {limit_mK:.1f} mK at most. Check the "
                "readings of both, or leave {point} out.",
                point=point,
                subrange=span.number,
                nearest=nearest,
                error_mK=(s[point] - s[nearest]) * worth_mK[point],
                limit_mK=allowed * abs(worth_mK[point]),
            )
