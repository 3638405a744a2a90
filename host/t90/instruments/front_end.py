"""The t90 board, as a readout and as a heat source."""

import math
from collections.abc import Mapping

from t90.config.equipment import Source
from t90.errors import T90Error
from t90.instruments.interfaces import FurnaceState, Loss, Reading
from t90.instruments.remedies import explain_faults, explain_trip
from t90.link.session import CommandRefused, Gap, Session
from t90_core import records

_USUAL_HOST_TIMEOUT_S = 1800.0


class FrontEnd:
    """It takes commands from the start, and gives readings and states once it is told to `follow`."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._standard_ohm = self._offset_s = 0.0
        self._alone = False
        self._state: FurnaceState | None = None
        self._cause, self._trip = records.NO_TRIP, ""
        self.doing = "unknown"  # as it last said, or was last told
        self.host_timeout_s = _USUAL_HOST_TIMEOUT_S

    def follow(self, standard_ohm: float, offset_s: float, first_record: int | None, alone: bool) -> None:
        """Start the stream at `first_record`. `offset_s` is added to the board's clock.

        It is `alone` where it is only a heat source, so that nobody else takes its records in.
        """
        self._standard_ohm, self._offset_s, self._alone = standard_ohm, offset_s, alone
        self._session.command(f"SENS:STAN {standard_ohm:.9f}")
        doing, timeout_s = self._session.command("FURN:STAT?;:SYST:HOST:TIM?").split(";")
        self.doing, self.host_timeout_s = doing.lower(), float(timeout_s)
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
                f"CURR:PEAK {min(peak_mA, 15):.6f}mA",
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
        self.doing = "heating"

    def cool(self, rate_K_per_min: float) -> None:
        self.doing = self._session.command(
            f"FURN:COOL:RATE {rate_K_per_min:.3f};:FURN:COOL;:FURN:STAT?"
        ).lower()

    def off(self) -> None:
        self.doing = self._session.command("OUTP OFF;:FURN:STAT?").lower()

    def present_trip(self) -> str:
        reply = self._session.command("FURN:TRIP?")
        cause = int(reply.partition(",")[0])
        return explain_trip(cause, reply) if cause else ""

    def state(self) -> FurnaceState | None:
        if self._alone:
            self.read()
        return self._state

    def _seconds(self, time_ms: int) -> float:
        return round(time_ms / 1000 + self._offset_s, 3)

    def _take_zones(self, fields: tuple[int, ...], number: int) -> None:
        time_ms, state, cause, setpoint_mC = fields[:4]
        if cause != self._cause:  # a ramp down for a silent host can end in another trip
            self._trip = explain_trip(cause, self._session.command("FURN:TRIP?")) if cause else ""
        self._cause, self.doing = cause, records.STATE_NAMES[state]
        self._state = FurnaceState(
            self._seconds(time_ms),
            self.doing,
            setpoint_mC / 1000,
            tuple(None if mC == records.NO_TEMPERATURE_mC else mC / 1000 for mC in fields[4:7]),
            tuple(thousandths / 1000 for thousandths in fields[7:10]),
            self._trip,
            number,
        )
