"""The elements that a Digital Calibration Certificate is built of: text, and quantities in the D-SI format."""

import re
from collections.abc import Sequence
from decimal import Decimal
from xml.etree.ElementTree import Element, SubElement

from t90.errors import T90Error

UNKNOWN = "(not given)"
_ZERO_CELSIUS_K = Decimal("273.15")
_PURE_NUMBERS = {"1": r"\one", "%": r"\percent"}
_SYMBOLS = {
    "°C": r"\degreecelsius",
    "K": r"\kelvin",
    "Ω": r"\ohm",
    "V": r"\volt",
    "A": r"\ampere",
    "m": r"\metre",
}
_PREFIXES = {"": "", "k": r"\kilo", "m": r"\milli", "µ": r"\micro"}
_FACTOR = re.compile(f"({'|'.join(_PREFIXES)})({'|'.join(_SYMBOLS)})(⁻?[¹²³⁴⁵⁶⁷⁸⁹])?")
_FROM_SUPERSCRIPT = str.maketrans("⁻¹²³⁴⁵⁶⁷⁸⁹", "-123456789")


def add(parent: Element, path: str, text: object = None, role: str = "") -> Element:
    """Add a chain of elements, and give the last. `role` is its refType."""
    for name in path.split("/"):
        parent = SubElement(parent, name if ":" in name else f"dcc:{name}")
    if text is not None:
        parent.text = re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", "?", str(text).strip()) or UNKNOWN
    if role:
        parent.set("refType", role)
    return parent


def add_named(parent: Element, path: str, name: str, role: str = "") -> Element:
    element = add(parent, path, role=role)
    add(element, "name/content", name)
    return element


def add_real(quantity: Element, value: str, unit: str, label: str = "") -> Element:
    real = add(quantity, "si:real")
    if label:
        add(real, "si:label", label)
    add(real, "si:value", value)
    add(real, "si:unit", dsi_unit(unit))
    return real


def add_list(parent: Element, values: Sequence[str], unit: str) -> Element:
    element = add(parent, "si:realListXMLList")
    add(element, "si:valueXMLList", " ".join(values))
    add(element, "si:unitXMLList", dsi_unit(unit))
    return element


def add_temperatures(quantity: Element, values_C: Sequence[str]) -> list[Element]:
    """Add temperatures in kelvins and then in °C, since D-SI wants the SI's base unit first."""
    hybrid = add(quantity, "si:hybrid")
    return [add_list(hybrid, [*map(_in_kelvins, values_C)], "K"), add_list(hybrid, values_C, "°C")]


def add_validity_range(statement: Element, ends_C: Sequence[str]) -> None:
    data = add(statement, "data")
    for name, end, text in zip(("Lower limit", "Upper limit"), ("Min", "Max"), ends_C, strict=True):
        add_real(add_named(data, "quantity", name, f"basic_validityRange{end}"), _in_kelvins(text), "K")


def _in_kelvins(text_C: str) -> str:
    return f"{Decimal(text_C) + _ZERO_CELSIUS_K:f}"


def dsi_unit(unit: str) -> str:
    """Spell a unit, such as mK, °C⁻² or µV/K, in the notation of D-SI."""
    if unit in _PURE_NUMBERS:
        return _PURE_NUMBERS[unit]
    spelt = ""
    for place, factor in enumerate(unit.split("/")):
        if not (match := _FACTOR.fullmatch(factor)):
            raise T90Error(f"t90 cannot write the unit {unit} in a digital certificate. Please report this.")
        prefix, symbol, superscript = match.groups()
        power = int((superscript or "1").translate(_FROM_SUPERSCRIPT))
        if place:
            power = -power
        spelt += _PREFIXES[prefix] + _SYMBOLS[symbol]
        if power != 1:
            spelt += rf"\tothe{{{power}}}"
    return spelt
