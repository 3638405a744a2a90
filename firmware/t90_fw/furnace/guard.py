"""The checks that trip the furnace."""

from t90_core import records
from t90_fw.drivers.heaters import LEASE_MS
from t90_fw.furnace.zones import LOWEST_BELOW_JUNCTION_K, Zones
from t90_fw.settings import Settings

_BAD_SAMPLES = 3
_FULL_POWER = 0.9
_NO_POWER = 0.02
_SHORT_OF_SETPOINT_K = 2.0
_LEAST_GAIN_K = 1.0
_AFTERHEAT_SHARE = 0.2  # of the response time: a heater gives off what it stored for that long
_LARGEST_UNPOWERED_RISE_K = 8.0
_DIVERGING_K = 2.0


class Trip:
    def __init__(self, cause: int, zone: int, measured: float, required: float) -> None:
        self.cause = cause
        self.zone = zone
        self.measured = measured
        self.required = required


class _Spell:
    """How long something has been so, and the lowest temperature meanwhile."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self.lowest_C = 0.0

    def rise_K(self, goes_on: bool, temperature_C: float, elapsed_s: float) -> float:
        self.seconds = self.seconds + elapsed_s if goes_on else 0.0
        if not goes_on or temperature_C < self.lowest_C:
            self.lowest_C = temperature_C
        return temperature_C - self.lowest_C


def too_hot(zones: Zones, settings: Settings) -> Trip | None:
    """This check holds with the heat off too."""
    for zone in range(settings.zones):
        temperature_C = zones.temperatures_C[zone]
        if not zones.faults[zone]:
            if temperature_C > settings.furnace_limit_C:
                return Trip(records.FURNACE_TOO_HOT, zone, temperature_C, settings.furnace_limit_C)
            if temperature_C > settings.cell_limit_C:
                return Trip(records.CELL_TOO_HOT, zone, temperature_C, settings.cell_limit_C)
    return None


class Guard:
    """Watches one spell of heating, from the moment that the heat goes on."""

    def __init__(self, zones: Zones, settings: Settings) -> None:
        self._zones = zones
        self._settings = settings
        self._bad_samples = [0, 0, 0]
        self._pushing = [_Spell() for _ in range(3)]
        self._resting = [_Spell() for _ in range(3)]
        self._least_spread_K = 1e9
        for zone in range(3):
            self._pushing[zone].lowest_C = self._resting[zone].lowest_C = zones.temperatures_C[zone]

    def check(self, setpoint_C: float, elapsed_s: float) -> Trip | None:
        if self._zones.heaters.expired:
            return Trip(records.LEASE_EXPIRED, 0, elapsed_s, LEASE_MS / 1000)
        for zone in range(self._settings.zones):
            if self._zones.faults[zone]:
                self._bad_samples[zone] += 1
                trip = self._sensor(zone) if self._bad_samples[zone] >= _BAD_SAMPLES else None
            else:
                self._bad_samples[zone] = 0
                trip = self._heater(zone, setpoint_C, elapsed_s) or self._relay(zone, elapsed_s)
            if trip:
                return trip
        return self._spread()

    def _sensor(self, zone: int) -> Trip:
        zones, cause = self._zones, self._zones.faults[zone]
        if cause == records.SENSOR_REVERSED:
            return Trip(cause, zone, zones.samples_C[zone], zones.cold_junction_C - LOWEST_BELOW_JUNCTION_K)
        if cause in (records.SENSOR_SHORTED, records.SENSOR_ERRATIC):
            return Trip(cause, zone, zones.samples_C[zone], zones.temperatures_C[zone])
        return Trip(cause, zone, _BAD_SAMPLES, _BAD_SAMPLES - 1)

    def _heater(self, zone: int, setpoint_C: float, elapsed_s: float) -> Trip | None:
        """Full power must show. Less is never judged, so neither a melt nor a slow ramp can trip this."""
        temperature_C, spell = self._zones.temperatures_C[zone], self._pushing[zone]
        short_K = setpoint_C + self._settings.offsets_K[zone] - temperature_C
        pushing = self._zones.powers[zone] >= _FULL_POWER and short_K > _SHORT_OF_SETPOINT_K
        gain_K = spell.rise_K(pushing, temperature_C, elapsed_s)
        if gain_K >= _LEAST_GAIN_K:
            spell.rise_K(False, temperature_C, 0)
        elif spell.seconds >= self._settings.response_s:
            return Trip(records.NO_HEATING, zone, gain_K, _LEAST_GAIN_K)
        return None

    def _relay(self, zone: int, elapsed_s: float) -> Trip | None:
        temperature_C, spell = self._zones.temperatures_C[zone], self._resting[zone]
        rise_K = spell.rise_K(self._zones.powers[zone] <= _NO_POWER, temperature_C, elapsed_s)
        if spell.seconds < _AFTERHEAT_SHARE * self._settings.response_s:
            spell.lowest_C = temperature_C
        elif rise_K > _LARGEST_UNPOWERED_RISE_K:
            return Trip(records.UNPOWERED_RISE, zone, rise_K, _LARGEST_UNPOWERED_RISE_K)
        return None

    def _spread(self) -> Trip | None:
        """A warm furnace that was left off starts uneven, and may stay so for as long as it gets no worse."""
        settings, temperatures_C = self._settings, self._zones.temperatures_C
        spread_K, worst = 0.0, 0
        for zone in range(1, settings.zones):
            apart_K = abs(temperatures_C[zone] - settings.offsets_K[zone] - temperatures_C[0])
            if apart_K > spread_K:
                spread_K, worst = apart_K, zone
        self._least_spread_K = min(self._least_spread_K, spread_K)
        if spread_K > max(settings.spread_limit_K, self._least_spread_K + _DIVERGING_K):
            return Trip(records.ZONES_APART, worst, spread_K, settings.spread_limit_K)
        return None
