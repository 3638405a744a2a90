"""Reading numbers as people write them: with decimal commas, grouped digits, a Unicode minus or a unit."""

import re
import unicodedata
from collections.abc import Iterable

_SIGNS = str.maketrans({"−": "-", "–": "-", "‐": "-", "‑": "-", "’": "'", "\u200b": None, "\u200e": None})
_NUMBER = re.compile(
    r"(?P<sign>[+-]?) ?(?P<digits>[.,]?[0-9](?:[0-9.,]|[ '](?=[0-9]))*)"
    r"(?: ?[eE] ?(?P<exponent>[+-]?[0-9]+))? ?(?P<unit>[^0-9]*)"
)
_POWER = re.compile(r"(?<=\d) ?[x×·*] ?10(?:\^ ?([-−+]?\d+)|([⁻⁺]?[²³¹⁰⁴-⁹]+))")
_RAISED = str.maketrans("⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹", "-+0123456789")
_SPACED = re.compile(r"(?:\d*|\d{1,3}(?:[ ']\d{3})+)(?:\.(?:\d*|(?:\d{3} )+\d{1,4}))?")
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ".,"}
_OTHER = {".": ",", ",": "."}


class AmbiguousNumberError(ValueError):
    """The only mark in a number such as 1,234 could be a decimal mark or a thousands separator."""


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Give the decimal marks that these cells show beyond doubt."""
    matches = (_match(cell) for cell in cells)
    return {mark for match in matches if match and (mark := _evident_mark(match))}


def parse_number(cell: str, decimal: str | None = ".", grouping: bool = False) -> tuple[float, str]:
    """Give a cell's value and the unit that follows it. Raise ValueError if the cell is not a number.

    A number such as 1,234 or 1.234 can be read in two ways. If its mark is `decimal`, that is the decimal mark.
    The other mark is a thousands separator if `grouping` is set, and otherwise raises AmbiguousNumberError.
    """
    match = _match(cell)
    if not match:
        raise ValueError(cell)
    digits = match["digits"]
    mark = _evident_mark(match) or decimal
    if mark is None and ("." in digits or "," in digits):
        raise AmbiguousNumberError(cell)
    mark = mark or "."
    whole, point, fraction = digits.partition(mark)
    if _OTHER[mark] in whole:
        if not _GROUPED[_OTHER[mark]].fullmatch(whole):
            raise ValueError(cell)
        if not (grouping or _evident_mark(match)):
            raise AmbiguousNumberError(cell)
        whole = whole.replace(_OTHER[mark], "")
    digits = f"{whole}.{fraction}" if point else whole
    if not _SPACED.fullmatch(digits):
        raise ValueError(cell)
    digits = digits.replace(" ", "").replace("'", "")
    return float(f"{match['sign']}{digits}e{match['exponent'] or 0}"), match["unit"]


def parse_bare_number(text: str) -> float:
    """Read a number that stands alone: it has no unit, and no other numbers show its decimal mark."""
    value, unit = parse_number(text, None if "," in text else ".")
    if unit:
        raise ValueError(text)
    return value


def _match(cell: str) -> re.Match[str] | None:
    if "10" in cell and not cell.replace(".", "").isdigit():
        cell = _POWER.sub(lambda match: "e" + (match[1] or match[2]).translate(_RAISED), cell)
    if not cell.isascii():
        if re.search("[²³¹⁰-⁹]", cell):  # folding would make 10³ into 103
            return None
        cell = unicodedata.normalize("NFKC", cell.replace("º", "°")).translate(_SIGNS)
    # A leading apostrophe is how a spreadsheet marks a number as text.
    return _NUMBER.fullmatch(cell.strip().removeprefix("'"))


def _evident_mark(match: re.Match[str]) -> str | None:
    digits = match["digits"]
    last = max(digits.rfind("."), digits.rfind(","))
    if last < 0:
        return None
    mark = digits[last]
    if digits.count(mark) > 1:
        return _OTHER[mark] if _GROUPED[mark].fullmatch(digits) else None
    return None if _GROUPED[mark].fullmatch(digits) and not match["exponent"] else mark
