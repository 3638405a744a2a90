"""Checks that any board, real or emulated, must pass. They see nothing but its serial port."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from t90_core import frames, records
from t90_hil.terminal import BoardError, Terminal

_NO_VALUE = 9e37


class Skipped(Exception):
    """The check does not apply. The message says why."""


@dataclass(frozen=True)
class Outcome:
    name: str
    status: str  # passed, failed or skipped
    detail: str
    seconds: float


def _require(condition: object, problem: str) -> None:
    if not condition:
        raise BoardError(problem)


class Conformance:
    """Runs the checks.

    Each `check_` method is one check, and returns a description of what it found. The board's settings are
    left as they were.
    """

    def __init__(self, board: Terminal, may_heat: bool) -> None:
        self._board = board
        self._may_heat = may_heat

    def run(self) -> Iterator[Outcome]:
        """Yield each check's outcome. Raise BoardError if no board answers, or if the board is heating."""
        self._board.send("\nSTR:STOP\n*CLS")
        self._board.resynchronise()
        _require(self._board.query("OUTP?") == "0", "its furnace is heating. Check it when that is over")
        for name in vars(Conformance):
            if name.startswith("check_"):
                yield self._outcome(name.removeprefix("check_").replace("_", " "), getattr(self, name))

    def _outcome(self, name: str, check: Callable[[], str]) -> Outcome:
        started_s = time.perf_counter()
        try:
            self._board.send("*CLS")
            status, detail = "passed", check()
        except Skipped as reason:
            status, detail = "skipped", str(reason)
        except (BoardError, ValueError) as problem:
            status, detail = "failed", str(problem)
            self._board.resynchronise()
        return Outcome(name, status, detail, time.perf_counter() - started_s)

    def check_identity(self) -> str:
        identity = self._board.query("*IDN?")
        _require(identity.startswith("t90,") and identity.count(",") == 3, f"*IDN? gave {identity!r}")
        return identity

    def check_command_forms(self) -> str:
        forms = ("SENS:STAN?", "sense:standard?", ":Sens:Standard?\r")
        replies = {self._board.query(form) for form in forms}
        _require(len(replies) == 1, f"short and long forms gave {sorted(replies)}")
        return f"the standard resistor is set to {replies.pop()} ohm"

    def check_error_queue(self) -> str:
        self._board.send("NO:SUCH\nSENS:CURR 1")
        codes = [self._board.query("SYST:ERR?").split(",")[0] for _ in range(3)]
        _require(codes == ["-113", "-222", "0"], f"the queue gave {codes}, not -113, -222 and 0")
        return "oldest first"

    def check_any_bytes(self) -> str:
        self._board.port.write(bytes(range(256)) + b"\n" + b"x" * 1000 + b"\n")
        _require(self._board.query("*OPC?") == "1", "it answered noise")
        return "it answers after every byte value and an overlong line"

    def check_protocol_version(self) -> str:
        protocol = self._handshake()[0]
        _require(
            protocol == str(frames.PROTOCOL), f"the board speaks {protocol}, and this t90 {frames.PROTOCOL}"
        )
        return f"protocol {protocol}"

    def check_a_resent_command_acts_once(self) -> str:
        self._board.send("FIRST\nSECOND")
        number = int(self._handshake()[3]) + 1
        replies = [self._framed(number, "SYST:ERR?") for _ in range(2)]
        _require(replies[0] == replies[1] and "FIRST" in replies[0], f"it gave {replies}")
        _require("SECOND" in self._board.query("SYST:ERR?"), "it took two errors from the queue")
        return "answered twice, done once"

    def check_a_damaged_frame_is_ignored(self) -> str:
        last = self._handshake()[3]
        self._board.port.write(frames.encode(frames.COMMAND, int(last) + 1, "*OPC?").replace(b"OPC", b"IDN"))
        _require(self._handshake()[3] == last, "it took a frame with a wrong CRC")
        return "no answer, no effect"

    def check_the_stream_replays(self) -> str:
        board = self._board
        board.wait(11)
        first = int(self._handshake()[4]) - 2
        copies = []
        for _ in range(2):
            _require(board.query(f"STR:STAR? {first}") == str(first), "the ring has lost recent records")
            copies.append([frames.decode(board.port.readline().strip()) for _ in range(2)])
            board.send("STR:STOP")
            board.resynchronise()
        numbers = [frame and frame[1] for frame in copies[0]]
        _require(copies[0] == copies[1] and numbers == [first, first + 1], f"it gave {copies}")
        return f"records {first} and {first + 1}, twice alike"

    def check_readings_are_steady(self) -> str:
        channel = self._valid_channel()
        ratios = [self._board.number(f"MEAS:RAT? (@{channel})") for _ in range(6)]
        # Second differences are used, so that the thermometer's drift does not count as noise.
        differences = [ratios[i] - 2 * ratios[i + 1] + ratios[i + 2] for i in range(4)]
        noise_ppm = math.sqrt(sum(difference**2 for difference in differences) / 24) / ratios[0] * 1e6
        _require(noise_ppm < 10, f"channel {channel} scatters by {noise_ppm:.3g} ppm; 10 is allowed")
        return f"channel {channel}: ratio {ratios[0]:.7f}, noise {noise_ppm:.2f} ppm"

    def check_the_ratio_does_not_follow_the_current(self) -> str:
        board, channel = self._board, self._valid_channel()
        listed = f"(@{channel})"
        usual_A = board.number(f"SENS:CURR? {listed}")
        ratios = []
        try:
            for current_A in (usual_A, usual_A / math.sqrt(2), usual_A):
                board.do(f"SENS:CURR {current_A:.9f},{listed}")
                ratios.append(board.number(f"MEAS:RAT? {listed}"))
        finally:
            board.send(f"SENS:CURR {usual_A:.9f},{listed}")
        change_ppm = (2 * ratios[1] / (ratios[0] + ratios[2]) - 1) * 1e6
        _require(abs(change_ppm) < 200, f"it changes by {change_ppm:.3g} ppm; 200 is allowed")
        return f"{change_ppm:+.1f} ppm at 0.71 of the current"

    def check_zone_sensors(self) -> str:
        zones_C = self._board.numbers("FURN:TEMP?")
        _require(max(zones_C) < _NO_VALUE, "a zone has no temperature. Check its thermocouple, and FURN:ZON")
        return ", ".join(f"{zone_C:.1f} C" for zone_C in zones_C)

    def check_no_trip_is_latched(self) -> str:
        trip = self._board.query("FURN:TRIP?")
        _require(trip.startswith("0,"), f"FURN:TRIP? gives {trip}")
        return "none"

    def check_the_last_start_was_no_failure(self) -> str:
        reply = self._board.query("*OPC?;:SYST:RES:CAUS?;:SYST:EXC?")
        if reply == "1":
            raise Skipped("its firmware keeps no such record")
        _, cause, exception = reply.split(";")
        found = f"its cause was {cause}" + (
            f", and the last exception {exception}" if exception != '""' else ""
        )
        _require(cause not in (records.RESET_WATCHDOG, records.RESET_EXCEPTION), found)
        return found

    def check_a_setpoint_at_the_limit_is_refused(self) -> str:
        board = self._board
        setpoint, limit = board.query("FURN:SETP?"), board.query("FURN:LIM?")
        board.send(f"FURN:SETP {limit}")
        _require(board.query("SYST:ERR?").startswith("-221"), f"it took {limit} C")
        _require(board.query("FURN:SETP?") == setpoint, "the setpoint changed")
        return f"the limit is {float(limit):g} C"

    def check_every_zone_heats(self) -> str:
        if not self._may_heat:
            raise Skipped("it may not heat: give --allow-heat")
        board = self._board
        setpoint, start_C = board.query("FURN:SETP?"), board.numbers("FURN:TEMP?")
        _require(max(start_C) < 100, "this check needs every zone's temperature, and below 100 C")
        try:
            board.do(f"FURN:SETP {start_C[0] + 10:.1f}", "OUTP ON")
            for _ in range(180):
                board.wait(5)
                rises_K = [now - then for now, then in zip(board.numbers("FURN:TEMP?"), start_C, strict=True)]
                if min(rises_K) >= 3 or board.query("OUTP?") == "0":
                    break
        finally:
            board.send(f"OUTP OFF;:FURN:SETP {setpoint}")
        self.check_no_trip_is_latched()
        text = ", ".join(f"{rise_K:+.1f} K" for rise_K in rises_K)
        _require(min(rises_K) >= 3, f"in 15 min the zones rose by {text}; 3 K is required")
        _require(max(board.numbers("FURN:POW?")) == 0, "the heat did not go off")
        return text

    def _valid_channel(self) -> int:
        for channel in range(1, 5):
            if self._board.number(f"MEAS:RAT? (@{channel})") < _NO_VALUE:
                self._board.send("*CLS")
                return channel
        raise BoardError(f"no channel gives a reading: {self._board.query('SYST:ERR?')}")

    def _handshake(self) -> list[str]:
        return self._framed(frames.UNSEQUENCED, frames.HANDSHAKE).split(",")[1:]

    def _framed(self, number: int, text: str) -> str:
        reply = self._board.query(frames.encode(frames.COMMAND, number, text).decode().strip())
        frame = frames.decode(reply.encode())
        if frame is None or frame[:2] != (frames.REPLY, number):
            raise BoardError(f"{text!r} in a frame gave {reply!r}")
        return frame[2]
