"""A plain SCPI client, for tests that must run on an emulator and on a real board alike."""

import time
from collections.abc import Callable

import serial

TIMEOUT_S = 15.0


class BoardError(Exception):
    """The board queued an error, or did not answer."""


class Terminal:
    def __init__(self, port: serial.SerialBase, pause: Callable[[float], None] | None = None) -> None:
        """`pause` lets the board's time pass, where that is not simply a matter of waiting."""
        self.port = port
        self._pause = pause
        port.timeout = TIMEOUT_S

    def send(self, line: str) -> None:
        self.port.write(line.encode() + b"\n")

    def query(self, line: str) -> str:
        self.send(line)
        reply = self.port.readline()
        if not reply.endswith(b"\n"):
            raise BoardError(f"no answer to {line!r}")
        return reply.decode("ascii", "replace").strip()

    def resynchronise(self) -> None:
        """Pass over whatever the board was still sending."""
        self.send("SYST:VERS?")
        for _ in range(200):
            line = self.port.readline()
            if line.rstrip().endswith(b"1999.0"):
                return
            if not line:
                break
        raise BoardError("it does not answer. Check the port, and that t90's firmware is on it")

    def do(self, *lines: str) -> None:
        """Send commands, and raise the first error that they cause."""
        for line in lines:
            self.send(line)
            error = self.query("SYST:ERR?")
            if not error.startswith("0,"):
                raise BoardError(f"{line!r} gave {error}")

    def numbers(self, line: str) -> list[float]:
        return [float(field) for field in self.query(line).split(",")]

    def number(self, line: str) -> float:
        return float(self.query(line))

    def wait(self, duration_s: float) -> None:
        """Let the board's own time pass, without falling silent."""
        end_s = self.number("SYST:UPT?") + duration_s
        while (left_s := end_s - self.number("SYST:UPT?")) > 0.0005:
            if self._pause:
                self._pause(min(left_s, 30))
            else:
                time.sleep(0.02)
