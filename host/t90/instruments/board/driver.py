"""The t90 board, as a readout and as a heat source."""

import math
from collections.abc import Mapping
from contextlib import suppress

from t90.config.equipment import BOARD, Source
from t90.config.lab import LabConfig
from t90.errors import InputError, T90Error
from t90.instruments.board.remedies import explain_faults, explain_trip
from t90.instruments.board.session import BoardReset, CommandRefused, Gap, Session
from t90.instruments.interfaces import Capabilities, FurnaceState, Loss, Reading
from t90.metrology.quantities import RESISTANCE
from t90_core import records

BOARD_CHANNELS = range(1, 5)
BOARD_GAINS = (1, 2, 4, 8, 16, 32)
LARGEST_CURRENT_MA = 15.0
BOARD_CAPABILITIES = Capabilities(BOARD_CHANNELS, [RESISTANCE], LARGEST_CURRENT_MA, keeps_readings=True)
_USUAL_HOST_TIMEOUT_S = 1800.0


def check_board_channels(config: LabConfig) -> None:
    """Refuse a lab.toml that has the board as its readout, and a thermometer on a channel that the board lacks."""
    for serial, thermometer in config.thermometers.items():
        if config.readout.driver == BOARD and thermometer.channel not in BOARD_CHANNELS:
            raise InputError(
                f"thermometers.{serial}.channel: {thermometer.channel} is not allowed. It must be a number from "
                f"{BOARD_CHANNELS[0]} to {BOARD_CHANNELS[-1]}."
            )


