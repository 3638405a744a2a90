"""A probe from the keys of a probe file. docs/probes.md describes them."""

import re
from collections.abc import Mapping
from typing import Any

from t90.analysis.probe import Probe, finite
from t90.errors import InputError
from t90_core.cvd import a_b_c, alpha_delta_beta

VERSION = 1
# Other keys are a certificate's own. One of this shape is a coefficient, and is never passed over.
_COEFFICIENT = re.compile(r"[a-d]\d*")
_GREEK = ("alpha", "delta", "beta")
_SPELLINGS = dict(zip("αδβ", _GREEK, strict=True))


def probe_from(document: Mapping[str, Any], subrange: int | None = None) -> Probe:
    keys = _table(dict(document), "the file")
    probe = _curve(keys, subrange)
    if "range_c" in keys and "polynomial" not in keys:
        probe.narrow_to(*_range_C(keys))
    current_mA = keys.get("current_ma")
    probe.current_mA = finite("current_mA", current_mA) if isinstance(current_mA, int | float) else None
    return probe


def _range_C(document: Mapping[str, Any]) -> tuple[float, float]:
    span = document.get("range_c")
    if not (
        isinstance(span, list)
        and len(span) == 2
        and -273 < finite("range_C", span[0]) < finite("range_C", span[1]) < 2000
    ):
        raise InputError("range_C must be the lowest and the highest temperature, such as [-40, 200].")
    return float(span[0]), float(span[1])


def _curve(document: Mapping[str, Any], subrange: int | None) -> Probe:
    version = document.get("version", 1)
    if version not in (VERSION, str(VERSION)):
        raise InputError(
            f"is version {version!r}, and this t90 reads version {VERSION}. Upgrade t90; or, if that is the "
            "certificate's own version, rename the key."
        )
    serial = str(document.get("serial", ""))
    forms = [f"[{name}]" for name in ("its90", "cvd", "polynomial") if name in document]
    if len(forms) > 1 and subrange is None:
        raise InputError(
            f"has both {' and '.join(forms)}, which give different temperatures. Keep one in a file."
        )
    if "its90" in document:
        if "r_tpw_ohm" not in document:
            raise InputError(
                "has no r_tpw_ohm. Add the resistance at the water point, above the first [table]."
            )
        return Probe.its90(document["r_tpw_ohm"], _subranges(document, subrange), serial)
    if not forms:
        raise InputError("has no coefficients. Add a table such as [its90.8] with a and b, or [cvd].")
    if subrange is not None:
        raise InputError(f"has no sub-range {subrange}, only {forms[0]}. Leave the sub-range out.")
    if "cvd" in document:
        return _cvd(_table(document["cvd"], "cvd"), serial)
    table = _table(document["polynomial"], "polynomial")
    names = [f"c{power}" for power in range(1, len(_coefficients(table)) + 1)]
    if not names or not {"r0", *names} <= set(table):
        raise InputError(
            "[polynomial] takes r0, and c1, c2 and so on with none left out. Add what is missing."
        )
    return Probe.polynomial(table["r0"], [table[name] for name in names], _range_C(document), serial)


def _cvd(table: Mapping[str, Any], serial: str) -> Probe:
    """Either form, or both where they agree."""
    given = {name: finite(name, value) for name, value in table.items() if name in ("a", "b", "c", *_GREEK)}
    if abs(given.get("b", 0)) > 0.01:
        raise InputError(
            f"b = {given['b']:g} looks like δ, so these are α, δ and β typed under the names a, b and c. "
            "Write them as alpha, delta and beta."
        )
    if 0 < abs(given.get("delta", 1)) < 1e-4:
        raise InputError(
            f"delta = {given['delta']:g} looks like B, so these are A, B and C typed under the names alpha, delta "
            "and beta. Write them as a, b and c."
        )
    greek = bool(set(_GREEK) & set(given)) and not {"a", "b"} <= set(given)
    if missing := [name for name in ("r0", *(_GREEK[:2] if greek else "ab")) if name not in table]:
        raise InputError(
            f"[cvd] takes r0 with a, b and c, or with alpha, delta and beta, but has no {' or '.join(missing)}. "
            "Add what is missing."
        )
    if foreign := [
        n for n, value in _coefficients(table).items() if (greek or n not in "abc") and value != 0
    ]:
        raise InputError(
            f"[cvd] takes r0 with one form or the other, so {foreign[0]} does not belong. Check the model."
        )
    if greek:
        a, b, c = a_b_c(given["alpha"], given["delta"], given.get("beta", 0.0))
        return Probe.cvd(table["r0"], a, b, c if "beta" in given else None, serial)
    probe = Probe.cvd(table["r0"], given["a"], given["b"], given.get("c"), serial)
    implied = alpha_delta_beta(given["a"], given["b"], given.get("c", 0.0))
    for name, value, within in zip(_GREEK, implied, (1e-6, 0.01, 0.01), strict=True):
        if abs(given.get(name, value) - value) > within:
            raise InputError(
                f"a, b and c give {name} = {value:.6g}, not {given[name]:g}. Check both forms, or keep one."
            )
    return probe


def _subranges(document: Mapping[str, Any], wanted: int | None) -> dict[int, dict[str, Any]]:
    found = {}
    for key, values in _table(document["its90"], "its90").items():
        if re.fullmatch(r"[1-9][0-9]?", key):
            found[int(key)] = _coefficients(_table(values, f"its90.{key}"))
        elif isinstance(values, dict) or _COEFFICIENT.fullmatch(key):
            raise InputError(
                f"its90.{key} is not a sub-range. Put the coefficients under its number, such as [its90.8]."
            )
    if wanted is None:
        return found
    if wanted not in found:
        raise InputError(f"has no sub-range {wanted}. Choose from: {', '.join(map(str, found))}.")
    return {wanted: found[wanted]}


def _coefficients(table: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in table.items() if _COEFFICIENT.fullmatch(name)}


def _table(value: object, name: str) -> dict[str, Any]:
    """A TOML table, with its keys in lower case."""
    if not isinstance(value, dict):
        raise InputError(f"{name} is not a table. Write [{name}] on a line, with its coefficients under it.")
    table: dict[str, Any] = {}
    for key, item in value.items():
        key = str(_SPELLINGS.get(key, key))
        if key.lower() in table:
            raise InputError(f"{name} has {key} twice, in different letter case. Keep one.")
        table[key.lower()] = item
    return table
