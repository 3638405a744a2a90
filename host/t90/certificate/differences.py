"""Finding where today's figures differ from those of an issued certificate.

Other words, another order, more or fewer digits, and new columns or rows are no difference. So tables, columns and
rows are paired by what they hold, and only the figures that were issued are looked for.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from difflib import SequenceMatcher
from typing import Any, TypeVar

from t90.certificate.content import VERDICT
from t90.certificate.figures import CELSIUS, Column, Figures, FigureTable, TableKind

_Item = TypeVar("_Item")
_PREFIXES = {r"\milli": ("m", -3), r"\micro": ("µ", -6), r"\kilo": ("k", 3)}
_SYMBOLS = {CELSIUS: "°C", r"\kelvin": "K", r"\ohm": "Ω", r"\volt": "V", r"\ampere": "A", r"\percent": "%"}
_SAME_POINT_K = 1.0
_COEFFICIENT_NOISE = Decimal("1e-6")
_SAME_CHECK_SHARE = 0.4  # of the words of the shorter sentence


@dataclass(frozen=True)
class Difference:
    """One figure that differs. `today` is None if today's result no longer has it.

    `table` is empty for a figure that stands alone. `point` names the row in words, and is empty for a coefficient.
    `kind` is "U", "verdict" or "value".
    """

    table: str
    column: str
    unit: str
    point: str
    temperature_C: float | None
    issued: str
    today: str | None
    kind: str

    @property
    def change(self) -> float:
        """Today's figure less the issued one. It is 0 unless both are numbers."""
        issued, today = _number(self.issued), _number(self.today or "")
        return 0.0 if issued is None or today is None else float(today - issued)


def differences_between(issued: Figures, today: Figures) -> list[Difference]:
    partners = _paired(issued.tables, today.tables, _likeness_of_tables)
    differences: list[Difference] = []
    for index, table in enumerate(issued.tables):
        differences += _compare_tables(table, today.tables[partners[index]] if index in partners else None)
    return differences


def new_failures(issued: Sequence[str], today: Sequence[_Item]) -> list[_Item]:
    """Give today's failed checks that the certificate does not list. It has only their words, which may be others."""

    def likeness(then: str, now: _Item) -> float | None:
        first, second = (set(re.findall(r"[a-z]{4,}|\d[\d.]*\d", str(text).lower())) for text in (then, now))
        share = len(first & second) / max(1, min(len(first), len(second)))
        return share if share >= _SAME_CHECK_SHARE else None

    known = _paired(issued, today, likeness).values()
    return [failure for index, failure in enumerate(today) if index not in known]


def _paired(then: Sequence[Any], now: Sequence[Any], likeness: Callable[[Any, Any], Any]) -> dict[int, int]:
    """Pair the indices of two lists, the most alike first. Items whose likeness is None are never paired."""
    candidates = [
        (score, first, second)
        for first, old in enumerate(then)
        for second, new in enumerate(now)
        if (score := likeness(old, new)) is not None
    ]
    pairs: dict[int, int] = {}
    for _, first, second in sorted(candidates, key=lambda candidate: candidate[0], reverse=True):
        if first not in pairs and second not in pairs.values():
            pairs[first] = second
    return pairs


def _likeness_of_tables(then: FigureTable, now: FigureTable) -> tuple[float, ...] | None:
    if (then.kind, then.as_found, bool(then.title)) != (now.kind, now.as_found, bool(now.title)):
        return None
    pairs = [
        (then.columns[first], now.columns[second]) for first, second in _paired_columns(then, now).items()
    ]
    pairs = [(old, new) for old, new in pairs if not then.title or old is not then.temperatures]
    if not pairs or (not then.title and then.columns[0].label != now.columns[0].label):
        return None
    unchanged = sum(old.values == new.values for old, new in pairs)
    # The first number in a title is that of a sub-range.
    same_number = re.findall(r"\d+", then.title)[:1] == re.findall(r"\d+", now.title)[:1]
    return same_number, len(pairs), unchanged, SequenceMatcher(None, then.title, now.title).ratio()


def _paired_columns(then: FigureTable, now: FigureTable) -> dict[int, int]:
    def likeness(old: Column, new: Column) -> tuple[float, ...] | None:
        if _split(old.unit)[0] != _split(new.unit)[0] or old.is_uncertainty != new.is_uncertainty:
            return None
        signs = old.label == new.label, bool(old.role) and old.role == new.role, old.values == new.values
        # Many coefficients have the same unit, so there a unit alone says nothing.
        if then.kind is TableKind.SINGLE_VALUES and not any(signs):
            return None
        return *signs, SequenceMatcher(None, old.label, new.label).ratio()

    return _paired(then.columns, now.columns, likeness)


