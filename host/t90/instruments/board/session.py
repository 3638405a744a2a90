"""A session with the board. Each command acts once, and each record arrives once or is reported as a gap."""

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

from t90 import __version__
from t90.errors import InputError, T90Error
from t90.instruments.board.wire import SILENCE_S, Wire
from t90.logs import log
from t90_core import frames, records

_FIRST_PATIENCE_S = 5.0
_DOUBT_S = 3.0
_QUIET_S = 7.0  # the board sends a record every 5 s at least
_RESET_CAUSES = {
    records.RESET_POWER: "its power came on",
    records.RESET_DEPLOY: "its firmware was deployed",
    records.RESET_WATCHDOG: "its firmware stood still and the watchdog reset it",
    records.RESET_EXCEPTION: "an exception ended its firmware",
}


class LinkLost(T90Error):
    """The board does not answer."""


class BoardReset(T90Error):
    """The board has started afresh, with its heat and excitation off."""


class CommandRefused(T90Error):
    def __init__(self, command: str, code: int, reason: str) -> None:
        super().__init__(f"the board refused {command!r}: {reason} (error {code})")
        self.code = code


@dataclass(frozen=True, slots=True)
class Record:
    number: int
    kind: str
    fields: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Gap:
    """Records that the board no longer held when it was asked for them."""

    first: int
    count: int


@dataclass(frozen=True)
class LastStart:
    """Why the board last started. `exception` is the last exception that it has stored, or ""."""

    cause: str
    exception: str
    uptime_s: float

    @property
    def failed(self) -> bool:
        return self.cause in (records.RESET_WATCHDOG, records.RESET_EXCEPTION)

    @property
    def text(self) -> str:
        ago = f"{self.uptime_s:.0f} s" if self.uptime_s < 600 else f"{self.uptime_s / 3600:.1f} h"
        text = f"The board last started {ago} ago, when {_RESET_CAUSES.get(self.cause, self.cause)}."
        return f"{text} Its last exception was: {self.exception}." if self.exception else text


