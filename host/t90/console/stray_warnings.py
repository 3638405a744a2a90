"""The net that keeps Python's warnings, with their file names and lines of code, from a user.

A `T90Warning` that no result has collected waits here until it is shown as a plain warning. The warnings of
libraries go to the log.
"""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from t90.errors import T90Warning, library_log, take_warning
from t90.notices import Notice

_caught: list[Notice] = []
_shown: set[str] = set()


class _ToTheLog(logging.Handler):
    """Takes what a library logs. Python would print that on stderr."""

    def emit(self, record: logging.LogRecord) -> None:
        library_log.warning("%s: %s", record.name, self.format(record))


@contextmanager
def warning_net() -> Iterator[None]:
    """Catch the warnings of every thread in the block."""

    def show(message: Warning | str, category: type[Warning], filename: str, line: int, *_: object) -> None:
        take_warning(message, filename, line, _caught)

    last_resort, logging.lastResort = logging.lastResort, _ToTheLog(logging.WARNING)
    try:
        with warnings.catch_warnings(action="default"):
            warnings.simplefilter("always", T90Warning)
            warnings.showwarning = show  # type: ignore[assignment]
            yield
    finally:
        logging.lastResort = last_resort
        _caught.clear()
        _shown.clear()


def stray_warnings() -> list[Notice]:
    """Give the warnings that the net has caught since the last call. Each is given only once."""
    new = [notice for notice in _caught if notice not in _shown]
    _shown.update(new)
    return new