def _paired_rows(then: FigureTable, now: FigureTable) -> dict[int, int]:
    if then.kind is TableKind.SINGLE_VALUES:
        return {0: 0}
    then_C, now_C = _temperatures_C(then), _temperatures_C(now)
    if then.kind is TableKind.CALCULATED:
        rows = {t_C: row for row, t_C in enumerate(now_C)}
        return {row: rows[t_C] for row, t_C in enumerate(then_C) if t_C in rows}
    if len(then_C) == len(now_C) and all(
        abs(a - b) < _SAME_POINT_K for a, b in zip(then_C, now_C, strict=True)
    ):
        return {row: row for row in range(len(then_C))}  # this keeps the repeats of a temperature apart
    return _paired(then_C, now_C, lambda old_C, new_C: -abs(old_C - new_C))


def _compare_tables(then: FigureTable, now: FigureTable | None) -> Iterator[Difference]:
    columns, rows = (_paired_columns(then, now), _paired_rows(then, now)) if now else ({}, {})
    then_C, now_C = _temperatures_C(then), _temperatures_C(now) if now else []
    for index, old in enumerate(then.columns):
        new = now.columns[columns[index]] if now and index in columns else None
        if then.kind is TableKind.CALCULATED and old is then.temperatures:
            continue
        for row, issued in enumerate(old.values):
            today = _in_unit(new.values[rows[row]], new.unit, old.unit) if new and row in rows else None
            if today is not None and _is_the_same(issued, today, old, then):
                continue
            if (
                new
                and today is None
                and then.kind is TableKind.CALCULATED
                and min(now_C) < then_C[row] < max(now_C)
            ):
                continue  # today's table only has other steps
            point = f"{then.temperatures.values[row]} °C" if then_C and then.temperatures else ""
            if now and now.point_names and row in rows:
                point = now.point_names[rows[row]]
            elif then.kind in (TableKind.POINTS, TableKind.VERDICTS):
                point += f" (point {row + 1})"
            t_C = then_C[row] if then_C else None
            yield Difference(
                then.title, old.label, _symbol(old.unit), point, t_C, issued, today, _kind_of(old)
            )


def _is_the_same(issued: str, today: str, column: Column, table: FigureTable) -> bool:
    then, now = _number(issued), _number(today)
    if then is None or now is None:
        return issued == today
    if column.is_uncertainty or not table.title:
        return then == now
    digits = [Decimal(1).scaleb(int(number.as_tuple().exponent)) for number in (then, now)]
    if table.kind in (TableKind.POINTS, TableKind.VERDICTS):
        # A value is rounded to suit its U, so the same value may now have more or fewer digits.
        return abs(then - now) < sum(digits) / 2
    # The rest comes from a fit, whose last digits differ from one computer to another.
    is_coefficient = table.kind is TableKind.SINGLE_VALUES and _symbol(column.unit) != "Ω"
    return abs(then - now) <= max(*digits, _COEFFICIENT_NOISE * abs(then) if is_coefficient else 0)


def _kind_of(column: Column) -> str:
    if column.role == VERDICT:
        return "verdict"
    return "U" if column.is_uncertainty else "value"


def _temperatures_C(table: FigureTable) -> list[float]:
    if table.kind is TableKind.SINGLE_VALUES or not table.temperatures:
        return []
    return [*map(float, table.temperatures.values)]


def _number(text: str) -> Decimal | None:
    try:
        return Decimal(text)
    except InvalidOperation:
        return None


def _split(unit: str) -> tuple[str, str, int]:
    """Give a unit of D-SI without its prefix, and that prefix's symbol and power of ten."""
    for prefix, (symbol, power) in _PREFIXES.items():
        if unit.startswith(prefix):
            return unit.removeprefix(prefix), symbol, power
    return unit, "", 0


def _in_unit(text: str, unit: str, to: str) -> str:
    if unit == to or (number := _number(text)) is None:
        return text
    return f"{number.scaleb(_split(unit)[2] - _split(to)[2]):f}"


def _symbol(unit: str) -> str:
    """Give the symbol of a plain unit. A pure number has none, and a coefficient is known by its name."""
    base, prefix, _ = _split(unit)
    return prefix + _SYMBOLS[base] if base in _SYMBOLS else ""