class Session:
    def __init__(self, wire: Wire) -> None:
        self._wire = wire
        self._queue: deque[Record | Gap] = deque()
        self._last_command: int | None = None
        self._expected: int | None = None  # the next record's number, while the stream is followed
        self._behind = False
        self._openings = wire.openings  # when the stream was last started
        self._owes_ack = False
        self._quiet_s = 0.0
        self.boot_id = 0
        self.connected = True
        self.patience_s = 15.0
        self.on_silence: Callable[[], None] = lambda: None  # may raise, to give up a wait
        try:
            self._records_at_start = self._handshake(_FIRST_PATIENCE_S)
        except BaseException:
            wire.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._wire.close()

    def command(self, text: str, patience_s: float | None = None) -> str:
        """Send a SCPI line until it is answered, and return the reply."""
        if not (text.isascii() and text.isprintable() and len(text) <= 200):
            raise InputError(f"{text!r} is not a valid command. Write up to 200 printable ASCII characters.")
        patience_s = patience_s or self.patience_s
        for _ in range(2):
            if self._last_command is None:
                self._handshake(patience_s)
            assert self._last_command is not None
            number, self._last_command = self._last_command + 1, None  # unknown, until it is answered
            code, reply = self._exchange(number, text, patience_s)
            if code != frames.OUT_OF_SEQUENCE:
                self._last_command = number
                break
        if code:
            log.warning("The board refused %r: %s (error %d)", text, reply, code)
            raise CommandRefused(text, code, reply)
        return reply

    def wait_with(self, patience_s: float, on_silence: Callable[[], None] = lambda: None) -> None:
        """Set how long a command is repeated. `on_silence` is called meanwhile, and may raise to give up."""
        self.patience_s, self.on_silence = patience_s, on_silence

    def last_start(self) -> LastStart | None:
        """Ask the board why it last started. Give None if its firmware keeps no such record."""
        try:
            reply = self.command("SYST:RES:CAUS?;:SYST:UPT?;:SYST:EXC?")
        except CommandRefused:
            return None
        cause, uptime_s, exception = reply.split(";", 2)
        return LastStart(cause, exception.strip('"'), float(uptime_s))

    def follow(self, first: int | None = None) -> None:
        """Start the stream at a record's number, or where it stood at the handshake."""
        self._expected = self._records_at_start if first is None else first
        self._restart_stream(self.patience_s)

    def poll(self) -> Record | Gap | None:
        """Give the next item of the stream, or None after a short silence. It reconnects if necessary."""
        while not self._queue:
            if self._behind or self._openings != self._wire.openings or self._quiet_s >= _QUIET_S:
                try:
                    self._restart_stream(2 * SILENCE_S)
                except LinkLost:
                    return None
                continue
            if self._owes_ack and not self._wire.holds_frames:
                # It says that the host has dealt with everything so far, and is still there.
                self._wire.send(frames.encode(frames.ACK, self._expected or 0))
                self._owes_ack = False
            frame = self._wire.receive()
            if frame is None:
                self._quiet_s += SILENCE_S
                return None
            if frame[0] == frames.RECORD:
                self._take(frame[1], frame[2])
        return self._queue.popleft()

    def _handshake(self, patience_s: float) -> int:
        _, reply = self._exchange(frames.UNSEQUENCED, frames.HANDSHAKE, patience_s)
        protocol, version, *rest = reply.split(",")
        if protocol != str(frames.PROTOCOL):
            raise T90Error(
                f"the board's firmware {version} speaks protocol {protocol}, and t90 {__version__} speaks "
                f"protocol {frames.PROTOCOL}. Run `t90 firmware deploy`, or install the matching t90."
            )
        boot_id, self._last_command, next_record = map(int, rest[:3])
        earlier, self.boot_id = self.boot_id, boot_id
        if earlier not in (0, boot_id):
            self._expected, self._records_at_start = None, 0
            self._behind, self._quiet_s = False, 0.0
            raise BoardReset(self._reset_text())
        return next_record

    def _reset_text(self) -> str:
        start, local = None, False
        with suppress(LinkLost, CommandRefused):
            start, local = self.last_start(), self.command("SYST:CONT?") == "LOCAL"
        what = "was reset, or its front panel took control" if local else "was reset"
        remedy = "Report this as a firmware fault." if start and start.failed else "Check its supply."
        details = f" {start.text}" if start else ""
        return f"the board {what}, so its heat and excitation are off.{details} {remedy}"

    def _exchange(self, number: int, text: str, patience_s: float) -> tuple[int, str]:
        line = b"\n" + frames.encode(frames.COMMAND, number, text)  # the line feed ends any partial line
        waited_s = 0.0
        while waited_s < patience_s:
            self._wire.send(line)
            while frame := self._wire.receive():
                if frame[0] == frames.RECORD:
                    self._take(frame[1], frame[2])
                elif frame[:2] == (frames.REPLY, number):
                    self.connected = self._owes_ack = True
                    code, _, reply = frame[2].partition(",")
                    return int(code), reply
            waited_s += SILENCE_S
            self.connected &= waited_s < _DOUBT_S
            self.on_silence()
        self.connected = False
        log.warning("The board did not answer %r in %g s.", text, patience_s)
        raise LinkLost(
            "the board does not answer. Check the port and the cable, and that t90's firmware is on it."
        )

    def _restart_stream(self, patience_s: float) -> None:
        if self._expected is None:
            raise T90Error("the stream is not being followed: call follow() first")
        first = int(self.command(f"STR:STAR? {self._expected}", patience_s))
        if first > self._expected:
            self._queue.append(Gap(self._expected, first - self._expected))
            self._expected = first
        self._behind, self._quiet_s, self._openings = False, 0.0, self._wire.openings

    def _take(self, number: int, text: str) -> None:
        self._owes_ack = True
        if number == self._expected:
            kind, *fields = text.split(",")
            self._queue.append(Record(number, kind, tuple(map(int, fields))))
            self._expected, self._quiet_s = number + 1, 0.0
        elif self._expected is not None and number > self._expected:
            self._behind = True
