"""Checks for values in a table of fixed-point readings that are probably not what was meant.

They do not depend on the uncertainty that is claimed. Those that do are in agreement.py.
docs/reference/checks.md lists the limits.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from t90.methods.fixed_points.readings import PointReading
from t90.methods.fixed_points.realisations import Realisation
from t90.notices import Notice, failed_check
from t90_core.fixed_points import POINTS


@dataclass(frozen=True)
class Limits:
    """The most to expect of a kind of thermometer. `agreement_mK` applies only while no uncertainty is claimed."""

    agreement_mK: float
    self_heating_mK: float


SPRT_LIMITS = Limits(agreement_mK=5.0, self_heating_mK=15.0)
INDUSTRIAL_LIMITS = Limits(agreement_mK=10.0, self_heating_mK=100.0)
_CELL_OFFSET_MK = 50.0
# How far each condition may change within one realisation. Each change is worth about 0.05 mK.
_STEADY = {"depth_mm": 10.0, "pressure_kPa": 1.0, "correction_mK": 0.05, "temperature_C": 5e-5}


def limits_for(industrial: bool) -> Limits:
    return INDUSTRIAL_LIMITS if industrial else SPRT_LIMITS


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


def large_self_heating(realisations: Sequence[Realisation], limits: Limits) -> Iterator[Notice]:
    for realisation in realisations:
        if (realisation.self_heating_mK or 0.0) > limits.self_heating_mK:
            yield failed_check(
                "large_self_heating",
                "row {row}: self-heating at {point} is {heating_mK:.1f} mK, where {limit_mK:g} mK is the most to "
                "expect. Check the readings' digits and currents.",
                row=realisation.row,
                point=realisation.point,
                heating_mK=realisation.self_heating_mK,
                limit_mK=limits.self_heating_mK,
            )


def mixed_currents(realisations: Sequence[Realisation]) -> Iterator[Notice]:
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
