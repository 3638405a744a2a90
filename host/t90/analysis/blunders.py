"""Signs that a fixed-point calibration, though it can be computed, should not be signed.

docs/fit.md lists the limits.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from t90.analysis.point_readings import PointReading
from t90.analysis.visits import Visit
from t90_core.fixed_points import POINTS
from t90_core.its90 import reference_slope


@dataclass(frozen=True)
class Limits:
    """How far readings that should agree may differ, and the most self-heating to expect."""

    agreement_mK: float
    self_heating_mK: float


SPRT_LIMITS = Limits(agreement_mK=5.0, self_heating_mK=15.0)
INDUSTRIAL_LIMITS = Limits(agreement_mK=10.0, self_heating_mK=100.0)
_ROUNDING_MK = 0.02
_NONLINEARITY_SHARE = 0.1
_NONLINEARITY_MK = 0.2
_CELL_OFFSET_MK = 50.0
# Changes worth about 0.05 mK.
_STEADY = {"depth_mm": 10.0, "pressure_kPa": 1.0, "correction_mK": 0.05, "temperature_C": 5e-5}


def unusual_conditions(readings: Sequence[PointReading]) -> list[str]:
    """Values that are possible, but likelier to be in the wrong unit or column. One warning for each."""
    found: dict[tuple[str, float], str] = {}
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
            found.setdefault(
                (name, value),
                f"row {reading.row}: {name} {value:.9g} is unusual for a {point.name} cell. It was used as "
                "given; check its digits, unit and column.",
            )
    return list(found.values())


def changing_conditions(readings: Sequence[PointReading]) -> Iterator[str]:
    """A visit has one depth, pressure, correction and temperature. Rows that disagree are averaged."""
    for point, group in groupby(readings, lambda reading: reading.point):
        rows = list(group)
        for name, tolerance in _STEADY.items():
            given = [value for row in rows if (value := getattr(row, name)) is not None]
            if given and max(given) - min(given) > tolerance:
                yield (
                    f"row {rows[0].row}: {name} runs from {min(given):.9g} to {max(given):.9g} within one "
                    f"{point} visit, and its mean was used. Give one value, or leave the other rows blank."
                )


def visit_warnings(visits: Sequence[Visit], limits: Limits) -> Iterator[str]:
    """What is wrong within each visit, and between visits that should agree."""
    for visit in visits:
        yield from _within(visit, limits)
    yield from _mixed_currents(visits)
    for name in dict.fromkeys(visit.point for visit in visits):
        yield from _repeats([visit for visit in visits if visit.point == name], limits)


def check_warnings(checks_mK: Mapping[str, float], limits: Limits) -> Iterator[str]:
    for name, error_mK in checks_mK.items():
        if abs(error_mK) > limits.agreement_mK:
            yield (
                f"the check point {name} is {error_mK:+.1f} mK from the fitted curve, where "
                f"{limits.agreement_mK:g} mK is the most to expect. Either its reading or one of the fitted "
                "points is wrong: measure them again."
            )


def spread_mK(visits: Sequence[Visit]) -> float:
    """How far apart the repeats of one point lie: TPW by its value, any other by its W."""
    slope = reference_slope(visits[0].temperature_C)
    if visits[0].point == "TPW":
        offsets_K = [visit.corrected / visits[-1].corrected / slope for visit in visits]
    else:
        offsets_K = [visit.w / slope - visit.temperature_C for visit in visits]
    return 1000 * (max(offsets_K) - min(offsets_K))


def _within(visit: Visit, limits: Limits) -> Iterator[str]:
    where = f"row {visit.row}"
    if visit.scatter_mK > limits.agreement_mK:
        yield (
            f"{where}: readings of {visit.point} differ by {visit.scatter_mK:.1f} mK, and were averaged. "
            "Check their digits and currents, and that the plateau had not ended."
        )
    heating_mK = visit.self_heating_mK
    if heating_mK is None:
        return
    if heating_mK < -_ROUNDING_MK:
        yield (
            f"{where}: negative self-heating at {visit.point}, {heating_mK:.2f} mK: the higher current must "
            "read higher. Check for swapped or mistyped readings, and for a drifting plateau."
        )
    elif heating_mK > limits.self_heating_mK:
        yield (
            f"{where}: self-heating at {visit.point} is {heating_mK:.1f} mK, where "
            f"{limits.self_heating_mK:g} mK is the most to expect. Check the readings' digits and currents."
        )
    if visit.nonlinearity_mK > _NONLINEARITY_MK + _NONLINEARITY_SHARE * abs(heating_mK):
        yield (
            f"{where}: readings of {visit.point} depart by {visit.nonlinearity_mK:.2f} mK from a line "
            "against the square of the current. Check the currents, and let each one settle."
        )


def _mixed_currents(visits: Sequence[Visit]) -> Iterator[str]:
    currents = [visit.effective_current_mA for visit in visits]
    known = [current for current in currents if current is not None]
    if known and (len(known) < len(currents) or max(known) > 1.05 * min(known)):
        odd = next(visit for visit in visits if visit.effective_current_mA != min(known))
        other = "extrapolated to zero current" if min(known) == 0 else f"at {min(known):.4g} mA"
        yield (
            f"row {odd.row}: {odd.point} has only one current, while other visits are {other}, so W holds "
            "self-heating. Measure every visit at two currents, or all at the same one."
        )


def _repeats(visits: Sequence[Visit], limits: Limits) -> Iterator[str]:
    spread = spread_mK(visits)
    if spread <= limits.agreement_mK:
        return
    rows = f"rows {', '.join(str(visit.row) for visit in visits[:12])}"
    if visits[0].point == "TPW":
        yield (
            f"{rows}: the TPW drifts by {spread:.1f} mK, where {limits.agreement_mK:g} mK is the most to "
            "expect. Check the readings; if they are right, anneal the thermometer and start again."
        )
    else:
        yield (
            f"{rows}: repeats of {visits[0].point} differ by {spread:.1f} mK, and were averaged. "
            "Check the readings, or measure the point again."
        )
