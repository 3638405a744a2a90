"""The figures of a certificate without its layout, so that an issued one can be compared with today's findings.

The XML of every release is read. Release 0.1.0 has each table as a result, with words and coefficients as columns.
"""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any
from xml.etree.ElementTree import Element, fromstring

from t90.certificate.content import (
    CORRECTION,
    ERROR,
    MEASURED,
    REFERENCE,
    VERDICT,
    Findings,
    Section,
    range_ends,
)
from t90.certificate.dcc_elements import dsi_unit
from t90.certificate.dcc_results import CONFORMITY_WORDS

CELSIUS = dsi_unit("°C")
_FAILED_CHECK = "Failed check: "
_VERDICTS = {word: verdict for verdict, word in CONFORMITY_WORDS.items()}
_ZERO_CELSIUS_K = 273.15


class TableKind(Enum):
    POINTS = auto()  # a row for each point that was measured
    VERDICTS = auto()
    CALCULATED = auto()  # a row for each of some round temperatures
    SINGLE_VALUES = auto()  # such as coefficients


@dataclass(frozen=True)
class Column:
    """`unit` is in the notation of D-SI, and is empty for words. U and k are columns of their own."""

    label: str
    unit: str
    role: str
    values: list[str]

    @property
    def is_uncertainty(self) -> bool:
        return bool(re.match(r"U\b", self.label))


@dataclass(frozen=True)
class FigureTable:
    """A figure that stands alone is a table with no title. `point_names` has a name for each row, or is empty."""

    title: str
    columns: list[Column]
    as_found: bool = False
    point_names: tuple[str, ...] = ()

    @property
    def temperatures(self) -> Column | None:
        """The column that tells the rows apart."""
        in_celsius = [column for column in self.columns if column.unit == CELSIUS]
        references = [column for column in in_celsius if column.role == REFERENCE]
        return next(iter(references + in_celsius), None)

    @property
    def kind(self) -> TableKind:
        roles = {column.role for column in self.columns}
        if not self.title:
            return TableKind.SINGLE_VALUES
        if MEASURED in roles:
            return TableKind.POINTS
        if ERROR in roles:
            return TableKind.VERDICTS
        return TableKind.CALCULATED if self.temperatures else TableKind.SINGLE_VALUES


@dataclass(frozen=True)
class Figures:
    """`failures` are the sentences of the failed checks."""

    tables: list[FigureTable]
    failures: list[str]


def figures_of(findings: Findings) -> Figures:
    tables = [_table_of(section) for section in findings.sections if section.series]
    ends_C = range_ends(findings.range_C) if findings.range_C else []
    return Figures(tables + _single_values(ends_C, findings.probe), list(findings.failures))


def issued_figures(files: Mapping[str, bytes]) -> Figures:
    """Read the figures of an issued certificate from its XML and its probe file."""
    root = fromstring(files["xml"])
    parents = root.findall(".//{*}influenceCondition[@refType='basic_adjustment']") + root.findall(
        ".//{*}result"
    )
    ends = root.findall(".//{*}statement[@refType='basic_validityRange']//{*}value")
    ends_C = range_ends((_celsius(ends[0]), _celsius(ends[1]))) if ends else []
    probe = tomllib.loads(files.get("toml", b"").decode())
    sentences = [element.text or "" for element in root.findall(".//{*}statement/{*}declaration/{*}content")]
    failures = [text.removeprefix(_FAILED_CHECK) for text in sentences if text.startswith(_FAILED_CHECK)]
    return Figures([*map(_issued_table, parents), *_single_values(ends_C, probe)], failures)


def _table_of(section: Section) -> FigureTable:
    columns, names = [], []
    for series in section.series:
        if series.unit:
            role = "" if series.role == CORRECTION else series.role  # the XML does not mark a correction
            column = Column(series.label, dsi_unit(series.unit), role, series.values)
            columns += _with_uncertainty(column, series.U, series.k)
        elif set(series.values) <= set(CONFORMITY_WORDS):
            columns.append(Column("Result", "", VERDICT, series.values))
        else:
            names = series.values
    return FigureTable(section.title, columns, section.as_found, tuple(names))


def _issued_table(parent: Element) -> FigureTable:
    title = parent.findtext("{*}name/{*}content", "")
    quantities = parent.findall("{*}data/{*}list/{*}quantity")
    has_readings = any(quantity.get("refType") == MEASURED for quantity in quantities)
    columns = []
    for quantity in quantities:
        label, role = quantity.findtext("{*}name/{*}content", ""), quantity.get("refType", "")
        if role == ERROR and has_readings:
            continue  # it only repeats the correction, with the other sign
        # Of a hybrid, the last list has the unit that was printed.
        lists = (
            quantity.findall("{*}hybrid/*")
            + quantity.findall("{*}realListXMLList")
            + quantity.findall("{*}real")
        )
        if lists:
            values, [unit] = _words(lists[-1], "value"), _words(lists[-1], "unit")
            column = Column(label, unit, role, values)
            columns += _with_uncertainty(
                column, _words(lists[-1], "uncertainty"), _words(lists[-1], "coverageFactor")
            )
        words = _words(quantity, "conformity") or _words(quantity, "chars")
        if words and set(words) <= set(_VERDICTS):
            columns.append(Column("Result", "", VERDICT, [_VERDICTS[word] for word in words]))
    return FigureTable(
        title, columns, parent.get("refType") == "basic_adjustment" or title.startswith("As found:")
    )


def _with_uncertainty(column: Column, U: list[str], k: list[str]) -> list[Column]:
    if not U or column.role == ERROR:  # a table of verdicts has its own column of U
        return [column]
    return [
        column,
        Column(f"U of {column.label}", column.unit, f"U of {column.role}", U),
        Column("k", dsi_unit("1"), "k", k),
    ]


def _single_values(ends_C: list[str], probe: Mapping[str, Any]) -> list[FigureTable]:
    """Give the figures that stand in no table. The coefficients of the probe file do stand in one."""
    columns = [
        Column(f"{end} end of the calibrated range", CELSIUS, "", [text])
        for end, text in zip(("lower", "upper"), ends_C, strict=False)
    ]
    columns += [
        Column(f"{end} end of the probe file's range", CELSIUS, "", [f"{t_C:z.2f}"])
        for end, t_C in zip(("lower", "upper"), probe.get("range_C", ()), strict=False)
    ]
    for key, label, unit in (("U_mK", "U of the curve", "mK"), ("current_mA", "measuring current", "mA")):
        if probe.get(key) is not None:
            columns.append(Column(label, dsi_unit(unit), "", [f"{probe[key]:g}"]))
    return [FigureTable("", [column]) for column in columns]


def _words(parent: Element, name: str) -> list[str]:
    return (parent.findtext(f".//{{*}}{name}XMLList") or parent.findtext(f"{{*}}{name}", "")).split()


def _celsius(kelvins: Element) -> float:
    return round(float(kelvins.text or "") - _ZERO_CELSIUS_K, 6)
