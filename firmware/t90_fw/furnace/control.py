"""The furnace's state, and the control pass that measures, checks and heats."""

from t90_core import records
from t90_fw.drivers.flash import Flash
from t90_fw.furnace.autotune import RISE_K, Autotune
from t90_fw.furnace.guard import Guard, Trip, too_hot
from t90_fw.furnace.own_zones import OwnZones
from t90_fw.furnace.ramp import Ramp
from t90_fw.furnace.zones import Zones
from t90_fw.settings import Settings

_HOLD_BACK_K = 5.0  # The ramp waits for a heater zone that lags by more, which keeps the zones together.
_COOL_C = 50.0  # A controlled cooling ends at this temperature.


class Refused(Exception):
    """The furnace cannot do this now; the message says why."""


class Furnace:
    def __init__(self, zones: Zones, settings: Settings, flash: Flash) -> None:
        self.zones = zones
        self.ramp = Ramp()
        self.state = records.OFF
        self.trip: Trip | None = None
        self._settings = settings
        self._flash = flash
        self._guard = Guard(zones, settings)
        self._autotune: Autotune | None = None
        try:
            stored = flash.read("trip")
        except ValueError:
            stored = [records.MEMORY_LOST, 0, 0, 0]
        if stored:
            self.trip, self.state = Trip(*stored), records.TRIPPED

    @property
    def powered(self) -> bool:
        return self.state != records.OFF and self.state != records.TRIPPED

    def heat(self) -> None:
        """Switch the heat on, and ramp from the present temperature to the target."""
        self._check_target(self.ramp.target_C)
        self._switch_on()
        self.state = records.HEATING

    def set_target(self, target_C: float) -> None:
        """Set the temperature to ramp to. This ends a controlled cooling, but does not switch the heat on."""
        self._check_target(target_C)
        if self.state == records.COOLING:
            self._switch_on()
            self.state = records.HEATING
        elif self.state == records.TUNING:
            raise Refused("it is tuning: wait, or send OUTP OFF")
        self.ramp.set_target(target_C)

    def tune(self) -> None:
        if self.powered or not isinstance(self.zones, OwnZones):
            raise Refused("tuning needs the heat off, and the board's own relays")
        highest_C = max(self.zones.temperatures_C[: self._settings.zones]) + 2 * RISE_K
        self._check_target(highest_C)
        self._switch_on()
        # With this setpoint, the guard expects full power to raise the temperature.
        self.ramp.start_from(highest_C)
        self._autotune, self.state = Autotune(self.zones), records.TUNING

    def cool(self) -> None:
        """Ramp down, and then switch off. Cutting the power to a molten cell can ruin the cell."""
        if self.state == records.TUNING:
            self.off()
        elif self.powered:
            self.ramp.start_from(self.ramp.setpoint_C)
            self.ramp.set_target(min(_COOL_C, self.ramp.setpoint_C))
            self.state = records.COOLING

    def off(self) -> None:
        self.zones.off()
        self._autotune = None
        self.state = records.TRIPPED if self.trip else records.OFF

    def latch(self, trip: Trip) -> None:
        """Trip the furnace, and store the trip.

        The heat goes off first. The exception is a silent host: the furnace itself is then in order, so it
        ramps down.
        """
        self.trip = trip
        if trip.cause == records.HOST_SILENT:
            self.cool()
        else:
            self.off()
        try:
            self._flash.write("trip", [trip.cause, trip.zone, trip.measured, trip.required])
        except OSError:
            pass  # The trip still holds until a reset, and after a reset nothing heats without a command.

    def clear_trip(self) -> None:
        self.trip = None
        self._flash.remove("trip")
        if self.state == records.TRIPPED:
            self.state = records.OFF

    def control(self, elapsed_s: float, host_silent_s: float) -> None:
        """Make one control pass: measure the heater zones, check for trips, and set the heaters."""
        zones, settings, powered = self.zones, self._settings, self.powered
        zones.measure(powered)
        trip = None if self.state == records.TRIPPED else too_hot(zones, settings)
        if powered and not trip:
            trip = self._guard.check(self.ramp.setpoint_C, elapsed_s)
            if not trip and self.state != records.COOLING and host_silent_s > settings.host_timeout_s:
                trip = Trip(records.HOST_SILENT, 0, host_silent_s, settings.host_timeout_s)
        if trip:
            self.latch(trip)

        if self._autotune:
            if self._autotune.advance(elapsed_s):
                self.off()
        elif self.state == records.COOLING and self.ramp.arrived:
            self.off()
        elif self.powered:
            if not self._lagging():
                rate = (
                    settings.cooling_K_per_min if self.state == records.COOLING else settings.rate_K_per_min
                )
                self.ramp.advance(elapsed_s, rate, settings.pid[0][1])
            zones.drive(self.ramp.setpoint_C, elapsed_s)

    def fields(self, now_ms: int) -> list[int]:
        """Return the integers of a ZONES record."""
        zones = self.zones
        fields = [now_ms, self.state, self.trip.cause if self.trip else 0, round(self.ramp.setpoint_C * 1000)]
        for zone in range(3):
            known = zone < self._settings.zones and not zones.faults[zone]
            fields.append(round(zones.temperatures_C[zone] * 1000) if known else records.NO_TEMPERATURE_mC)
        return fields + [round(power * 1000) for power in zones.powers]

    def _switch_on(self) -> None:
        if self.trip:
            raise Refused("the furnace has tripped: see FURN:TRIP?")
        if self.state == records.TUNING:
            raise Refused("it is tuning: wait, or send OUTP OFF")
        if not self.powered:
            for zone in range(self._settings.zones):
                if self.zones.faults[zone]:
                    cause = records.TRIP_NAMES[self.zones.faults[zone]]
                    raise Refused(f"no temperature from the {records.ZONE_NAMES[zone]} zone: {cause}")
            self.ramp.start_from(self.zones.temperatures_C[0])
            self._guard = Guard(self.zones, self._settings)

    def _lagging(self) -> bool:
        setpoint_C, direction = self.ramp.setpoint_C, self.ramp.direction
        for zone in range(self._settings.zones):
            lag_K = setpoint_C + self._settings.offsets_K[zone] - self.zones.temperatures_C[zone]
            if lag_K * direction > _HOLD_BACK_K:
                return True
        return False

    def _check_target(self, target_C: float) -> None:
        limit_C = min(self._settings.furnace_limit_C, self._settings.cell_limit_C)
        if target_C + max(self._settings.offsets_K) >= limit_C:
            raise Refused(f"{target_C:.1f} C is not below the limit of {limit_C:.1f} C")
