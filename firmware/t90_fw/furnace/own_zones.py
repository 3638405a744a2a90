"""Heater zones that the board controls itself, with its own thermocouple inputs, PID and relays."""

from t90_core import records
from t90_fw.drivers.heaters import Heaters
from t90_fw.drivers.max31856 import CONVERSION_MS, Max31856
from t90_fw.furnace.pid import Pid
from t90_fw.furnace.zones import Zones
from t90_fw.settings import Settings

_MOST_REPEATS = 30  # A working converter never gives the same last digit so many times in a row.


class OwnZones(Zones):
    READY_MS = CONVERSION_MS

    def __init__(self, thermocouples: list[Max31856], heaters: Heaters, settings: Settings) -> None:
        super().__init__(heaters, settings)
        self._thermocouples = thermocouples
        self._pids = [Pid() for _ in thermocouples]
        self._repeats = [0, 0, 0]
        for thermocouple in thermocouples:
            thermocouple.configure(settings.thermocouple, settings.mains_Hz)

    def sample(self, zone: int) -> int:
        thermocouple = self._thermocouples[zone]
        fault = thermocouple.read()
        if fault:
            return fault
        self._repeats[zone] = (
            self._repeats[zone] + 1 if thermocouple.temperature_C == self.samples_C[zone] else 0
        )
        self.samples_C[zone] = thermocouple.temperature_C
        self.cold_junction_C = thermocouple.cold_junction_C
        return records.SENSOR_STALE if self._repeats[zone] > _MOST_REPEATS else records.NO_TRIP

    def drive(self, setpoint_C: float, elapsed_s: float) -> None:
        settings = self.settings
        for zone in range(settings.zones):
            if not self.faults[zone]:  # After a bad sample the power stays as it was, until the guard trips.
                self.powers[zone] = self._pids[zone].power(
                    settings.pid[zone],
                    setpoint_C + settings.offsets_K[zone],
                    self.temperatures_C[zone],
                    elapsed_s,
                )
        self.heaters.drive(self.powers)

    def off(self) -> None:
        super().off()
        for pid in self._pids:
            pid.reset()
