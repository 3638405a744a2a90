"""The budget at one point of a comparison. Its terms are those of the guide SNSU PK.S-05:2024.

That guide is by BSN, the national metrology institute of Indonesia. The names of the terms are their keys in JSON
and in a user's table of terms. In them, "standard" is the reference thermometer, and "unit" the unit under test.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from t90.config.equipment import Bath
from t90.errors import InputError
from t90.metrology.quantities import RESISTANCE, Quantity
from t90.metrology.uncertainty.budget import Budget, Term, combine
from t90.sensors.direct_reading import DirectReading
from t90.sensors.kinds import KINDS, usual_kind
from t90.sensors.sensor import Sensor


@dataclass(frozen=True)
class ComparisonPoint:
    """One test point of a comparison.

    `reading` is the UUT's signal, or the °C on its display. `terms` are the terms that are known for this point
    alone.
    """

    setpoint_C: float
    temperature_C: float
    reading: float
    standard_ohm_per_K: float  # the sensitivity of the reference thermometer
    label: str = ""
    terms: list[Term] = field(default_factory=list)

    @property
    def is_ice(self) -> bool:
        return self.setpoint_C == 0


class _Line(NamedTuple):
    """A term that the budget must have."""

    label: str
    unit: str  # it applies where a table of terms gives no unit
    of: Literal["reference", "UUT", "both"]  # whose reading the error affects


def _channel_lines(side: str, of: Literal["reference", "UUT"], unit: str) -> dict[str, _Line]:
    return {
        f"{side} channel {name}": _Line(f"{of} channel: {name}", unit, of)
        for name in ("certificate", "drift", "resolution", "regression")
    }


_REFERENCE = {
    "standard certificate": _Line("reference: certificate", "K", "reference"),
    "standard long-term drift": _Line("reference: long-term drift", "Ω", "reference"),
    "standard short-term drift": _Line("reference: short-term drift", "Ω", "reference"),
    "standard repeatability": _Line("reference: repeatability", "Ω", "reference"),
    **_channel_lines("standard", "reference", "Ω"),
}
_BATH = {name: _Line(name, "K", "both") for name in ("bath stability", "bath uniformity")}
_KELVINS = {"K": 1.0, "mK": 1e-3, "°C": 1.0}
_OHMS = {"Ω": 1.0, "ohm": 1.0, "mΩ": 1e-3, "mohm": 1e-3}
_UNIFORMITY_REACH_K = 50.0


def bath_terms(bath: Bath, temperature_C: float) -> list[Term]:
    """Give a bath's terms, from the larger of its figures on either side of this temperature."""
    rows = sorted(bath.zone or ())
    below = [row for row in rows if row[0] <= temperature_C]
    above = [row for row in rows if row[0] > temperature_C]
    near = below[-1:] + above[:1]
    near = [row for row in near if abs(row[0] - temperature_C) < 5] or near
    if not near or (len(near) == 1 and abs(near[0][0] - temperature_C) > _UNIFORMITY_REACH_K):
        source = (
            f"measure the uniformity of “{bath.name}” near this temperature with `t90 uniformity run`, or "
            "enter it under "
            "its key `zone` in lab.toml"
        )
        return [Term(name, None, source=source) for name in ("bath stability", "bath uniformity")]
    source = f"the uniformity and stability of “{bath.name}”"
    uniformity_mK, stability_mK = max(math.hypot(*row[1:3]) for row in near), max(row[3] for row in near)
    return [
        Term("bath stability", stability_mK / 2, "rectangular", unit="mK", source=source),
        Term("bath uniformity", uniformity_mK / 2, "rectangular", unit="mK", source=source),
    ]


def _lines(sensor: type[Sensor]) -> dict[str, _Line]:
    of_the_sensor = {term.name: _Line(term.label, term.unit, "UUT") for term in sensor.budget_terms()}
    if sensor is DirectReading:
        return _REFERENCE | of_the_sensor | _BATH
    of_the_curve = {
        "ice point": _Line("ice point", "K", "both"),
        "regression": _Line("regression", sensor.QUANTITY.unit, "both"),
    }
    return (
        _REFERENCE
        | of_the_sensor
        | _channel_lines("unit", "UUT", sensor.QUANTITY.unit)
        | _BATH
        | of_the_curve
    )


def _every_line() -> dict[str, _Line]:
    return {name: line for kind in (*KINDS.values(), DirectReading) for name, line in _lines(kind).items()}


def term_name(text: str) -> str:
    """Give the key of a term that a table names as BSN's guide or t90's reports do. Any other name is kept."""
    wanted = _plainly(text)
    for theirs, ours in (
        ("channel 1", "standard channel"),
        ("channel 2", "unit channel"),
        ("cvd reg", "reg"),
    ):
        wanted = wanted.replace(theirs, ours)
    for name, line in _every_line().items():
        if wanted in (_plainly(name), _plainly(line.label)):
            return name
    return text


def _plainly(text: str) -> str:
    return " ".join(text.lower().replace("°", "").replace(":", " ").split())


def point_budget(
    point: ComparisonPoint,
    known: Iterable[Term],
    sensor: type[Sensor],
    sensitivity: float,
    level_percent: float,
) -> Budget:
    """Give the budget in kelvins. `sensitivity` is the change of the UUT's reading per kelvin.

    If several of the `known` terms have the same name, the first that has a value counts. Terms with names that the
    budget does not list are added to it, and their unit is converted unless they have a sensitivity of their own.
    """
    chosen: dict[str, Term] = {}
    for term in known:
        if term.name not in chosen or (chosen[term.name].value is None and term.value is not None):
            chosen[term.name] = term
    per_uut_unit = _kelvins_per_unit(sensor.QUANTITY, sensitivity)
    per_reference_unit = _kelvins_per_unit(RESISTANCE, point.standard_ohm_per_K)
    terms = []
    for name, line in _lines(sensor).items():
        term = chosen.pop(name, Term(name, None, source="add a row to the table of terms"))
        unit = term.unit or line.unit
        per_unit = per_reference_unit if line.of == "reference" else per_uut_unit
        if unit not in per_unit:
            raise InputError(f"{name}: its unit {unit!r:.20} is not known. Use {', '.join(per_unit)}.")
        sign = -1 if line.of == "UUT" else 1
        terms.append(replace(term, unit=unit, sensitivity=sign * per_unit[unit], label=line.label))
    # One table of terms may serve both wired UUTs and UUTs with a display. Each takes only its own rows.
    of_the_other_kind = _lines(usual_kind() if sensor is DirectReading else DirectReading)
    for name, term in chosen.items():
        if name not in of_the_other_kind:
            needs_converting = term.sensitivity == 1 and term.unit in per_uut_unit
            terms.append(replace(term, sensitivity=per_uut_unit[term.unit]) if needs_converting else term)
    return combine(terms, None, level_percent)


def _kelvins_per_unit(quantity: Quantity, sensitivity: float) -> dict[str, float]:
    """Give each unit that a term of a thermometer may have, with the kelvins that one of it stands for."""
    signal_units = _OHMS if quantity is RESISTANCE else {quantity.unit: 1.0, quantity.plain_unit: 1.0}
    return _KELVINS | {unit: size / sensitivity for unit, size in signal_units.items()}
