"""Converting timestamps, as loggers and spreadsheets write them, to elapsed seconds."""

import re
from collections.abc import Callable, Sequence
from datetime import date, datetime
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

_DAY_S = 86400
_HOUR_S = 3600
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_STAMP = re.compile(
    r"(?P<date>.*?\d[.,]?(?=[\sT_])|)[\sT_]*(?P<h>\d+):(?P<m>[0-5]\d)(?::(?P<s>[0-6]\d(?:[.,]\d+)?))?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?\s*(?:Z|UTC|GMT)?\s*(?:(?P<sign>[+-])(?P<zh>\d\d):?(?P<zm>\d\d)?)?",
    re.IGNORECASE,
)


class TimeError(ValueError):
    """The cell at `index` is not a time."""

    def __init__(self, index: int) -> None:
        self.index = index


def looks_like_time(cell: str) -> bool:
    """Say whether a cell is a timestamp or a time of day, rather than a number."""
    return ":" in cell or bool(re.fullmatch(r"\d{8}T\d{6}.*|\d{4}-\d\d-\d\d", cell))


def elapsed_seconds(cells: Sequence[str], warn: Callable[[int, str], None]) -> NDArray[np.float64]:
    """Give the seconds since the first cell. `warn` is called with an index and a text for each assumption."""
    try:
        stamps = [datetime.fromisoformat(cell) for cell in cells]
        seconds = np.array([(stamp - stamps[0]).total_seconds() for stamp in stamps])
        seconds += (stamps[0] - stamps[0].replace(hour=0, minute=0, second=0)).total_seconds()
        has_utc_offset = stamps[0].tzinfo is not None
    except (ValueError, TypeError):
        seconds, has_utc_offset = _spelled_seconds(cells, warn)
    return np.asarray((seconds if has_utc_offset else _without_clock_changes(seconds, warn)) - seconds[0])


def _spelled_seconds(
    cells: Sequence[str], warn: Callable[[int, str], None]
) -> tuple[NDArray[np.float64], bool]:
    dates: list[str] = []
    clock_s, has_utc_offset = [], False
    for index, cell in enumerate(cells):
        match = _STAMP.fullmatch(cell) if len(cell) < 60 else None
        if match:
            day, hour, minute, second, half, sign, offset_h, offset_min = match.groups()
            hours = int(hour)
            if half:
                hours = hours % 12 + (12 if half in "pP" else 0)
            time_s = hours * _HOUR_S + int(minute) * 60 + float((second or "0").replace(",", "."))
            if sign:
                has_utc_offset = True
                time_s -= int(sign + "1") * (int(offset_h) * _HOUR_S + int(offset_min or 0) * 60)
        else:
            # Spreadsheets write midnight as the date alone.
            day, hours, time_s = cell, 0, 0.0
        if not cell or (day and (hours > 24 or not any(_day_numbers(day)))):
            raise TimeError(index)
        if dates and bool(day) != bool(dates[0]):
            raise TimeError(index)
        dates.append(day)
        clock_s.append(time_s)
    seconds = np.array(clock_s)
    if dates[0]:
        seconds += _days(dates, warn) * _DAY_S
    else:
        seconds[1:] -= np.cumsum(np.round(np.diff(seconds) / _DAY_S)) * _DAY_S
    return seconds, has_utc_offset


def _days(dates: list[str], warn: Callable[[int, str], None]) -> NDArray[np.float64]:
    day_first, month_first = np.array([_day_numbers(text) for text in dates], dtype=float).T
    if not (day_first.all() or month_first.all()):
        raise TimeError(max(int(np.argmin(day_first)), int(np.argmin(month_first))))
    candidates = [days - days[0] for days in (day_first, month_first) if days.all()]
    if np.array_equal(candidates[0], candidates[-1]):
        return np.asarray(candidates[0])
    shorter = int(np.ptp(candidates[1]) < np.ptp(candidates[0]))
    index = int(np.argmax(candidates[0] != candidates[1]))
    warn(
        index,
        f"{dates[index]!r} was read with the {('day', 'month')[shorter]} first, which gives the shorter log. "
        "Write dates as YYYY-MM-DD to leave no doubt.",
    )
    return np.asarray(candidates[shorter])


@lru_cache(maxsize=1024)
def _day_numbers(text: str) -> tuple[int, int]:
    """Give a date's ordinal when it is read day first, and when it is read month first. 0 means no valid date."""
    fields = re.findall(r"\d+", text)
    months = [word[:3] for word in re.findall(r"[a-z]{3,}", text.lower()) if word[:3] in _MONTHS]
    if len(months) == 1 and len(fields) == 2:
        day, year = fields[::-1] if len(fields[0]) == 4 else fields
        fields = [year.rjust(3, "0").rjust(4, "2"), str(_MONTHS.index(months[0]) + 1), day]
    if len(fields) != 3:
        return 0, 0
    a, b, c = map(int, fields)
    if len(fields[0]) == 4:
        return _ordinal(a, b, c), _ordinal(a, b, c)
    c += 2000 if c < 100 else 0
    return _ordinal(c, b, a), _ordinal(c, a, b)


def _ordinal(year: int, month: int, day: int) -> int:
    try:
        return date(year, month, day).toordinal()
    except (ValueError, OverflowError):
        return 0


def _without_clock_changes(
    seconds: NDArray[np.float64], warn: Callable[[int, str], None]
) -> NDArray[np.float64]:
    """Remove the changes to and from daylight saving. `seconds` are counted from a midnight.

    Such a change shows as a step of the usual interval plus or minus an hour.
    """
    steps, clock_s = np.diff(seconds), seconds % _DAY_S
    usual_s = float(np.median(steps)) if len(steps) > 10 else 0.0
    if not 0 < usual_s <= 600:
        return seconds
    for index in np.flatnonzero(np.abs(np.abs(steps - usual_s) - _HOUR_S) <= usual_s / 2) + 1:
        if steps[index - 1] < 0:
            seconds[index:] += _HOUR_S
            warn(int(index), "the clock goes back an hour. This was taken as the end of daylight saving.")
        elif clock_s[index] % _HOUR_S <= 1.5 * usual_s and 1 <= clock_s[index] // _HOUR_S <= 4:
            seconds[index:] -= _HOUR_S
            warn(
                int(index),
                "the clock skips a whole hour of the night. This was taken as the start of daylight saving.",
            )
        else:
            warn(
                int(index),
                "the clock jumps an hour. This was taken as a gap; if daylight saving began, "
                "all later times are an hour too late.",
            )
    return seconds
