"""The checks that trip the furnace."""

from t90_core import records
from t90_fw.drivers.heaters import LEASE_MS
from t90_fw.furnace.zones import LOWEST_BELOW_JUNCTION_K, Zones
from t90_fw.settings import Settings

_BAD_SAMPLES = 3
_FULL_POWER = 0.9
_NO_POWER = 0.02
_SHORT_OF_SETPOINT_K = 2.0
_LEAST_RISE_K = 1.0
# After its power is cut, a heater gives off stored heat for this fraction of the response time.
_AFTERHEAT_FRACTION = 0.2
_LARGEST_UNPOWERED_RISE_K = 8.0
_DIVERGING_K = 2.0


class Trip:
    """The reason for a trip: its code, the heater zone, the value that was measured, and the limit for that value."""

    def __init__(self, cause: int, zone: int, measured: float, required: float) -> None:
        self.cause = cause
        self.zone = zone
        self.measured = measured
        self.required = required


class _Period:
    """Tracks how long a condition has lasted, and the lowest temperature during that time."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self.lowest_C = 0.0

    def rise_K(self, continues: bool, temperature_C: float, elapsed_s: float) -> float:
        """Extend the period, or restart it if the condition has ended.

        Return the rise above its lowest point.
        """
        self.seconds = self.seconds + elapsed_s if continues else 0.0
        if not continues or temperature_C < self.lowest_C:
            self.lowest_C = temperature_C
        return temperature_C - self.lowest_C


def too_hot(zones: Zones, settings: Settings) -> Trip | None:
    """Return a trip if a heater zone is above a temperature limit. This check applies with the heat off too."""
    for zone in range(settings.zones):
        temperature_C = zones.temperatures_C[zone]
        if not zones.faults[zone]:
            if temperature_C > settings.furnace_limit_C:
                return Trip(records.FURNACE_TOO_HOT, zone, temperature_C, settings.furnace_limit_C)
            if temperature_C > settings.cell_limit_C:
                return Trip(records.CELL_TOO_HOT, zone, temperature_C, settings.cell_limit_C)
    return None


class Guard:
    """Checks the furnace while it is powered. A new guard is made each time that the heat is switched on."""

    def __init__(self, zones: Zones, settings: Settings) -> None:
        self._zones = zones
        self._settings = settings
        self._bad_samples = [0, 0, 0]
        self._at_full_power = [_Period() for _ in range(3)]
        self._at_no_power = [_Period() for _ in range(3)]
        self._least_spread_K = 1e9
        for zone in range(3):
            self._at_full_power[zone].lowest_C = self._at_no_power[zone].lowest_C = zones.temperatures_C[zone]

    def check(self, setpoint_C: float, elapsed_s: float) -> Trip | None:
        if self._zones.heaters.expired:
            return Trip(records.LEASE_EXPIRED, 0, elapsed_s, LEASE_MS / 1000)
        for zone in range(self._settings.zones):
            if self._zones.faults[zone]:
                self._bad_samples[zone] += 1
                trip = self._sensor_trip(zone) if self._bad_samples[zone] >= _BAD_SAMPLES else None
            else:
                self._bad_samples[zone] = 0
                trip = self._check_heater(zone, setpoint_C, elapsed_s) or self._check_relay(zone, elapsed_s)
            if trip:
                return trip
        return self._check_spread()

    def _sensor_trip(self, zone: int) -> Trip:
        zones, cause = self._zones, self._zones.faults[zone]
        if cause == records.SENSOR_REVERSED:
            return Trip(cause, zone, zones.samples_C[zone], zones.cold_junction_C - LOWEST_BELOW_JUNCTION_K)
        if cause in (records.SENSOR_SHORTED, records.SENSOR_ERRATIC):
            return Trip(cause, zone, zones.samples_C[zone], zones.temperatures_C[zone])
        return Trip(cause, zone, _BAD_SAMPLES, _BAD_SAMPLES - 1)

    def _check_heater(self, zone: int, setpoint_C: float, elapsed_s: float) -> Trip | None:
        """Check that full power raises the temperature.

        Lower powers are not judged, so neither a melt nor a slow ramp can cause this trip.
        """
        temperature_C, period = self._zones.temperatures_C[zone], self._at_full_power[zone]
        shortfall_K = setpoint_C + self._settings.offsets_K[zone] - temperature_C
        at_full_power = self._zones.powers[zone] >= _FULL_POWER and shortfall_K > _SHORT_OF_SETPOINT_K
        rise_K = period.rise_K(at_full_power, temperature_C, elapsed_s)
        if rise_K >= _LEAST_RISE_K:
            period.rise_K(False, temperature_C, 0)
        elif period.seconds >= self._settings.response_s:
            return Trip(records.NO_HEATING, zone, rise_K, _LEAST_RISE_K)
        return None

    def _check_relay(self, zone: int, elapsed_s: float) -> Trip | None:
        """Check that the temperature does not rise at zero power, as it would with a welded relay."""
        temperature_C, period = self._zones.temperatures_C[zone], self._at_no_power[zone]
        rise_K = period.rise_K(self._zones.powers[zone] <= _NO_POWER, temperature_C, elapsed_s)
        if period.seconds < _AFTERHEAT_FRACTION * self._settings.response_s:
            period.lowest_C = temperature_C
        elif rise_K > _LARGEST_UNPOWERED_RISE_K:
            return Trip(records.UNPOWERED_RISE, zone, rise_K, _LARGEST_UNPOWERED_RISE_K)
        return None

    def _check_spread(self) -> Trip | None:
        """Check that the heater zones stay together.

        A furnace that was left to cool starts with its zones apart. That is accepted for as long as it gets
        no worse.
        """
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
