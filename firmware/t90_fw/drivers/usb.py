"""Sends and receives lines over the USB serial port, without ever waiting for the host.

A poll guarantees only one byte in either direction, so bytes are read and written one at a time. If the host
sleeps or its cable is out, even that guarantee fails: the port polls as writable, but each write waits 500 ms
and sends nothing.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

LONGEST_LINE = 250
_BYTES_PER_PASS = 256  # This limit keeps a flood of input from delaying the control loop.
_LONGEST_BACKLOG = 1024
_RETRY_MS = 20


class UsbSerial:
    def __init__(self, reader: "Any", writer: "Any", incoming: "Any", outgoing: "Any") -> None:
        self._reader = reader
        self._writer = writer
        self._incoming = incoming
        self._outgoing = outgoing
        self._line = bytearray(LONGEST_LINE + 1)
        self._length = 0
        self._suspended = False  # A write that sends nothing sets this, and the host's next byte clears it.
        self.backlog = b""
        self.dropped_lines = 0

    def wait(self, timeout_ms: int) -> None:
        """Sleep until the time is up or the host sends something."""
        retrying = self.backlog and not self._suspended
        self._incoming.poll(min(timeout_ms, _RETRY_MS) if retrying else timeout_ms)

    def read_line(self) -> bytes | None:
        """Return the next complete line, or None. A line that is too long is cut to LONGEST_LINE + 1 bytes."""
        budget = _BYTES_PER_PASS
        while budget and self._incoming.poll(0):
            budget -= 1
            self._suspended = False
            byte = self._reader.read(1)[0]
            if byte == 10 or byte == 13:
                length, self._length = self._length, 0
                if length:
                    return bytes(self._line[:length])
            elif self._length <= LONGEST_LINE:
                self._line[self._length] = byte
                self._length += 1
        return None

    def write(self, line: bytes) -> None:
        """Queue a line. If the host has stopped reading, drop the whole line and count it."""
        if len(self.backlog) > _LONGEST_BACKLOG:
            self.dropped_lines += 1
        else:
            self.backlog += line
        self.flush()

    def flush(self) -> None:
        backlog, poll, write = self.backlog, self._outgoing.poll, self._writer.write
        sent, length = 0, len(backlog)
        while sent < length and not self._suspended and poll(0):
            if write(backlog[sent : sent + 1]):
                sent += 1
            else:
                self._suspended = True
        self.backlog = backlog[sent:]
