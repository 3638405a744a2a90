"""Finding the table in a file: its separator, its header and its rows."""

import csv
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from t90.errors import InputError
from t90.files.columns import Column, named_columns
from t90.files.decoding import decode
from t90.files.sheets import MAX_COLUMNS, read_sheets
from t90.files.units import conversion

MAX_ROWS = 5_000_000
_LONGEST_LINE = 100_000
_HEADER_ROWS = 200
_WIDE_GAP = "  "
_WHOLE_LINE = "\n"
_SEPARATORS = ("\t", ";", ",", "|", _WIDE_GAP, " ", _WHOLE_LINE)
# One cell of space-separated text. A unit stays with its heading, and a time of day with its date.
_WORD = re.compile(
    r'"[^"]*"|\d{1,4}[-./]\d\d?[-./]\d{1,4} \d\d?:[^ \t]+(?: [AaPp][Mm]\b)?'
    r"|[^ \t]+(?: [(\[][^)\]]*[)\]]| / [^ \t]+| [AaPp][Mm]\b)?"
)
_NUMERIC = re.compile(r"\s*[-+−]?[.,]?\d")

Row = tuple[int, list[str]]


class NoHeaderError(InputError):
    """No row of a file names any of the columns that a command reads."""


@dataclass
class Layout:
    """A table's cells. Each row comes with its number in the file, from 1."""

    source: str
    headings: list[str]
    rows: list[Row]
    separator: str | None
    above: list[Row]
    last_line_open: bool = False

    @property
    def is_spaced(self) -> bool:
        return self.separator in (" ", _WIDE_GAP)


