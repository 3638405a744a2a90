"""Writing spreadsheets in which text stays text."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import IO, Any

_SHEET_ROWS = 1_000_000
Sheet = tuple[str, list[str], Iterable[Sequence[Any]]]


def escaped_for_csv(cell: object) -> object:
    """Put an apostrophe before CSV text that begins like a formula, so that no spreadsheet runs it."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell


def write_workbook(sheets: Iterable[Sheet], target: Path | IO[bytes]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book = Workbook(write_only=True)

    def cell(sheet: Any, value: object) -> object:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("?", value))
        text.data_type = "s"  # never a formula
        return text

    for name, headings, rows in sheets:
        sheet = book.create_sheet(name)
        sheet.append(headings)
        for number, row in enumerate(rows):
            if number and not number % _SHEET_ROWS:
                sheet = book.create_sheet(f"{name} {number // _SHEET_ROWS + 1}")
                sheet.append(headings)
            sheet.append([cell(sheet, value) for value in row])
    book.save(target)
