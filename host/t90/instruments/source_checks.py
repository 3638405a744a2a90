"""Checks on the readings of another maker's heat source, whose controller depends on its own sensor alone."""

from t90.config.equipment import Bath, Source

_LEAP_UP_K = 10.0  # on top of the fastest real change between two readings
_LEAP_DOWN_K = 1.0  # stricter, because a sensor that reads low makes its controller heat
_FASTEST_K_PER_S = 1.0
_COLDEST_ROOM_C = 10.0
_BELOW_COLDEST_K = 15.0
_FULL_POWER = 0.9
_SHORT_OF_SETPOINT_K = 2.0
_LEAST_GAIN_K = 1.0
_RESPONSE_S = 1200.0


class SourceChecks:
    def __init__(self, source: Source) -> None:
        self._name = source.name
        lowest_setpoint_C = source.span_C[0] if isinstance(source, Bath) else source.idle_C
        self._lowest_C = min(_COLDEST_ROOM_C, lowest_setpoint_C) - _BELOW_COLDEST_K
        self._last: tuple[float, float] | None = None  # the time and the temperature
        self._full_power_since: tuple[float, float] | None = None

    def trip(self, time_s: float, temperature_C: float, setpoint_C: float, power: float | None) -> str:
        """Check one reading. Give the cause and the remedy if it calls for a trip, and otherwise ""."""
        last, self._last = self._last, (time_s, temperature_C)
        runaway = "It may heat at full power whatever its setpoint, so switch it off at the mains."
        if last and _is_leap(temperature_C - last[1], time_s - last[0]):
            return (
                f"The sensor of {self._name} leapt from {last[1]:.1f} °C to {temperature_C:.1f} °C, as a chafed or "
                f"shorted thermocouple does. {runaway}"
            )
        if last and temperature_C < min(self._lowest_C, last[1]) and (power is None or power > _FULL_POWER):
            return (
                f"The sensor of {self._name} has fallen to {temperature_C:.1f} °C, as a reversed "
                f"thermocouple does. {runaway}"
            )
        return self._no_heating(time_s, temperature_C, setpoint_C, power or 0.0)

    def _no_heating(self, time_s: float, temperature_C: float, setpoint_C: float, power: float) -> str:
        since = self._full_power_since or (time_s, temperature_C)
        at_full_power = power >= _FULL_POWER and setpoint_C - temperature_C > _SHORT_OF_SETPOINT_K
        self._full_power_since = since if at_full_power and temperature_C - since[1] < _LEAST_GAIN_K else None
        if self._full_power_since is None or time_s - since[0] < _RESPONSE_S:
            return ""
        return (
            f"{self._name} has been at full power for {_RESPONSE_S / 60:g} min, and reads only {temperature_C:.1f} °C. "
            "Check its heater, its cut-out and its sensor."
        )


def _is_leap(change_K: float, in_s: float) -> bool:
    return abs(change_K) > (_LEAP_UP_K if change_K > 0 else _LEAP_DOWN_K) + _FASTEST_K_PER_S * in_s