def find_layout(
    data: bytes,
    source: str,
    columns: Sequence[Column],
    names: Sequence[str] | None,
    sheet: str | None,
    warnings: list[str],
) -> Layout:
    """Split a file's content into cells, with the separator or the sheet that shows the most of `columns`."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{source}: the file is an xls or password-protected workbook. Save it as plain xlsx or CSV."
        )
    if data.startswith(b"PK\x03\x04"):
        return _sheet_layout(read_sheets(data, source), source, columns, names, sheet)

    if max(data.count(b"\n"), data.count(b"\r")) > MAX_ROWS:
        raise InputError(f"{source}: the file has more than the limit of {MAX_ROWS} rows. Split the file.")
    lines = decode(data, source, warnings).split("\n")
    if max(map(len, lines)) > _LONGEST_LINE:
        raise InputError(
            f"{source}: the file has a line of more than the limit of {_LONGEST_LINE} characters. Check the file."
        )
    separators: Sequence[str] = _SEPARATORS
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0]):
        separators, lines[0] = [declared[1]], ""
    head = [line[:20_000] for line in lines[: 2 * _HEADER_ROWS]]
    trials = {separator: _split(head, separator, source, strict=False) for separator in separators}
    headers = {separator: _header(rows, columns, names) for separator, rows in trials.items()}
    separator = max(separators, key=lambda separator: headers[separator][0])
    if not headers[separator][0][0]:
        raise no_header(source, columns, next((line for line in head if line.strip()), ""))
    start = headers[separator][1]
    above = trials[separator][:start]
    first_line = trials[separator][start][0] - 1
    rows = _split(lines[first_line:], separator, source, first_line)
    layout = _layout(source, above + rows, start, columns, names, separator)
    if names and above:
        warnings.append(f"{source}: the table was taken to start at row {first_line + 1}.")
    layout.last_line_open = bool(lines[-1].strip())
    if layout.is_spaced and _is_ragged(layout, lines):
        _align(layout, lines, [] if names else [lines[first_line]])
    return layout


def _sheet_layout(
    sheets: dict[str, list[list[str]]],
    source: str,
    columns: Sequence[Column],
    names: Sequence[str] | None,
    wanted: str | None,
) -> Layout:
    if wanted is not None and wanted not in sheets:
        raise InputError(f"{source}: the workbook has no sheet {wanted!r}. Choose from: {', '.join(sheets)}.")
    filled = {title: _filled(enumerate(sheets[title], 1)) for title in sheets if wanted in (None, title)}
    headers = {title: _header(rows, columns, names) for title, rows in filled.items()}
    best = max((score[0] for score, _ in headers.values()), default=0)
    if not best:
        raise no_header(source, columns, next((" ".join(rows[0][1]) for rows in filled.values() if rows), ""))
    titles = [title for title, (score, _) in headers.items() if score[0] >= min(best, 2)]
    if len(titles) > 1:
        raise InputError(
            f"{source}: the sheets {', '.join(titles)} each hold a table. Pick one with --sheet."
        )
    title = titles[0]
    source = f"{source}, sheet {title}" if len(sheets) > 1 else source
    return _layout(source, filled[title], headers[title][1], columns, names, None)


def _layout(
    source: str,
    rows: list[Row],
    start: int,
    columns: Sequence[Column],
    names: Sequence[str] | None,
    separator: str | None,
) -> Layout:
    headings = [cell.strip() for cell in names or rows[start][1]]
    if len(headings) > MAX_COLUMNS:
        raise InputError(
            f"{source}: the file has more than the limit of {MAX_COLUMNS} columns. Keep those you need."
        )
    body = rows[start if names else start + 1 :]
    if not names:
        header = rows[start][1]
        body = [row for row in body if row[1] != header]
        if body and _is_unit_row(body[0][1], headings, columns):
            headings = with_units(headings, body.pop(0)[1])
    return Layout(source, headings, body, separator, rows[:start])


def with_units(headings: Sequence[str], unit_row: Sequence[str]) -> list[str]:
    """Add a row of units to the headings above it."""
    units = [_bare_unit(cell) for cell in unit_row] + [""] * len(headings)
    return [f"{a} ({b})" if b else a for a, b in zip(headings, units, strict=False)]


def _bare_unit(cell: str) -> str:
    return cell.strip("()[] -/").removeprefix("in ")


def _split(lines: list[str], separator: str, source: str, skipped: int = 0, strict: bool = True) -> list[Row]:
    rows: Iterable[list[str]]
    if separator == " ":
        rows = ([word.strip('"') for word in _WORD.findall(line)] for line in lines)
    elif separator == _WIDE_GAP:
        rows = (re.split(r"[ \t]{2,}|\t", line.strip()) for line in lines)
    elif separator == _WHOLE_LINE:
        rows = ([line.strip().strip('"')] for line in lines)
    elif not any('"' in line for line in lines):
        rows = (line.split(separator) for line in lines)
    else:
        return _split_quoted(lines, separator, source, skipped, strict)
    return _filled(enumerate(rows, skipped + 1))


def _split_quoted(lines: list[str], separator: str, source: str, skipped: int, strict: bool) -> list[Row]:
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    rows, number = [], skipped + 1
    try:
        for cells in reader:
            # An unclosed quote would swallow the rows after it.
            if strict and reader.line_num + skipped > number:
                quoted = "".join(lines[number - skipped - 1 : reader.line_num])
                if quoted.count('"') % 2:
                    raise csv.Error("a quotation mark is never closed")
            rows.append((number, cells))
            number = skipped + reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(f"{source}, row {number}: {error}. Check the quotation marks.") from None
    return _filled(rows)


def _filled(rows: Iterable[Row]) -> list[Row]:
    """Leave out blank rows, and ruled lines such as ---- or |---|---|."""
    return [row for row in rows if "".join(row[1]).strip(" \t\xa0-=|+:`")]


def _header(
    rows: list[Row], columns: Sequence[Column], names: Sequence[str] | None
) -> tuple[tuple[int, float], int]:
    """Give the score and the index of the row at which the table most likely starts.

    The score is the number of columns that the row names, and then how regular the rows below it are.
    """
    best = (0, 0.0), 0
    for index, (_, cells) in enumerate(rows[:_HEADER_ROWS]):
        cells = cells[: MAX_COLUMNS + 1]
        if names:
            # The table starts at the first row with a number; what is above is a title or a header.
            if not any(_NUMERIC.match(cell) for cell in cells) or len(cells) < len(names):
                continue
            named_count = 1
        else:
            words = [cell for cell in cells if not _NUMERIC.match(cell)]
            named_count = len(
                {matches[0].name for cell in words if (matches := named_columns(cell, columns))}
            )
            # A heading for each temperature counts too. A row of "0.3 K" under a good header must not.
            if best[0][0] < 2 and (named_count or not cells[0].strip()):
                numeric = [cell for cell in cells if _NUMERIC.match(cell)]
                named_count += sum(any(column.repeats_as(cell) for column in columns) for cell in numeric)
            if named_count < max(best[0][0], 1) or _splits_a_heading(cells, columns):
                continue
        below = [row[1] for row in rows[index + 1 : index + 21]]
        width = len(names or cells)
        regular = sum(len(row) == width and any(map(_NUMERIC.match, row)) for row in below)
        score = (named_count, (regular + 0.5) / (len(below) + 1))
        if names:
            return score, index
        # A more regular row replaces a title, but not a header: that would lose the rows between the two.
        chosen = rows[best[1]][1]
        is_title = len(chosen) != len(cells) or any(map(_NUMERIC.match, chosen))
        if named_count > best[0][0] or (is_title and score > best[0]):
            best = score, index
    return best


def _splits_a_heading(cells: list[str], columns: Sequence[Column]) -> bool:
    """Say whether a heading such as "R, Ω" was cut in two. The same cut would split decimal commas."""
    return any(
        column.unit_in(heading) == "" and column.unit and conversion(following, column.unit)
        for heading, following in pairwise(cells)
        for column in columns
    )


def _is_unit_row(cells: list[str], headings: list[str], columns: Sequence[Column]) -> bool:
    return not any(map(_NUMERIC.match, cells)) and any(
        column.takes(_bare_unit(cell))
        for heading, cell in zip(headings, cells, strict=False)
        for column in named_columns(heading, columns)
    )


def _is_ragged(layout: Layout, lines: list[str]) -> bool:
    """Say whether any row has the wrong number of cells.

    Rows are also split at wide gaps, because a blank cell and a space within a number can cancel out.
    """
    width = len(layout.headings)
    gapped = [lines[number - 1] for number, _ in layout.rows if _WIDE_GAP in lines[number - 1]]
    return any(len(cells) != width for _, cells in layout.rows + _split(gapped, _WIDE_GAP, layout.source))


def _align(layout: Layout, lines: list[str], header: list[str]) -> None:
    """Cut text columns by position, where blank cells or spaces within cells leave no other way."""
    body = [lines[number - 1].expandtabs() for number, _ in layout.rows]
    used = {place for line in header + body for place, letter in enumerate(line) if letter != " "}
    mask = "".join("x" if place in used else " " for place in range(max(used) + 1))
    for pattern in (r"x+(?: x+)*", r"x+"):
        spans = [match.span() for match in re.finditer(pattern, mask)]
        if len(spans) == len(layout.headings) and all(
            line[a:b].strip() == heading
            for line in header
            for (a, b), heading in zip(spans, layout.headings, strict=True)
        ):
            layout.rows = [
                (number, [line[a:b] for a, b in spans])
                for (number, _), line in zip(layout.rows, body, strict=True)
            ]
            return


def no_header(source: str, columns: Sequence[Column], first_line: str) -> InputError:
    if not first_line:
        return InputError(
            f"{source}: the file is empty. Check that it is the right file, and that it was saved."
        )
    return NoHeaderError(
        f"{source}: no row names any of the columns {', '.join(column.name for column in columns)}; "
        f"the file begins {first_line[:60]!r}. Add a header row, or name the columns in order with --columns."
    )
