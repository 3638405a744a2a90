"""Reading budget tables, and the tables of their correlations."""

import math
import re
from dataclasses import dataclass
from os import PathLike

from t90.errors import InputError
from t90.files.columns import Column
from t90.files.tables import Table, read_table
from t90.files.units import fold
from t90.metrology.uncertainty.budget import Term

TERM_NAME = Column("name", ("term", "component", "quantity", "source of uncertainty", "contribution"))
TERM_SHAPE = (
    Column("distribution", ("dist", "pdf", "probability distribution")),
    Column("k", ("coverage factor",)),
    Column("sensitivity", ("c", "ci", "sensitivity coefficient")),
    Column("dof", ("nu", "ν", "df", "degrees of freedom")),
    Column("beta", ("β",)),
    Column("unit", ("units",)),
    Column("source", ("origin", "comment", "note")),
)
_SPELLINGS = {
    "normal": "n norm gauss gaussian t student",
    "rectangular": "r rect rectangle uniform square",
    "triangular": "tri triangle",
    "u-shaped": "u ushaped ushape arcsine arcsin",
    "trapezoidal": "trapezoid trapezium",
}
_DISTRIBUTIONS = {word: name for name, words in _SPELLINGS.items() for word in (name, *words.split())}
_MOST_TERMS = 1000


def read_budget_table(
    path: str | PathLike[str], names: str | None = None, sheet: str | None = None
) -> tuple[list[Term], list[str]]:
    """Read a budget table, and give its terms and the reader's warnings."""
    table = read_table(
        path, (TERM_NAME, Column("value", unit=Column.ANY), *TERM_SHAPE), names=names, sheet=sheet
    )
    table.refuse_totals("name", "uc|(combined|expanded|total)( standard)?( uncertainty)?")
    return terms_in(table, "value", 1.0), table.warnings


@dataclass(frozen=True)
class TermTable:
    """The terms of a budget table."""

    terms: list[Term]

    def at(self, temperature_C: float) -> list[Term]:
        """Give the terms at a temperature. Each keeps its row's own unit and sensitivity."""
        return list(self.terms)


def read_term_table(path: str | PathLike[str]) -> tuple[TermTable, list[str]]:
    """Read a budget table whose terms may vary with temperature, and give it with the reader's warnings."""
    terms, warnings = read_budget_table(path)
    return TermTable(terms), warnings


def read_correlations(path: str | PathLike[str]) -> tuple[dict[tuple[str, str], float], list[str]]:
    """Read correlation coefficients by pair of term names, and give them with the reader's warnings."""
    table = read_table(
        path, (Column("first", ("a",)), Column("second", ("b",)), Column("r", ("correlation",)))
    )
    correlations: dict[tuple[str, str], float] = {}
    rows = zip(table.text("first"), table.text("second"), table.numbers("r").tolist(), strict=True)
    for index, (first, second, r) in enumerate(rows):
        if correlations.setdefault((first, second), r) != r:
            raise table.error(index, "r", "differs from an earlier row's for this pair. Keep one.")
    return correlations, table.warnings


def terms_in(table: Table, size: str, usual_k: float, unit: str = "") -> list[Term]:
    """Make a term of each row of a table.

    `size` names the column of the values. `usual_k` and `unit` apply to the rows that give none of their own.
    """
    if len(table) > _MOST_TERMS:
        raise InputError(
            f"{table.source}: the table has more than the limit of {_MOST_TERMS} terms. Combine some first."
        )
    texts = {name: table.optional_text(name) for name in ("name", "distribution", "unit", "source")}
    numbers = {name: table.optional_numbers(name) for name in ("k", "sensitivity", "beta")}
    dofs, terms = table.optional_numbers("dof", infinite=True), []
    for index, value in enumerate(table.numbers(size).tolist()):
        word = texts["distribution"][index]
        distribution = _DISTRIBUTIONS.get(re.sub(r"[\W_]|distribution", "", fold(word)) or "normal", word)
        given = {name: cells[index] for name, cells in numbers.items()}
        if distribution == "trapezoidal" and given["beta"] is None:
            raise table.error(
                index,
                "distribution",
                "needs a column beta. Give there the width of its top divided by that of its base.",
            )
        try:
            term = Term(
                texts["name"][index] or "uncertainty",
                value,
                distribution,
                usual_k if given["k"] is None or distribution != "normal" else given["k"],
                1.0 if given["sensitivity"] is None else given["sensitivity"],
                math.inf if (dof := dofs[index]) is None else dof,
                given["beta"] or 0.0,
                texts["unit"][index] or unit,
                texts["source"][index] or (table.where(index) if unit else ""),
            )
        except InputError as error:
            raise InputError(f"{table.where(index)}: {error}") from None
        if distribution != "normal" and given["k"] and term.u and abs(given["k"] * term.u / value - 1) > 0.02:
            table.warnings.append(
                f"{table.where(index)}: k is not used, since a {distribution} value is a half-width."
            )
        terms.append(term)
    return terms
