"""The host's protection against overheating, which uses a thermometer inside the heat source."""

import math

from t90.config.equipment import BOARD, MANUAL, Thermometer
from t90.engine.events import Sample
from t90.instruments.interfaces import FurnaceState
from t90_core import records
from t90_core.cross_check import OFF_THE_SCALE_C, Runaway


class HeatGuard:
    """The guard over one period of heating, in which nothing may become hotter than `limit_C`."""

    def __init__(self, limit_C: float, expects_heat: bool) -> None:
        self._limit_C = limit_C
        self._runaways: dict[int, Runaway] = {}  # by channel
        self._zones: FurnaceState | None = None
        self._hottest_zone_C = -math.inf
        self._was_heating = False
        self.expects_heat = expects_heat

    def see_zones(self, zones: FurnaceState) -> str:
        """Check a state of the heat source. Give the reason why the run must end, or "" if it may continue."""
        self._zones = zones
        self._hottest_zone_C = max([self._hottest_zone_C, *(t_C for t_C in zones.zones_C if t_C is not None)])
        if zones.state == "heating":
            self._was_heating = True
        elif self._was_heating and self.expects_heat and not zones.trip:
            return (
                f"The heat of {self._name} was stopped from outside this run: at its own panel, or by another "
                "program. Resume the run when it may heat again."
            )
        return ""

    def see_sample(self, sample: Sample, thermometer: Thermometer, zones_known: bool = True) -> str:
        """Check a reading. Give the reason why the heat must be switched off at once, or "" if all is well.

        Unless the temperatures of the heater zones are known, the reading is compared only with the limit.
        """
        t_C = OFF_THE_SCALE_C if sample.above_scale else sample.temperature_C
        if math.isnan(t_C):
            return ""
        runaway = self._runaways.setdefault(thermometer.channel, Runaway(self._limit_C))
        comparable = zones_known and math.isfinite(self._hottest_zone_C)
        runaway.hottest_zone_C = self._hottest_zone_C if comparable else None
        cause = runaway.check(t_C, 0.0 if sample.referred else thermometer.kind.nominal_error_K(t_C))
        if not cause:
            return ""
        if cause == records.SENSOR_LOW:
            danger = (
                f"{thermometer.serial} has risen to {t_C:.1f} °C, while the thermocouple of {self._name} has "
                f"read {self._hottest_zone_C:.1f} °C at most. That thermocouple reads too low."
            )
            remedy = "Look for a chafed or shorted cable, and check its type and that it is in place."
        else:
            reads = f"{t_C:.1f} °C"
            if sample.above_scale:
                reads = f"{sample.reading.value:.4g} {sample.quantity.unit}, off the top of its scale"
            danger = f"Over-temperature: {thermometer.serial} reads {reads}, and the limit is {self._limit_C:.1f} °C."
            remedy = f"Check the thermocouple and the relay of {self._name}."
        return f"{danger} {self._outcome} {remedy}"

    @property
    def _name(self) -> str:
        return (self._zones and self._zones.name) or "the furnace"

    @property
    def _outcome(self) -> str:
        driver = self._zones.driver if self._zones else BOARD
        if driver == MANUAL:
            return "Switch it off now: t90 cannot do that."
        if driver == BOARD:
            return "The heat is off."
        return "t90 has sent it to its idle setpoint, but it may continue to heat, so switch it off at the mains."
