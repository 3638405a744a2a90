"""Zones that the board runs itself: its thermocouples, its PID and its relays."""

from t90_core import records
from t90_fw.drivers.heaters import Heaters
from t90_fw.drivers.max31856 import Max31856
from t90_fw.furnace.pid import Pid
from t90_fw.settings import Settings


class Zones:
    """The lists hold main, top and bottom. A temperature is current only where its fault is NO_TRIP."""

    def __init__(self, thermocouples: list[Max31856], heaters: Heaters, settings: Settings) -> None:
        self._thermocouples = thermocouples
        self._heaters = heaters
        self._settings = settings
        self._pids = [Pid() for _ in thermocouples]
        self.temperatures_C = [0.0, 0.0, 0.0]
        self.faults = [records.SENSOR_STALE] * 3
        self.powers = [0.0, 0.0, 0.0]

    def configure(self) -> None:
        for zone, thermocouple in enumerate(self._thermocouples):
            thermocouple.configure(self._settings.thermocouple, self._settings.mains_Hz)
            self.faults[zone] = records.SENSOR_STALE

    def measure(self) -> None:
        for zone in range(self._settings.zones):
            thermocouple = self._thermocouples[zone]
            self.faults[zone] = thermocouple.read()
            self.temperatures_C[zone] = thermocouple.temperature_C

    def drive(self, setpoint_C: float, elapsed_s: float) -> None:
        settings = self._settings
        for zone in range(settings.zones):
            if not self.faults[zone]:  # a bad sample leaves the power as it was, until the guard trips
                self.powers[zone] = self._pids[zone].power(
                    settings.pid[zone],
                    setpoint_C + settings.offsets_K[zone],
                    self.temperatures_C[zone],
                    elapsed_s,
                )
        self._heaters.drive(self.powers)

    def off(self) -> None:
        self._heaters.off()
        for zone, pid in enumerate(self._pids):
            pid.reset()
            self.powers[zone] = 0.0
