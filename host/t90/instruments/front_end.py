"""The t90 board, as a readout and as a heat source."""

import math

from t90.equipment import Furnace
from t90.instruments.interfaces import FurnaceState, Notice, Reading
from t90.instruments.remedies import explain_faults, explain_trip
from t90.link.session import Gap, Session
from t90_core import records


class FrontEnd:
    def __init__(self, session: Session, standard_ohm: float) -> None:
        self._session = session
        self._standard_ohm = standard_ohm
        self._state: FurnaceState | None = None
        self._connected = True
        session.command(f"SENS:STAN {standard_ohm:.9f}")
        session.follow()

    def select(self, channel: int, current_mA: float, peak_mA: float) -> float:
        command, listed = self._session.command, f"(@{channel})"
        command(f"SENS:CURR {current_mA:.6f}mA,{listed}")
        command(f"SENS:CURR:PEAK {peak_mA:.6f}mA,{listed}")
        command(f"ROUT:SCAN {listed}")
        return round(float(command(f"SENS:CURR? {listed}")) * 1e9) / 1e6

    def read(self) -> Reading | Notice | None:
        if self._connected != self._session.connected:
            self._connected = self._session.connected
            return Notice("The link is back." if self._connected else "The link is lost; reconnecting.")
        item = self._session.poll()
        if item is None:
            return None
        if isinstance(item, Gap):
            return Notice(f"{item.count} records were lost while the link was down.")
        if item.kind == records.READING:
            time_ms, channel, current_nA, _gain, _count, sum_x, sum_s, faults = item.fields[:8]
            if faults:
                return Reading(
                    time_ms / 1000, channel, current_nA / 1e6, math.nan, explain_faults(channel, faults)
                )
            return Reading(time_ms / 1000, channel, current_nA / 1e6, self._standard_ohm * sum_x / sum_s)
        if item.kind == records.ZONES:
            self._take_zones(item.fields)
        return None

    def rest(self) -> None:
        self._session.command("ABOR")

    def prepare(self, furnace: Furnace, cell_limit_C: float) -> None:
        self.off()
        for line in (
            f"FURN:ZON {furnace.zones}",
            f"FURN:LIM {furnace.limit_C:.3f}",
            f"FURN:LIM:CELL {cell_limit_C:.3f}",
        ):
            self._session.command(line)

    def ramp(self, setpoint_C: float, rate_K_per_min: float) -> None:
        for line in (f"FURN:RATE {rate_K_per_min:.3f}", f"FURN:SETP {setpoint_C:.3f}", "OUTP ON"):
            self._session.command(line)

    def cool(self, rate_K_per_min: float) -> None:
        self._session.command(f"FURN:COOL:RATE {rate_K_per_min:.3f}")
        self._session.command("FURN:COOL")

    def off(self) -> None:
        self._session.command("OUTP OFF")

    def state(self) -> FurnaceState | None:
        return self._state

    def _take_zones(self, fields: tuple[int, ...]) -> None:
        time_ms, state, cause, setpoint_mC = fields[:4]
        trip = ""
        if cause:
            trip = (self._state and self._state.trip) or explain_trip(
                cause, self._session.command("FURN:TRIP?")
            )
        self._state = FurnaceState(
            time_ms / 1000,
            records.STATE_NAMES[state],
            setpoint_mC / 1000,
            tuple(None if mC == records.NO_TEMPERATURE_mC else mC / 1000 for mC in fields[4:7]),
            tuple(thousandths / 1000 for thousandths in fields[7:10]),
            trip,
        )
