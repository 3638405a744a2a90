"""Sending and receiving frames over a serial port that may vanish and come back."""

import contextlib
import time
from collections import deque
from collections.abc import Callable

import serial

from t90.logs import log, wire_log
from t90_core import frames

SILENCE_S = 0.5
_MOST_NOISE = 4096  # this many bytes without an intact frame count as one silence

Frame = tuple[str, int, str]
Opener = Callable[[], serial.SerialBase]


class Wire:
    """The board's port. It counts time in silences (read timeouts), not by a clock, so it works on virtual time too."""

    def __init__(self, opener: Opener, pause: Callable[[float], None] = time.sleep) -> None:
        self._opener = opener
        self._pause = pause
        self._frames: deque[Frame] = deque()
        self._partial = b""
        self.openings = 0
        self._port: serial.SerialBase | None = self._open()

    @property
    def holds_frames(self) -> bool:
        return bool(self._frames)

    def send(self, line: bytes) -> None:
        """Send a line. If that fails, the line is lost, as on a noisy cable, and the caller sends it again."""
        if self._port is not None:
            try:
                wire_log.debug("to the board: %r", line)
                self._port.write(line)
            except OSError as error:
                log.warning("The board's port failed in a write: %s", error)
                self.close()

    def receive(self) -> Frame | None:
        """Give the next intact frame, or None after a silence."""
        noise = 0
        while not self._frames:
            data = self._read()
            noise += len(data)
            *lines, partial = (self._partial + data).split(b"\n")
            self._partial = partial[-_MOST_NOISE:]
            for line in lines:
                wire_log.debug("from the board: %r", line)
                if frame := frames.decode(line.rstrip(b"\r")):
                    self._frames.append(frame)
            if not self._frames and (not data or noise > _MOST_NOISE):
                return None
        return self._frames.popleft()

    def close(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            with contextlib.suppress(OSError):
                port.close()

    def _open(self) -> serial.SerialBase:
        port = self._opener()
        port.timeout = port.write_timeout = SILENCE_S
        port.reset_input_buffer()  # type: ignore[attr-defined]
        self.openings += 1
        return port

    def _read(self) -> bytes:
        port = self._port
        try:
            if port is None:
                self._pause(SILENCE_S)
                self._port = self._open()
                log.info("The board's port is open again.")
                return b""
            data = port.read(1)
            waiting = port.in_waiting if data else 0  # type: ignore[attr-defined]
            if waiting != 1:
                return data + port.read(waiting) if waiting else data
            port.timeout = 0  # a socket reports 1 waiting byte, however many there are
            data += port.read(_MOST_NOISE)
            port.timeout = SILENCE_S
            return data
        except OSError as error:
            if port is not None:
                log.warning("The board's port failed in a read: %s", error)
            self.close()
            return b""
