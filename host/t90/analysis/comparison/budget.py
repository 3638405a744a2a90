"""The budget at one point of a comparison, with the twenty terms of BSN's guide SNSU PK.S-05:2024."""

from collections.abc import Iterable
from dataclasses import replace

from t90.analysis.comparison.points import ComparisonPoint
from t90.analysis.uncertainty.budget import Budget, Term, combine
from t90.errors import InputError

_CHANNEL = ("certificate", "drift", "resolution", "regression")
# Each term with the unit that it has where it states none. Ohms are the standard's where the name begins so.
_STANDARD = {
    "standard certificate": "K",
    **dict.fromkeys(("standard long-term drift", "standard short-term drift", "standard repeatability"), "Ω"),
    **{f"standard channel {name}": "Ω" for name in _CHANNEL},
}
_BATH = {"bath stability": "K", "bath uniformity": "K"}
RESISTANCE_TERMS = {
    **_STANDARD,
    "unit repeatability": "Ω",
    "unit stability at 0 C": "Ω",
    "unit self-heating": "K",
    "unit hysteresis": "K",
    **{f"unit channel {name}": "Ω" for name in _CHANNEL},
    **_BATH,
    "ice point": "K",
    "regression": "Ω",
}
DISPLAY_TERMS = {**_STANDARD, "unit repeatability": "K", "unit resolution": "K", **_BATH}
_SCALES = {"K": 1.0, "mK": 1e-3, "°C": 1.0, "Ω": 1.0, "ohm": 1.0, "mΩ": 1e-3, "mohm": 1e-3}


def term_name(text: str) -> str:
    """The name that t90 has for a term of BSN's table; any other is left as it is."""
    name = " ".join(text.lower().replace("°", "").split())
    for theirs, ours in (
        ("channel 1", "standard channel"),
        ("channel 2", "unit channel"),
        ("cvd reg", "reg"),
    ):
        name = name.replace(theirs, ours)
    return next((known for known in RESISTANCE_TERMS | DISPLAY_TERMS if known.lower() == name), text)


def point_budget(
    point: ComparisonPoint, known: Iterable[Term], unit_ohm_per_K: float | None, level_percent: float
) -> Budget:
    """In kelvin. Of terms with one name, the first with a value counts. Those with other names are added."""
    wanted = DISPLAY_TERMS if unit_ohm_per_K is None else RESISTANCE_TERMS
    chosen: dict[str, Term] = {}
    for term in known:
        if term.name not in chosen or (chosen[term.name].value is None and term.value is not None):
            chosen[term.name] = term
    terms = []
    for name, usual in wanted.items():
        term = chosen.get(name, Term(name, None, source="give it among the terms"))
        if (unit := term.unit or usual) not in _SCALES:
            raise InputError(f"{name}: its unit {unit!r:.20} is not known. Use {', '.join(_SCALES)}.")
        per_unit = _SCALES[unit]
        if unit.endswith(("Ω", "ohm")):
            per_unit /= point.standard_ohm_per_K if name in _STANDARD else unit_ohm_per_K or 1.0
        terms.append(replace(term, unit=unit, sensitivity=-per_unit if name.startswith("unit") else per_unit))
    terms += [term for name, term in chosen.items() if name not in RESISTANCE_TERMS | DISPLAY_TERMS]
    # One standard resistor serves both channels of the t90 board.
    pairs = [(f"standard channel {name}", f"unit channel {name}") for name in _CHANNEL[:2] if unit_ohm_per_K]
    common = {
        pair: 1.0 for pair in pairs if all(n in chosen and ": standards." in chosen[n].source for n in pair)
    }
    return combine(terms, common, level_percent)
