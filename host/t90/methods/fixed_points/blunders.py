"""Checks for signs that a fixed-point calibration is wrong, although it can be computed.

docs/reference/checks.md lists the limits.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from t90.methods.fixed_points.readings import PointReading
from t90.methods.fixed_points.realisations import Realisation
from t90.notices import Notice, failed_check
from t90_core.fixed_points import POINTS
from t90_core.its90 import reference_slope


@dataclass(frozen=True)
class Limits:
    """The largest difference between readings that should agree, and the largest self-heating to expect."""

    agreement_mK: float
    self_heating_mK: float


SPRT_LIMITS = Limits(agreement_mK=5.0, self_heating_mK=15.0)
INDUSTRIAL_LIMITS = Limits(agreement_mK=10.0, self_heating_mK=100.0)
_ROUNDING_MK = 0.02
_NONLINEARITY_SHARE = 0.1
_NONLINEARITY_MK = 0.2
_CELL_OFFSET_MK = 50.0
# How far each condition may change within one realisation. Each change is worth about 0.05 mK.
_STEADY = {"depth_mm": 10.0, "pressure_kPa": 1.0, "correction_mK": 0.05, "temperature_C": 5e-5}


def unusual_conditions(readings: Sequence[PointReading]) -> list[Notice]:
    """Warn once of each value that is possible, but is more likely to be in the wrong unit or column."""
    notices: dict[tuple[str, float], Notice] = {}
    for reading in readings:
        point = POINTS[reading.point]
        offset_mK = 0.0 if reading.temperature_C is None else 1000 * (reading.temperature_C - point.t90_C)
        unusual = {
            "depth_mm": 0 < (reading.depth_mm or 0) < 30 or (reading.depth_mm or 0) > 500,
            "pressure_kPa": point.kind in ("melt", "freeze")
            and reading.pressure_kPa is not None
            and not 60 <= reading.pressure_kPa <= 130,
            "correction_mK": abs(reading.correction_mK or 0) > _CELL_OFFSET_MK,
            "temperature_C": point.kind != "vapour" and abs(offset_mK) > _CELL_OFFSET_MK,
        }
        for name in filter(unusual.get, unusual):
            value = getattr(reading, name)
            notices.setdefault(
                (name, value),
                failed_check(
                    "unusual_condition",
                    "row {row}: {key} {value:.9g} is unusual for a {point} cell. It was used as given; check its "
                    "digits, unit and column.",
                    row=reading.row,
                    key=name,
                    value=value,
                    point=point.name,
                ),
            )
    return list(notices.values())


def changing_conditions(readings: Sequence[PointReading]) -> Iterator[Notice]:
    """Warn where the rows of one realisation differ in depth, pressure, correction or temperature."""
    for point, group in groupby(readings, lambda reading: reading.point):
        rows = list(group)
        for name, tolerance in _STEADY.items():
            given = [value for row in rows if (value := getattr(row, name)) is not None]
            if given and max(given) - min(given) > tolerance:
                yield (
                    failed_check(
                        "changing_condition",
                        "row {row}: {key} runs from {lowest:.9g} to {highest:.9g} within one realisation of {point}, "
                        "and its mean was used. Give one value, or leave the other rows blank.",
                        row=rows[0].row,
                        key=name,
                        lowest=min(given),
                        highest=max(given),
                        point=point,
                    )
                )


def realisation_warnings(realisations: Sequence[Realisation], limits: Limits) -> Iterator[Notice]:
    """Warn of what is wrong within each realisation, and between realisations that should agree."""
    for realisation in realisations:
        yield from _warnings_within(realisation, limits)
    yield from _mixed_currents(realisations)
    for name in dict.fromkeys(realisation.point for realisation in realisations):
        yield from _repeat_warnings(
            [realisation for realisation in realisations if realisation.point == name], limits
        )


def check_warnings(checks_mK: Mapping[str, float], limits: Limits) -> Iterator[Notice]:
    for name, error_mK in checks_mK.items():
        if abs(error_mK) > limits.agreement_mK:
            yield (
                failed_check(
                    "check_point",
                    "the check point {point} is {error_mK:+.1f} mK from the fitted curve, where {limit_mK:g} mK is "
                    "the most to expect. Either its reading or one of the fitted points is wrong: measure them again.",
                    point=name,
                    error_mK=error_mK,
                    limit_mK=limits.agreement_mK,
                )
            )


def spread_mK(realisations: Sequence[Realisation]) -> float:
    """Give the spread of the repeats of one point. The TPW is judged by its value, and any other point by its W."""
    slope = reference_slope(realisations[0].temperature_C)
    if realisations[0].point == "TPW":
        offsets_K = [
            realisation.corrected / realisations[-1].corrected / slope for realisation in realisations
        ]
    else:
        offsets_K = [realisation.w / slope - realisation.temperature_C for realisation in realisations]
    return 1000 * (max(offsets_K) - min(offsets_K))


def _warnings_within(realisation: Realisation, limits: Limits) -> Iterator[Notice]:
    if realisation.scatter_mK > limits.agreement_mK:
        yield (
            failed_check(
                "readings_scatter",
                "row {row}: readings of {point} differ by {scatter_mK:.1f} mK, and were averaged. Check their "
                "digits and currents, and that the plateau had not ended.",
                row=realisation.row,
                point=realisation.point,
                scatter_mK=realisation.scatter_mK,
            )
        )
    heating_mK = realisation.self_heating_mK
    if heating_mK is None:
        return
    if heating_mK < -_ROUNDING_MK:
        yield (
            failed_check(
                "negative_self_heating",
                "row {row}: negative self-heating at {point}, {heating_mK:.2f} mK: the higher current must read "
                "higher. Check for swapped or mistyped readings, and for a drifting plateau.",
                row=realisation.row,
                point=realisation.point,
                heating_mK=heating_mK,
            )
        )
    elif heating_mK > limits.self_heating_mK:
        yield (
            failed_check(
                "large_self_heating",
                "row {row}: self-heating at {point} is {heating_mK:.1f} mK, where {limit_mK:g} mK is the most to "
                "expect. Check the readings' digits and currents.",
                row=realisation.row,
                point=realisation.point,
                heating_mK=heating_mK,
                limit_mK=limits.self_heating_mK,
            )
        )
    if realisation.nonlinearity_mK > _NONLINEARITY_MK + _NONLINEARITY_SHARE * abs(heating_mK):
        yield (
            failed_check(
                "self_heating_not_linear",
                "row {row}: readings of {point} depart by {nonlinearity_mK:.2f} mK from a line against the square"
                " of the current. Check the currents, and let each one settle.",
                row=realisation.row,
                point=realisation.point,
                nonlinearity_mK=realisation.nonlinearity_mK,
            )
        )


def _mixed_currents(realisations: Sequence[Realisation]) -> Iterator[Notice]:
    currents = [realisation.effective_current_mA for realisation in realisations]
    known = [current for current in currents if current is not None]
    if known and (len(known) < len(currents) or max(known) > 1.05 * min(known)):
        odd = next(
            realisation for realisation in realisations if realisation.effective_current_mA != min(known)
        )
        other = "extrapolated to zero current" if min(known) == 0 else f"at {min(known):.4g} mA"
        yield (
            failed_check(
                "mixed_currents",
                "row {row}: {point} has only one current, while other realisations are {other}. So W includes "
                "self-heating. Measure every realisation at two currents, or all of them at the same current.",
                row=odd.row,
                point=odd.point,
                other=other,
            )
        )


def _repeat_warnings(realisations: Sequence[Realisation], limits: Limits) -> Iterator[Notice]:
    spread = spread_mK(realisations)
    if spread <= limits.agreement_mK:
        return
    rows = f"rows {', '.join(str(realisation.row) for realisation in realisations[:12])}"
    if realisations[0].point == "TPW":
        yield (
            failed_check(
                "tpw_drift",
                "{rows}: the TPW drifts by {spread_mK:.1f} mK, where {limit_mK:g} mK is the most to expect. Check"
                " the readings; if they are right, anneal the thermometer and start again.",
                rows=rows,
                spread_mK=spread,
                limit_mK=limits.agreement_mK,
            )
        )
    else:
        yield (
            failed_check(
                "repeats_differ",
                "{rows}: repeats of {point} differ by {spread_mK:.1f} mK, and were averaged. Check the readings, "
                "or measure the point again.",
                rows=rows,
                point=realisations[0].point,
                spread_mK=spread,
            )
        )