class Board:
    """The board's driver. It accepts commands at once, and gives readings and states after `follow` is called."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._standard_ohm = self._offset_s = 0.0
        self._heat_only = False
        self._state: FurnaceState | None = None
        self._cause, self._trip = records.NO_TRIP, ""
        self.activity = "unknown"  # the furnace's state, as last reported or commanded
        self.host_timeout_s = _USUAL_HOST_TIMEOUT_S

    def identity(self) -> str:
        return self._session.command("*IDN?")

    def take_control(self) -> tuple[float, int]:
        """Take over from the board's front panel. Give the board's clock, and the number of its next record."""
        self._session.command("SYST:REM")
        uptime_s = float(self._session.command("SYST:UPT?"))
        return uptime_s, int(self._session.command("SYST:LINK?").split(",")[4])

    def wait_until_reachable(self, patience_s: float) -> None:
        self._session.wait_with(patience_s)
        with suppress(BoardReset):  # it looks like a reset if the front panel has had control
            self._session.command("*OPC?")

    def heat_is_switched_on(self) -> bool:
        return self._session.command("OUTP?") != "0"

    def outlook(self) -> str:
        """Say what happens to the board's heat if the host does nothing more. It sends nothing to the board."""
        if self.activity == "unknown":
            return ""
        minutes = f"{self.host_timeout_s / 60:g} min"
        if not self.connected:
            return f"The board cannot be reached. If it is heating, it ramps down after {minutes} of silence."
        return {
            "heating": f"The board holds its furnace for {minutes}, and then ramps it down.",
            "cooling": "The board is ramping its furnace down.",
            "tuning": "The board is tuning its furnace, and then switches it off.",
        }.get(self.activity, "The board's heat is off.")

    def follow(self, standard_ohm: float, offset_s: float, first_record: int | None, heat_only: bool) -> None:
        """Start the stream at `first_record`. `offset_s` is added to the board's clock.

        With `heat_only`, the board is not the readout. Nothing else then calls `read`, so `state` does.
        """
        self._standard_ohm, self._offset_s, self._heat_only = standard_ohm, offset_s, heat_only
        self._state, self._cause, self._trip = None, records.NO_TRIP, ""
        self._session.command(f"SENS:STAN {standard_ohm:.9f}")
        activity, timeout_s = self._session.command("FURN:STAT?;:SYST:HOST:TIM?").split(";")
        self.activity, self.host_timeout_s = activity.lower(), float(timeout_s)
        self._session.follow(first_record)

    @property
    def connected(self) -> bool:
        return self._session.connected

    def select(self, channel: int, current_mA: float, peak_mA: float, gain: int | None = None) -> float:
        self.scan({channel: current_mA}, peak_mA, gain)
        return round(float(self._session.command(f"SENS:CURR? (@{channel})")) * 1e9) / 1e6

    def scan(self, currents_mA: Mapping[int, float], peak_mA: float = 0.0, gain: int | None = None) -> None:
        """Read these channels in turn, each at its current."""
        for channel, current_mA in currents_mA.items():
            settings = (
                f"CURR {current_mA:.6f}mA",
                f"CURR:PEAK {min(peak_mA, LARGEST_CURRENT_MA):.6f}mA",
                f"GAIN {gain or 'AUTO'}",
            )
            self._session.command(";".join(f":SENS:{setting},(@{channel})" for setting in settings))
        self._session.command(f"ROUT:SCAN (@{','.join(map(str, currents_mA))})" if currents_mA else "ABOR")

    def read(self) -> Reading | Loss | None:
        item = self._session.poll()
        if item is None:
            return None
        if isinstance(item, Gap):
            return Loss(item.count)
        if item.kind == records.READING:
            time_ms, channel, current_nA, gain, _count, sum_x, sum_s, faults = item.fields[:8]
            ohm = math.nan if faults else self._standard_ohm * sum_x / sum_s
            fault = explain_faults(channel, faults) if faults else ""
            raw = gain, sum_x, sum_s
            return Reading(self._seconds(time_ms), channel, current_nA / 1e6, ohm, fault, item.number, raw)
        if item.kind == records.ZONES:
            self._take_zones(item.fields, item.number)
        return None

    def rest(self) -> None:
        self._session.command("ABOR")

    def prepare(self, furnace: Source, cell_limit_C: float) -> None:
        self.off()
        for line in (
            f"FURN:ZON {furnace.zones}",
            f"FURN:LIM {furnace.limit_C:.3f}",
            f"FURN:LIM:CELL {cell_limit_C:.3f}",
        ):
            self._session.command(line)

    def set_offsets(self, top_K: float, bottom_K: float) -> None:
        self._session.command(f"FURN:OFFS {top_K:.3f},{bottom_K:.3f}")

    def clear_trip(self) -> None:
        self._session.command("FURN:TRIP:CLE")

    def ramp(self, setpoint_C: float, rate_K_per_min: float) -> None:
        try:
            for line in (f"FURN:RATE {rate_K_per_min:.3f}", f"FURN:SETP {setpoint_C:.3f}", "OUTP ON"):
                self._session.command(line)
        except CommandRefused:
            if trip := self.present_trip():
                raise T90Error(trip) from None
            raise
        self.activity = "heating"

    def cool(self, rate_K_per_min: float) -> None:
        self.activity = self._session.command(
            f"FURN:COOL:RATE {rate_K_per_min:.3f};:FURN:COOL;:FURN:STAT?"
        ).lower()

    def off(self) -> None:
        self.activity = self._session.command("OUTP OFF;:FURN:STAT?").lower()

    def present_trip(self) -> str:
        reply = self._session.command("FURN:TRIP?")
        cause = int(reply.partition(",")[0])
        return explain_trip(cause, reply) if cause else ""

    def state(self) -> FurnaceState | None:
        if self._heat_only:
            self.read()
        return self._state

    def _seconds(self, time_ms: int) -> float:
        return round(time_ms / 1000 + self._offset_s, 3)

    def _take_zones(self, fields: tuple[int, ...], number: int) -> None:
        time_ms, state, cause, setpoint_mC = fields[:4]
        if cause != self._cause:  # a ramp down for a silent host can end in another trip
            self._trip = explain_trip(cause, self._session.command("FURN:TRIP?")) if cause else ""
        self._cause, self.activity = cause, records.STATE_NAMES[state]
        self._state = FurnaceState(
            self._seconds(time_ms),
            self.activity,
            setpoint_mC / 1000,
            tuple(None if mC == records.NO_TEMPERATURE_mC else mC / 1000 for mC in fields[4:7]),
            tuple(thousandths / 1000 for thousandths in fields[7:10]),
            self._trip,
            number,
        )
