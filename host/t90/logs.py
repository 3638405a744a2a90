"""The log files of a lab, which help to find out why a run failed.

Every part of t90 logs to Python's `logging` module, under the name "t90". Everything that is sent or received
on a port is logged under "t90.wire", at the level DEBUG.
"""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from logging.handlers import RotatingFileHandler
from pathlib import Path

from t90.errors import T90Error

LOG_FILE, WIRE_FILE = "t90.log", "wire.log"
_LOG_BYTES, _WIRE_BYTES = 2_000_000, 20_000_000
_OLDER_FILES = 4

log = logging.getLogger("t90")
wire_log = logging.getLogger("t90.wire")
log.addHandler(logging.NullHandler())  # a program that sets up no logging gets nothing on stderr

_active_log: ContextVar["LabLog | None"] = ContextVar("the lab that t90 is working for", default=None)


class _File(RotatingFileHandler):
    """A log file that ignores write errors, because a full disk must not end a run while the heat is on."""

    def handleError(self, record: logging.LogRecord) -> None:
        pass

    def close(self) -> None:
        with suppress(OSError):
            super().close()


class LabLog:
    """Writes the log to files in a lab's folder. With `trace`, it also logs the traffic on the ports."""

    def __init__(self, folder: Path, trace: bool) -> None:
        self._files: list[tuple[logging.Logger, logging.Handler]] = []
        self._add(log, folder / LOG_FILE, _LOG_BYTES, logging.INFO)
        if trace:
            self._add(wire_log, folder / WIRE_FILE, _WIRE_BYTES, logging.DEBUG)

    @contextmanager
    def active(self) -> Iterator[None]:
        """Send what is logged in this block to this lab's files. A program may have several labs open."""
        earlier = _active_log.get()
        _active_log.set(self)
        try:
            yield
        except T90Error as error:
            if earlier is not self:
                log.error("%s", error)
            raise
        finally:
            _active_log.set(earlier)

    def close(self) -> None:
        for logger, handler in self._files:
            logger.removeHandler(handler)
            handler.close()
        if any(logger is wire_log for logger, _ in self._files) and not wire_log.handlers:
            wire_log.setLevel(logging.NOTSET)
        self._files = []

    def _add(self, logger: logging.Logger, path: Path, size_bytes: int, level: int) -> None:
        handler = _File(
            path,
            maxBytes=size_bytes,
            backupCount=_OLDER_FILES,
            encoding="utf-8",
            errors="replace",
            delay=True,
        )
        formatter = logging.Formatter(
            "%(asctime)s.%(msecs)03dZ %(levelname)-7s %(message)s", "%Y-%m-%dT%H:%M:%S"
        )
        formatter.converter = time.gmtime
        handler.setFormatter(formatter)
        handler.setLevel(level)
        handler.addFilter(lambda record: _active_log.get() is self)
        logger.addHandler(handler)
        if not logger.isEnabledFor(level):
            logger.setLevel(level)
        self._files.append((logger, handler))
