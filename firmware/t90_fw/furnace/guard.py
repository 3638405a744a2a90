"""The checks that trip the furnace."""

from t90_core import records
from t90_fw.furnace.zones import Zones
from t90_fw.settings import Settings

_BAD_SAMPLES = 3


class Trip:
    def __init__(self, cause: int, zone: int, measured: float, required: float) -> None:
        self.cause = cause
        self.zone = zone
        self.measured = measured
        self.required = required


class Guard:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._bad_samples = [0, 0, 0]

    def check(self, zones: Zones, heating: bool) -> Trip | None:
        settings = self._settings
        for zone in range(settings.zones):
            fault, temperature_C = zones.faults[zone], zones.temperatures_C[zone]
            self._bad_samples[zone] = self._bad_samples[zone] + 1 if fault and heating else 0
            if fault:
                if self._bad_samples[zone] >= _BAD_SAMPLES:
                    return Trip(fault, zone, self._bad_samples[zone], _BAD_SAMPLES - 1)
            elif temperature_C > settings.furnace_limit_C:
                return Trip(records.FURNACE_TOO_HOT, zone, temperature_C, settings.furnace_limit_C)
            elif temperature_C > settings.cell_limit_C:
                return Trip(records.CELL_TOO_HOT, zone, temperature_C, settings.cell_limit_C)
        return None
