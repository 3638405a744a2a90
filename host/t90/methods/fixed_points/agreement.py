"""Judging readings that should agree against the uncertainty that is claimed for them.

A disagreement that the claimed U cannot explain stops the certificate. A smaller one enters U, as far as it exceeds
what the budget already holds. docs/reference/checks.md gives the limits.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from statistics import NormalDist, fmean, stdev

from t90.methods.fixed_points.blunders import INDUSTRIAL_LIMITS
from t90.methods.fixed_points.realisations import Realisation, Scatter, spread_mK, water_sensitivity
from t90.metrology.uncertainty.budget import Term
from t90.notices import Notice, failed_check

# The notices that depend on the claim.
CLAIM_CODES = frozenset(
    {
        "check_point",
        "outside_point",
        "tpw_drift",
        "repeats_differ",
        "readings_scatter",
        "self_heating_not_linear",
        "negative_self_heating",
    }
)
_LIMIT_IN_U = 1.5  # three standard uncertainties, which chance exceeds 3 times in 1000
_ROUNDING_MK = 0.02
_UNCLAIMED_LINE_MK, _UNCLAIMED_LINE_SHARE = 0.2, 0.1
_SWAP_FACTOR = 3  # exchanging the readings at I and √2·I moves the result by this many times the self-heating


@dataclass(frozen=True)
class Claim:
    """The uncertainty that is claimed before the disagreements of the readings are counted. All is in mK.

    `U_mK` is for one realisation of each point, at 95.45 %. That of the TPW leaves out the standard resistor, which
    is the same in every reading. `held_mK` is the standard uncertainty that the budget already has for the scatter of
    one realisation. `check_U_mK` is the U of each check point's distance from the curve. `interpolation_U_mK` is the
    largest U of an industrial thermometer's interpolation, in a range that reaches each point. Its repeats and its
    steps of the TPW may always be `routine_mK`, because U then covers them.

    Only the `complete` points have a whole budget. The U of any other is not known, so its readings may also differ
    by `unclaimed_mK`. `checks_complete` says the same of `check_U_mK`.
    """

    unclaimed_mK: float
    U_mK: Mapping[str, float] = field(default_factory=dict)
    held_mK: Mapping[str, float] = field(default_factory=dict)
    complete: frozenset[str] = frozenset()
    check_U_mK: Mapping[str, float] = field(default_factory=dict)
    checks_complete: bool = False
    interpolation_U_mK: Mapping[str, float] = field(default_factory=dict)
    routine_mK: float = 0.0

    def with_interpolation(self, U_mK: Mapping[str, float], industrial: bool) -> "Claim":
        routine_mK = INDUSTRIAL_LIMITS.agreement_mK if industrial else 0.0
        return replace(self, interpolation_U_mK=U_mK, routine_mK=routine_mK)

    def U_of(self, point: str) -> float:
        """Give the U that the point's readings are judged against.

        An industrial thermometer repeats less well than the cells do, and its certificate claims no better than its
        interpolation.
        """
        return math.hypot(self.U_mK.get(point, 0.0), self.interpolation_U_mK.get(point, 0.0))

    def repeats_limit_mK(self, point: str, count: int) -> float:
        """Give the widest spread of `count` repeats. More repeats have more pairs that chance can set apart."""
        normal, pairs = NormalDist(), count * (count - 1) / 2
        sigmas = -normal.inv_cdf(normal.cdf(-2 * _LIMIT_IN_U) / pairs)
        return self._or_unclaimed(max(sigmas * math.sqrt(2) * self.U_of(point) / 2, self.routine_mK), point)

    def step_limit_mK(self, between: Sequence[Realisation]) -> float:
        """Give the largest step of the TPW across these realisations.

        The step leaves open which TPW belongs to their W. So it is judged as two repeats of that W would be.
        """
        two_repeats = _LIMIT_IN_U * math.sqrt(2)
        limits_mK = [
            two_repeats * self.U_of(each.point) / abs(water_sensitivity(each.w, each.temperature_C))
            for each in between
        ]
        limit_mK = max(min(limits_mK), two_repeats * self.U_mK.get("TPW", 0.0), self.routine_mK)
        return self._or_unclaimed(limit_mK, "TPW", *(realisation.point for realisation in between))

    def check_limit_mK(self, point: str) -> float:
        limit_mK = _LIMIT_IN_U * self.check_U_mK.get(point, 0.0)
        return limit_mK if self.checks_complete else max(limit_mK, self.unclaimed_mK)

    def _or_unclaimed(self, limit_mK: float, *points: str) -> float:
        return limit_mK if self.complete >= set(points) else max(limit_mK, self.unclaimed_mK)

    def allows(self, limit_mK: float) -> str:
        """Say where a limit comes from."""
        if self.routine_mK and limit_mK == self.routine_mK:
            return f"{limit_mK:g} mK is the most to expect of an industrial thermometer"
        if limit_mK == self.unclaimed_mK:
            return f"{limit_mK:g} mK is the most to expect while no complete uncertainty is given"
        return f"the claimed uncertainty allows {limit_mK:.2f} mK"


# What stops a certificate.


def disagreements(
    realisations: Sequence[Realisation], checks_mK: Mapping[str, float], claim: Claim
) -> Iterator[Notice]:
    for realisation in realisations:
        yield from _within(realisation, claim)
    yield from _water_steps(realisations, claim)
    for point in dict.fromkeys(realisation.point for realisation in realisations):
        if point != "TPW" and len(repeats := _at(point, realisations)) > 1:
            yield from _repeats(repeats, claim)
    for point, error_mK in checks_mK.items():
        if abs(error_mK) > (limit_mK := claim.check_limit_mK(point)):
            notice = failed_check(
                "check_point",
                "the check point {point} is {error_mK:+.1f} mK from the fitted curve, where {allowed}. Either its "
                "reading or one of the fitted points is wrong: measure them again.",
                point=point,
                error_mK=error_mK,
                limit_mK=limit_mK,
                allowed=claim.allows(limit_mK),
            )
            if claim.checks_complete and point not in claim.U_mK:
                notice = notice.within(
                    "{notice} If they are right, give the uncertainty of {point} too.", point=point
                )
            yield notice


def _within(realisation: Realisation, claim: Claim) -> Iterator[Notice]:
    point, heating_mK = realisation.point, realisation.self_heating_mK
    U_mK, complete = claim.U_of(point), point in claim.complete
    place = {"row": realisation.row, "point": point}
    if realisation.rows_scatter.u_mK > _LIMIT_IN_U * U_mK and (
        complete or realisation.scatter_mK > claim.unclaimed_mK
    ):
        yield failed_check(
            "readings_scatter",
            "row {row}: readings of {point} differ by {scatter_mK:.1f} mK, which is more than their uncertainty can "
            "explain. They were averaged. Check their digits and currents, and that the plateau had not ended.",
            scatter_mK=realisation.scatter_mK,
            **place,
        )
    if heating_mK is None:
        return
    if heating_mK < -max(_ROUNDING_MK, claim.U_mK.get(point, 0.0) / _SWAP_FACTOR):
        yield failed_check(
            "negative_self_heating",
            "row {row}: negative self-heating at {point}, {heating_mK:.2f} mK: the higher current must read "
            "higher. Check for swapped or mistyped readings, and for a drifting plateau.",
            heating_mK=heating_mK,
            **place,
        )
    unclaimed_mK = _UNCLAIMED_LINE_MK + _UNCLAIMED_LINE_SHARE * abs(heating_mK)
    if realisation.line_scatter.u_mK > _LIMIT_IN_U * U_mK and (
        complete or realisation.nonlinearity_mK > unclaimed_mK
    ):
        yield failed_check(
            "self_heating_not_linear",
            "row {row}: readings of {point} depart by {nonlinearity_mK:.2f} mK from a line against the square"
            " of the current. Check the currents, and let each one settle.",
            nonlinearity_mK=realisation.nonlinearity_mK,
            **place,
        )


def _water_steps(realisations: Sequence[Realisation], claim: Claim) -> Iterator[Notice]:
    """Give a notice of the step that is furthest past its limit. One wrong TPW makes two steps."""
    places = [index for index, realisation in enumerate(realisations) if realisation.point == "TPW"]
    steps = [
        ([realisations[first], realisations[second]], claim.step_limit_mK(realisations[first + 1 : second]))
        for first, second in pairwise(places)
    ]
    if len(places) > 2 and "TPW" not in claim.U_mK:  # with no budget, a slow drift has no U to enter
        steps.append((_at("TPW", realisations), claim.unclaimed_mK))
    if not steps:
        return
    waters, limit_mK = max(steps, key=lambda step: spread_mK(step[0]) - step[1])
    if spread_mK(waters) > limit_mK:
        yield failed_check(
            "tpw_drift",
            "{rows}: the TPW drifts by {spread_mK:.1f} mK, where {allowed}. Check the readings; if they are right, "
            "anneal the thermometer and start again.",
            rows=_rows(waters),
            spread_mK=spread_mK(waters),
            limit_mK=limit_mK,
            allowed=claim.allows(limit_mK),
        )


def _repeats(repeats: Sequence[Realisation], claim: Claim) -> Iterator[Notice]:
    limit_mK = claim.repeats_limit_mK(repeats[0].point, len(repeats))
    if spread_mK(repeats) > limit_mK:
        yield failed_check(
            "repeats_differ",
            "{rows}: repeats of {point} differ by {spread_mK:.1f} mK, where {allowed}. They were averaged. Check the "
            "readings, or measure the point again.",
            rows=_rows(repeats),
            point=repeats[0].point,
            spread_mK=spread_mK(repeats),
            limit_mK=limit_mK,
            allowed=claim.allows(limit_mK),
        )


def _rows(realisations: Sequence[Realisation]) -> str:
    return f"rows {', '.join(str(realisation.row) for realisation in realisations[:12])}"


# What enters U.


def unheld_terms(point: str, realisations: Sequence[Realisation], claim: Claim) -> list[Term]:
    """Give a term for each disagreement that the point's budget does not hold. Most budgets get none."""
    waters = _at("TPW", realisations)
    if point == "TPW":
        terms = _scatter_terms(waters[-1:], claim)
        if len(waters) > 1:
            span_mK = spread_mK(waters)
            source = f"the realisations of the TPW span {span_mK:.2f} mK"
            terms += _excess("drift of the TPW", span_mK / math.sqrt(3), claim.held_mK["TPW"], source)
        return terms

    repeats = _at(point, realisations)
    terms = _scatter_terms(repeats, claim)
    if len(repeats) > 1:
        root_count = math.sqrt(len(repeats))
        s_mK = stdev(repeat.offset_mK for repeat in repeats)
        source = f"{len(repeats)} realisations have a standard deviation of {s_mK:.2f} mK"
        held_mK = claim.held_mK[point] / root_count
        terms += _excess("scatter of the repeats", s_mK / root_count, held_mK, source, len(repeats) - 1)
    if not waters:
        return terms

    used = [_water_of(repeat, realisations) for repeat in repeats]
    water_terms = [
        replace(term, name=f"{term.name} at the water point")
        for term in _scatter_terms([waters[index] for index in used], claim)
    ]
    if len(waters) > 1:
        # Each TPW is compared with the one before it, and the first with the one after it.
        steps_mK = [spread_mK(waters[max(index - 1, 0) :][:2]) for index in used]
        u_mK = math.hypot(*steps_mK) / len(steps_mK) / math.sqrt(3)
        source = f"the TPW moved by as much as {max(steps_mK):.2f} mK"
        water_terms += _excess("step of the TPW", u_mK, claim.held_mK["TPW"], source)
    sensitivity = water_sensitivity(fmean(repeat.w for repeat in repeats), repeats[0].temperature_C)
    return terms + [replace(term, sensitivity=sensitivity) for term in water_terms]


