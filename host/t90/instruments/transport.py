"""Exchanging lines of text with another maker's instrument, which may echo, send unasked or not answer."""

import contextlib
import re
from collections.abc import Callable

import serial

from t90.errors import T90Error
from t90.logs import log, wire_log

_TRIES = 3
_TIMEOUT_S = 3.0
_MOST_LINES = 20
_LONGEST_LINE = 200
NUMBER = r"[-+]?\d*\.?\d+(?:[eE][-+]?\d+)?"


class InstrumentTimeoutError(T90Error):
    """The error that is raised when another maker's instrument gives no usable answer.

    A driver's `self.line.query` raises it, and a driver may raise it too. For a readout, t90 records a faulty
    reading with this message, and tries again.

    Example:
        >>> import time, types
        >>> class Unplugged(t90.PolledReadout):
        ...     def measure(self, channel, current_mA):
        ...         raise t90.InstrumentTimeoutError("The ohmmeter does not answer. Check its cable.")
        >>> readout = Unplugged(types.SimpleNamespace(now_s=time.monotonic, sleep=time.sleep))
        >>> readout.scan({1: 1.0})
        >>> reading = readout.read()
        >>> reading.value, reading.fault
        (nan, 'The ohmmeter does not answer. Check its cable.')
    """


class TextLine:
    """A connection to an instrument. It sends only commands that match `allowed`, so none can alter a calibration."""

    def __init__(self, opener: Callable[[], serial.SerialBase], name: str, allowed: str) -> None:
        self._opener = opener
        self._name = name
        self._allowed = re.compile(allowed)
        self._port: serial.SerialBase | None = opener()

    def write(self, command: str) -> None:
        """Send a command, without waiting for a reply."""
        if not self._allowed.fullmatch(command):
            raise ValueError(f"t90 never sends {command!r} to {self._name}")
        try:
            self._port = self._port or self._opener()
            self._port.timeout = self._port.write_timeout = _TIMEOUT_S
            wire_log.debug("to %s: %r", self._name, command)
            self._port.write(command.encode("ascii") + b"\r")
        except (OSError, T90Error) as error:
            log.warning("%r could not be sent to %s: %s", command, self._name, error)
            self.close()

    def query(self, command: str, reply: str, tries: int = _TRIES) -> re.Match[str]:
        """Send a command, and give the first line that matches `reply`, in any letter case."""
        heard = ""
        for _ in range(tries):
            with contextlib.suppress(OSError):
                if self._port:
                    self._port.reset_input_buffer()  # type: ignore[attr-defined]
            self.write(command)
            for _ in range(_MOST_LINES):
                if (line := self._line()) is None:
                    break
                wire_log.debug("from %s: %r", self._name, line)
                if match := re.fullmatch(reply, line, re.IGNORECASE):
                    return match
                heard = line if line not in ("", command) else heard
        log.warning("%s gave no usable answer to %r; the last line was %r", self._name, command, heard)
        said = f"; it said {heard[:40]!r}" if heard else ""
        raise InstrumentTimeoutError(
            f"{self._name} does not answer {command.split(';')[-1]!r}{said}. Check its cable, port and baud rate."
        )

    tell, ask = write, query  # their names in release 0.1.0

    def close(self) -> None:
        port, self._port = self._port, None
        if port:
            with contextlib.suppress(OSError):
                port.close()

    def _line(self) -> str | None:
        """Read one line, or give None after a timeout. A partial line is dropped, since it may lack digits."""
        data = b""
        try:
            while self._port and len(data) < _LONGEST_LINE and (byte := self._port.read(1)):
                if byte in b"\r\n":
                    return data.decode("latin-1").strip()
                data += byte
        except OSError:
            self.close()
        return None
