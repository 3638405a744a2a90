"""Accepting a probe file as certificates print it: with keys such as RTPW and a8, and with quoted numbers."""

import re
from contextlib import suppress
from typing import Any

from t90.errors import InputError
from t90.files.numbers import parse_bare_number

_R_TPW = re.compile(r"r(tpw?|wtp|0\.01c?|273\.16k?)(ohms?|ω)?")
_NUMBERED = re.compile(r"([abc])(\d\d?)")
_NUMERIC = re.compile(r"r_tpw_ohm|r0|[a-d]\d*|alpha|delta|beta|[αδβ]")


def with_usual_keys(document: dict[str, Any]) -> dict[str, Any]:
    """Rewrite a probe file's content with t90's own keys: r_tpw_ohm and [its90.N], or [cvd]."""
    plain: dict[str, Any] = {}
    loose: dict[str, Any] = {}
    for key, value in document.items():
        bare = re.sub(r"[\s_()°]", "", key.lower())
        if _R_TPW.fullmatch(bare):
            _put(plain, "r_tpw_ohm", value)
        elif re.fullmatch(r"[a-d]\d*", bare):
            _put(loose, bare, value)
        else:
            _put(plain, "its90" if bare.replace("-", "") == "its90" else key, value)
    flat = {key.lower(): value for key, value in plain.items() if _NUMERIC.fullmatch(key.lower())}
    if "r0" in flat and not {"r_tpw_ohm", "its90", "cvd", "polynomial"} & {key.lower() for key in plain}:
        plain["cvd"] = flat | loose
    elif isinstance(its90 := plain.get("its90", {}), dict):
        tables = {key: _unnumbered(table, key) for key, table in its90.items() if isinstance(table, dict)}
        rest = {key: value for key, value in its90.items() if key not in tables}
        for key in [key for key in rest if _NUMBERED.fullmatch(key.lower()) or key.lower() == "d"]:
            _put(loose, key.lower(), rest.pop(key))
        _sort_into(tables, loose)
        if tables:
            plain["its90"] = rest | tables
    return _with_numbers(plain)


def _unnumbered(table: dict[str, Any], number: str) -> dict[str, Any]:
    """Take the sub-range's number off the keys, so that a8 becomes a. In sub-ranges 1 to 3, c1 is a name itself."""
    plain: dict[str, Any] = {}
    for key, value in table.items():
        is_numbered = key.lower() in [letter + number for letter in ("ab" if number in "123" else "abcd")]
        _put(plain, key[0].lower() if is_numbered else key, value)
    return plain


def _sort_into(tables: dict[str, dict[str, Any]], loose: dict[str, Any]) -> None:
    """Put each coefficient that stands outside a table into the table of its sub-range."""
    numbers = {key[1:] for key in loose if key[0] == "a"}
    cryogenic = sorted(numbers & {"1", "2", "3"})
    for key, value in loose.items():
        if key in ("d", "d6") and "6" in numbers:
            number, name = "6", "d"
        elif cryogenic and key in ("c1", "c2", "c3", "c4", "c5"):
            number, name = cryogenic[0] if len(cryogenic) == 1 else "", key
        else:
            number, name = key[1:], key[0]
        if not number:
            raise InputError(
                f"it is not clear what {key} belongs to. Put it under a table such as [its90.8] or [cvd], or add "
                "its sub-range's number, as in a8."
            )
        _put(tables.setdefault(number, {}), name, value, key)


def _put(table: dict[str, Any], key: str, value: object, written: str = "") -> None:
    if key in table:
        raise InputError(f"the file has {written or key} twice, under different names. Keep one.")
    table[key] = value


def _with_numbers(table: dict[str, Any], depth: int = 3) -> dict[str, Any]:
    for key, value in table.items():
        if isinstance(value, dict) and depth:
            table[key] = _with_numbers(value, depth - 1)
        elif isinstance(value, str) and _NUMERIC.fullmatch(key.lower()):
            with suppress(ValueError):
                table[key] = parse_bare_number(value)
    return table
