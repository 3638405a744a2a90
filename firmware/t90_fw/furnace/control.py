"""The furnace's state, and one pass of measuring, checking and heating."""

from t90_core import records
from t90_fw.furnace.guard import Guard, Trip
from t90_fw.furnace.ramp import Ramp
from t90_fw.furnace.zones import Zones
from t90_fw.settings import Settings

_HOLD_BACK_K = 5.0  # the ramp waits for a zone that lags by more, which keeps the zones together
_COOL_C = 50.0  # a controlled cooling ends here


class Refused(Exception):
    """The furnace cannot do this now; the message says why."""


class Furnace:
    def __init__(self, zones: Zones, settings: Settings) -> None:
        self.zones = zones
        self.ramp = Ramp()
        self.state = records.OFF
        self.trip: Trip | None = None
        self._settings = settings
        self._guard = Guard(settings)

    @property
    def powered(self) -> bool:
        return self.state != records.OFF and self.state != records.TRIPPED

    def heat(self) -> None:
        """Ramp from where the furnace is to the target."""
        if self.trip:
            raise Refused("the furnace has tripped: see FURN:TRIP?")
        self._check_target(self.ramp.target_C)
        if not self.powered:
            for zone in range(self._settings.zones):
                if self.zones.faults[zone]:
                    raise Refused("no temperature from the " + records.ZONE_NAMES[zone] + " zone")
            self.ramp.start_from(self.zones.temperatures_C[0])
        self.state = records.HEATING

    def aim(self, target_C: float) -> None:
        self._check_target(target_C)
        if self.state == records.COOLING:
            self.state = records.HEATING
        self.ramp.aim(target_C)

    def cool(self) -> None:
        """Ramp down and switch off: cutting the power on a molten cell can ruin it."""
        if self.powered:
            self.ramp.aim(min(_COOL_C, self.ramp.setpoint_C))
            self.state = records.COOLING

    def off(self) -> None:
        self.zones.off()
        self.state = records.TRIPPED if self.trip else records.OFF

    def clear_trip(self) -> None:
        if self.trip:
            self.trip = None
            self.state = records.OFF

    def control(self, elapsed_s: float) -> None:
        self.zones.measure()
        trip = self._guard.check(self.zones, self.powered)
        if trip and not self.trip:
            self.trip = trip
            self.off()
        if self.state == records.COOLING and not self.ramp.direction:
            self.off()
        if self.powered:
            self.ramp.advance(elapsed_s, self._rate_K_per_min(), self._settings.pid[0][1])
            self.zones.drive(self.ramp.setpoint_C, elapsed_s)

    def fields(self, now_ms: int) -> list[int]:
        """The integers of a ZONES record."""
        zones = self.zones
        fields = [now_ms, self.state, self.trip.cause if self.trip else 0, round(self.ramp.setpoint_C * 1000)]
        for zone in range(3):
            known = zone < self._settings.zones and not zones.faults[zone]
            fields.append(round(zones.temperatures_C[zone] * 1000) if known else records.NO_TEMPERATURE_mC)
        return fields + [round(power * 1000) for power in zones.powers]

    def _rate_K_per_min(self) -> float:
        settings, direction = self._settings, self.ramp.direction
        if direction:
            setpoint_C = self.ramp.setpoint_C
            for zone in range(settings.zones):
                lag_K = setpoint_C + settings.offsets_K[zone] - self.zones.temperatures_C[zone]
                if lag_K * direction > _HOLD_BACK_K:
                    return 0.0
        return settings.cooling_K_per_min if self.state == records.COOLING else settings.rate_K_per_min

    def _check_target(self, target_C: float) -> None:
        limit_C = min(self._settings.furnace_limit_C, self._settings.cell_limit_C)
        if target_C + max(self._settings.offsets_K) >= limit_C:
            raise Refused(f"the setpoint must be below the limit of {limit_C:.1f} C")
