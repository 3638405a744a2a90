"""The heat source that a run is using, with its state and its protection against overheating."""

import math
from collections.abc import Iterable

from t90.config.equipment import MANUAL, Thermometer
from t90.engine.events import Sample
from t90.engine.heat_guard import HeatGuard
from t90.engine.timeline import Timeline
from t90.errors import T90Error
from t90.instruments.connected import Instruments
from t90.instruments.interfaces import FurnaceState

STALE_STATE_S = 15.0


class Heat:
    """The run's heat source. A trip, or a danger that the guard finds, raises T90Error and so ends the run."""

    def __init__(self, instruments: Instruments, timeline: Timeline, cooling_K_per_min: float) -> None:
        self._instruments = instruments
        self._timeline = timeline
        self.cooling_K_per_min = cooling_K_per_min
        self.source = instruments.source()
        self.state: FurnaceState | None = None  # the latest state that the source reported
        self._heard_s = -math.inf
        self._stops_on_trip = False
        self._guard: HeatGuard | None = None
        self._inside: dict[int, Thermometer] = {}  # the thermometers that guard the source, by channel

    def use(self, name: str | None) -> None:
        """Change to the source that has this name in lab.toml. The guard over the previous source ends."""
        if (source := self._instruments.source(name)) is not self.source:
            self.guard(None)
            self.source = source

    def is_using(self, name: str) -> bool:
        """Say whether this source has the controller that is in use. The board's furnaces all share one."""
        return self._instruments.source(name) is self.source

    def stop_on_trip(self) -> None:
        """Make a trip end the run from now on. Until this is called, an old trip can be shown and cleared."""
        self._stops_on_trip = True

    def guard(
        self, limit_C: float | None, inside: Iterable[Thermometer] = (), expects_heat: bool = True
    ) -> None:
        """Guard the source in use with the thermometers that are `inside` it. A limit of None ends the guard.

        With `expects_heat`, the run also ends if the source stops heating without a command from the run.
        """
        self._guard = None if limit_C is None else self._guard or HeatGuard(limit_C, expects_heat)
        self._inside = {thermometer.channel: thermometer for thermometer in inside}

    @property
    def may_be_on(self) -> bool:
        return bool(self._guard or self._instruments.heating())

    @property
    def main_C(self) -> float | None:
        """The temperature of the main heater zone, or None if the source has not reported it recently."""
        is_recent = self._timeline.now_s - self._heard_s <= STALE_STATE_S
        return self.state.zones_C[0] if self.state and is_recent else None

    def cool(self, rate_K_per_min: float | None = None) -> None:
        """Ramp down the source in use."""
        if self._guard:
            self._guard.expects_heat = False
        self.source.cool(rate_K_per_min or self.cooling_K_per_min)

    def cool_another(self, name: str, rate_K_per_min: float) -> None:
        self._instruments.source(name).cool(rate_K_per_min)

    def give_up(self) -> None:
        """Ramp down after a failure, because there is no reason to keep the cell of a failed realisation hot."""
        if self._guard and self.state and self.state.driver != MANUAL:
            self.cool()

    def poll(self) -> None:
        """Process the source's next state, if there is one."""
        state = self._new_state()
        # A board that is only a heat source gives one record per call. After a lost link, many may be waiting.
        while state and state.time_s < self._timeline.now_s - STALE_STATE_S:
            state = self._new_state()

    def check_for_trip(self) -> None:
        """Ask the source whether it has tripped, because its report may have been lost in a gap."""
        if self._stops_on_trip and (trip := self.source.present_trip()):
            raise T90Error(trip)

    def check_sample(self, sample: Sample) -> None:
        """Switch the heat off where a thermometer inside the source shows danger."""
        thermometer = self._inside.get(sample.reading.channel)
        if not (self._guard and thermometer):
            return
        if danger := self._guard.see_sample(sample, thermometer, zones_known=self.main_C is not None):
            self.guard(None)
            try:
                self.source.off()
            except T90Error as error:
                raise T90Error(
                    f"{danger} That could not be confirmed, so switch it off by hand: {error}"
                ) from None
            self._timeline.emit(sample)
            raise T90Error(danger)

    def _new_state(self) -> FurnaceState | None:
        state, timeline = self.source.state(), self._timeline
        if not self._instruments.capabilities.keeps_readings:
            timeline.advance_to(round(self._instruments.now_s(), 3))
        if state is self.state or state is None:
            return None
        timeline.advance_to(state.time_s)
        self.state, self._heard_s = state, timeline.now_s
        timeline.emit(state)
        if state.trip and self._stops_on_trip:
            raise T90Error(state.trip)
        if self._guard and (stopped := self._guard.see_zones(state)):
            raise T90Error(stopped)
        return state
