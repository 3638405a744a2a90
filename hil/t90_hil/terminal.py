"""A plain SCPI client, for tests that must run on an emulator and on a real board alike."""

import time
from collections.abc import Callable

import serial

TIMEOUT_S = 15.0


class BoardError(Exception):
    """The board queued an error, or did not answer."""


class Terminal:
    """Sends SCPI commands to a board, and reads its replies.

    Args:
        port: An open pyserial port.
        pause: A function that lets a number of seconds pass on an emulated board. Leave it out for a board whose
            time passes by itself.

    Example:
        >>> from t90_hil.port import RigPort
        >>> terminal = Terminal(RigPort(rig), pause=rig.run)
        >>> terminal.query("*IDN?").split(",")[:2]
        ['t90', 'front-end']
    """

    def __init__(self, port: serial.SerialBase, pause: Callable[[float], None] | None = None) -> None:
        self.port = port
        self._pause = pause
        port.timeout = TIMEOUT_S

    def send(self, line: str) -> None:
        """Send one line, without reading a reply or checking for an error.

        Args:
            line: A SCPI command, or several that are separated by semicolons. It needs no line ending.

        Example:
            >>> board.send("NO:SUCH")
            >>> board.query("SYST:ERR?")
            '-113,"Undefined header;NO:SUCH"'
        """
        self.port.write(line.encode() + b"\n")

    def query(self, line: str) -> str:
        """Send a query, and return the reply as text.

        Args:
            line: A SCPI query.

        Raises:
            BoardError: No reply came within 15 s. A query that the board refuses gets no reply.

        Example:
            >>> board.query("FURN:STAT?")
            'OFF'
        """
        self.send(line)
        reply = self.port.readline()
        if not reply.endswith(b"\n"):
            raise BoardError(f"no answer to {line!r}")
        return reply.decode("ascii", "replace").strip()

    def resynchronise(self) -> None:
        """Discard whatever the board was still sending, so that the next reply belongs to the next query."""
        self.send("SYST:VERS?")
        for _ in range(200):
            line = self.port.readline()
            if line.rstrip().endswith(b"1999.0"):
                return
            if not line:
                break
        raise BoardError("it does not answer. Check the port, and that t90's firmware is on it")

    def do(self, *lines: str) -> None:
        """Send commands, and check the board's error queue after each.

        Args:
            lines: SCPI commands that give no reply.

        Raises:
            BoardError: The queue held an error. The later commands are then not sent.

        Example:
            >>> board.do("FURN:RATE 10", "FURN:SETP 100")
            >>> board.do("FURN:RATE 99")
            Traceback (most recent call last):
            t90_hil.terminal.BoardError: 'FURN:RATE 99' gave -222,"Data out of range;99 is not from 0.01 to 20"
        """
        for line in lines:
            self.send(line)
            error = self.query("SYST:ERR?")
            if not error.startswith("0,"):
                raise BoardError(f"{line!r} gave {error}")

    def numbers(self, line: str) -> list[float]:
        """Send a query, and return its reply as a list of numbers.

        Args:
            line: A SCPI query whose reply is numbers separated by commas.

        Example:
            >>> [round(zone_C) for zone_C in board.numbers("FURN:TEMP?")]
            [23, 23, 23]
        """
        return [float(field) for field in self.query(line).split(",")]

    def number(self, line: str) -> float:
        """Send a query, and return its reply as one number.

        Args:
            line: A SCPI query whose reply is one number.

        Example:
            >>> round(board.number("MEAS:FRES? (@3)"), 2)  # Channel 3 has a resistor of 100 Ω.
            100.0
        """
        return float(self.query(line))

    def wait(self, duration_s: float) -> None:
        """Wait for a time on the board's own clock.

        The board is queried meanwhile, so it does not treat the host as silent. An emulated board lets the
        time pass much faster than real time.

        Args:
            duration_s: The time to wait, in seconds.

        Example:
            >>> start_s = board.number("SYST:UPT?")
            >>> board.wait(600)
            >>> round(board.number("SYST:UPT?") - start_s)
            600
        """
        end_s = self.number("SYST:UPT?") + duration_s
        while (left_s := end_s - self.number("SYST:UPT?")) > 0.0005:
            if self._pause:
                self._pause(min(left_s, 30))
            else:
                time.sleep(0.02)
