"""IEC 60751: the tolerance classes of industrial platinum thermometers, and errors against its standard curve."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from t90.errors import InputError
from t90.metrology.conformity import Conformity, Row, Rule, judge_against
from t90.metrology.tolerance import Tolerance, range_text, split_range
from t90_core.cvd import IEC_60751, CallendarVanDusen


class _Grade(NamedTuple):
    base_K: float
    growth: float
    wire_thermometer_C: tuple[float, float]
    wire_resistor_C: tuple[float, float]
    film_C: tuple[float, float]  # for a thermometer and a resistor alike


# By the thermometer's class. A resistor's class is W or F, followed by `base_K`.
_GRADES = {
    "AA": _Grade(0.1, 0.0017, (-50, 250), (-100, 350), (0, 150)),
    "A": _Grade(0.15, 0.002, (-100, 450), (-100, 450), (-30, 300)),
    "B": _Grade(0.3, 0.005, (-196, 600), (-196, 660), (-50, 500)),
    "C": _Grade(0.6, 0.01, (-196, 600), (-196, 660), (-50, 600)),
}
_THERMOMETER = re.compile(
    r"(?:(aa|a|b|c)|1/([1-9]\d?) ?(?:class )?(?:b|din))(?:[-, ]+(film|wire|wire-wound))?"
)
_RESISTOR = re.compile(r"([wf]) ?(0\.\d{1,2})")
_NOMINALS_OHM = (10, 25, 50, 100, 200, 500, 1000, 2000, 10000)
_CURVE_C = (-200, 850)


class ToleranceClass(NamedTuple):
    title: str
    tolerance: Tolerance


def class_named(name: str) -> ToleranceClass:
    """Read a name such as "A", "AA film", "W0.15", "1/3 B" or "1/10 B from 0 to 100"."""
    text, stated_C = split_range(name[:200])
    text = text.removeprefix("class ")
    resistors = {f"{grade.base_K:g}": grade for grade in _GRADES.values()}
    share, details = 1.0, []
    if match := _THERMOMETER.fullmatch(text):
        letter, film = (match[1] or "b").upper(), match[3] == "film"
        grade, title = _GRADES[letter], f"IEC 60751 class {letter}"
        range_C = grade.film_C if film else grade.wire_thermometer_C
        if match[2]:
            share, title = 1 / int(match[2]), f"1/{match[2]} of {title}"
        if match[3]:
            details.append("film" if film else "wire-wound")
    elif (match := _RESISTOR.fullmatch(text.replace(",", "."))) and match[2] in resistors:
        grade, title = resistors[match[2]], f"IEC 60751 class {match[1].upper()} {match[2]}"
        range_C = grade.film_C if match[1] == "f" else grade.wire_resistor_C
    else:
        raise InputError(
            f"there is no class {name!r:.40}. IEC 60751 has AA, A, B and C for wire-wound thermometers, "
            '"AA film" to "C film" for film thermometers, and W0.1, W0.15, W0.3, W0.6 and F0.1 to F0.6 for '
            'resistors. Write a fraction of class B as "1/3 B".'
        )
    if stated_C:
        if not _CURVE_C[0] <= stated_C[0] <= stated_C[1] <= _CURVE_C[1]:
            raise InputError(f"IEC 60751 applies only {range_text(_CURVE_C)}. Give a range within that.")
        details.append(f"with its range stated as {stated_C[0]:zg} °C to {stated_C[1]:zg} °C")
    if details:
        title += f" ({', '.join(details)})"
    return ToleranceClass(
        title, Tolerance.linear(share * grade.base_K, share * grade.growth, stated_C or range_C)
    )


def judge_resistances(title: str, tolerance: Tolerance, readings: Sequence[Row], rule: Rule) -> Conformity:
    """Judge resistances by the temperatures that the standard curve gives for them.

    `title` names the specification. "{nominal}" in it is replaced by the kind of thermometer, such as Pt100.
    """
    covered = [row for row in readings if tolerance.at(row.temperature_C) is not None]
    nominal_ohm = _nominal_ohm(min(covered or readings, key=lambda row: abs(row.temperature_C)))
    # The error at a point that is not covered is never used, and the curve may not reach that far.
    errors = [row._replace(value=_error_K(row, nominal_ohm) if row in covered else 0.0) for row in readings]
    return judge_against(title.format(nominal=f"Pt{nominal_ohm:g}"), tolerance, errors, rule)


def _nominal_ohm(row: Row) -> float:
    curve, t_C = CallendarVanDusen(*IEC_60751), max(row.temperature_C, _CURVE_C[0])
    ratio = curve.ratio_below(t_C) if t_C < 0 else curve.ratio_above(min(t_C, _CURVE_C[1]))
    return min(_NOMINALS_OHM, key=lambda nominal: abs(nominal * ratio - row.value))


def _error_K(row: Row, nominal_ohm: float) -> float:
    curve, ratio = CallendarVanDusen(*IEC_60751), row.value / nominal_ohm
    if not _CURVE_C[0] - 1 <= row.temperature_C <= _CURVE_C[1] + 1:
        raise InputError(
            f"the curve of IEC 60751 applies only {range_text(_CURVE_C)}, so the point at {row.temperature_C:g} °C "
            'cannot be judged. End the tolerance with a range, such as "from -200 to 850".'
        )
    if not 0 < ratio <= 5:
        raise InputError(
            f"{row.value:g} Ω at {row.temperature_C:g} °C cannot be a reading of a Pt{nominal_ohm:g}. Check it."
        )
    read_C = curve.temperature_below(ratio) if ratio < 1 else curve.temperature_above(ratio)
    return float(read_C - row.temperature_C)