def water_repeatability_mK(realisations: Sequence[Realisation], claim: Claim) -> float:
    """Give the standard uncertainty with which the thermometer repeats at the TPW, and no less than is claimed."""
    steps_mK = [spread_mK(pair) for pair in pairwise(_at("TPW", realisations))]
    seen_mK = math.sqrt(fmean(step**2 for step in steps_mK) / 3) if steps_mK else 0.0
    return max(seen_mK, claim.U_mK["TPW"] / 2)


def _scatter_terms(repeats: Sequence[Realisation], claim: Claim) -> list[Term]:
    """Give the terms for the scatter within realisations of one point, whose mean is used."""
    if not repeats:
        return []
    held_mK = claim.U_mK[repeats[0].point] / 2
    kinds: dict[str, list[Scatter]] = {
        "scatter of the readings": [repeat.rows_scatter for repeat in repeats],
        "scatter about the line against I²": [repeat.line_scatter for repeat in repeats],
    }
    terms = []
    for name, scatters in kinds.items():
        u_mK = math.hypot(*(scatter.u_mK for scatter in scatters)) / len(scatters)
        dof = max(scatters, key=lambda scatter: scatter.u_mK).dof
        terms += _excess(name, u_mK, held_mK, f"it gives a standard uncertainty of {u_mK:.2f} mK", dof)
    return terms


def _excess(name: str, u_mK: float, held_mK: float, source: str, dof: float = math.inf) -> list[Term]:
    """Give the part of a standard uncertainty that the budget does not hold, so that nothing counts twice."""
    if u_mK <= held_mK + 1e-6:  # a nanokelvin is rounding
        return []
    return [Term(name, math.sqrt(u_mK**2 - held_mK**2), dof=dof, unit="mK", source=source)]


def _at(point: str, realisations: Sequence[Realisation]) -> list[Realisation]:
    return [realisation for realisation in realisations if realisation.point == point]


def _water_of(repeat: Realisation, realisations: Sequence[Realisation]) -> int:
    """Give the place, among the realisations of the TPW, of the one that gave this W."""
    place = next(index for index, realisation in enumerate(realisations) if realisation is repeat)
    return min(len(_at("TPW", realisations[:place])), len(_at("TPW", realisations)) - 1)
