"""Reading the cells of an xlsx workbook as text."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterable, Sequence
from typing import Any

from t90.errors import InputError

MAX_UNPACKED_BYTES = 200_000_000
_MOST_PACKING = 100  # readings pack about ten to one
_MOST_CELLS = 10_000_000
MAX_COLUMNS = 1000
_LAST_ROW = 1_048_576


def read_sheets(data: bytes, source: str) -> dict[str, list[list[str]]]:
    """Give the rows of every visible sheet, from row 1, by the sheet's name. A formula gives its saved value."""
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
            if unpacked > min(MAX_UNPACKED_BYTES, 5_000_000 + _MOST_PACKING * len(data)):
                raise InputError(
                    f"{source}: the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB, or of "
                    f"{_MOST_PACKING} times its size. Save the sheet that you need as CSV."
                )
            parts = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
            has_formulas = any(b"</f>" in archive.read(name) for name in parts)
        with warnings.catch_warnings(action="ignore"):
            # A formula that was never calculated has no value. Its text is used, so it does not look blank.
            readings = []
            for values_only in (True, False) if has_formulas else (True,):
                book = load_workbook(io.BytesIO(data), read_only=True, data_only=values_only)
                sheets = {}
                for sheet in book.worksheets:
                    if sheet.sheet_state == "visible":
                        sheet.reset_dimensions()
                        sheets[sheet.title] = _rows(sheet.iter_rows(), source)
                readings.append(sheets)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its XML and zip layers raise
        raise InputError(
            f"{source}: the file is not a readable xlsx workbook ({error}). Save it again as xlsx or CSV."
        ) from None
    return {
        title: [
            [formula or "" if value is None else value for value, formula in zip(*pair, strict=True)]
            for pair in zip(rows, readings[-1][title], strict=True)
        ]
        for title, rows in readings[0].items()
    }


def _rows(cells: Iterable[Sequence[Any]], source: str) -> list[list[str | None]]:
    rows: list[list[str | None]] = []
    count = 0
    for row in cells:
        count += len(row)
        if (
            count > _MOST_CELLS
            or len(rows) == _LAST_ROW
            or any(cell.value is not None for cell in row[MAX_COLUMNS:])
        ):
            raise InputError(
                f"{source}: a sheet has more than {_LAST_ROW} rows, {MAX_COLUMNS} columns or "
                f"{_MOST_CELLS} cells. Split it."
            )
        rows.append([_text(cell) for cell in row[:MAX_COLUMNS]])
    return rows


def _text(cell: Any) -> str | None:
    value = cell.value
    if value is None:
        return "" if cell.data_type == "str" else None
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds()} s"
    if isinstance(value, float):
        # A fourth decimal shows that the point is not a thousands separator.
        return (
            f"{value}0" if len(repr(value).partition(".")[2]) == 3 and "e" not in repr(value) else repr(value)
        )
    return str(value)
