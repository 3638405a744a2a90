"""The instruments and the operator, as a procedure sees them. All waiting happens here."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from t90.config.equipment import MANUAL, Thermometer
from t90.errors import T90Error
from t90.instruments.interfaces import FurnaceState, HeatSource, Loss, Reading, Readout
from t90.procedures.events import Answer, Listener, Missed, Note, Prompt, Sample, SetMeasured, Stale
from t90.procedures.heat_guard import HeatGuard
from t90.procedures.operator import Operator, Task, Unattended
from t90.procedures.steps import PointFailed
from t90_core.its90 import reference_temperature

_LONGEST_FAULT_S = 120.0
_STALE_ZONES_S = 15.0
_SCALE_W = (0.0011, 4.4)
_COLD_PATIENCE_S = 86400.0  # with no heat on, a wait harms nothing
_COOLING_K_PER_MIN = 3.0


class Aborted(T90Error):
    """The operator stopped the run."""

    def __init__(self, reason: str = "the run was stopped before its end, and has no result") -> None:
        super().__init__(reason)


class Bench:
    """`pulse` is called at least once a second, and may raise to stop the run."""

    def __init__(
        self,
        readout: Readout,
        source: Callable[[str | None], HeatSource],
        operator: Operator,
        listener: Listener = lambda event: None,
        pulse: Callable[[], None] = lambda: None,
    ) -> None:
        self.readout = readout
        self.source = source  # by its name in lab.toml
        self.furnace = source(None)  # the one in use
        self.clock: Callable[[], float] = time.monotonic  # it runs while the readout is out of reach too
        self.readout_keeps_time = True
        self.unattended_s = math.inf  # how long it waits for the operator with heat on, or for a lost readout
        self.heat_is_on: Callable[[], bool] = lambda: False
        self.cooling_K_per_min = _COOLING_K_PER_MIN
        # These three know the lab's records, and raise DoubtfulReadings.
        self.judge_visit: Callable[[Sequence[SetMeasured]], None] = lambda sets: None
        self.judge_unit: Callable[[str, float, float], None] = lambda serial, ohm, t_C: None
        self.judge_blackbody: Callable[[float, float, float], None] = lambda setpoint_C, t_C, shown_C: None
        self.by_hand = False  # whether the operator types its readings
        self.tell = listener
        self._operator = operator
        self._pulse = pulse
        self._watched: tuple[int, float] | None = None
        self._zones: FurnaceState | None = None
        self._zones_heard_s = -math.inf
        self._lost_since_s: float | None = None
        self._behind = False  # whether readings from a break in the link may still be on their way
        self._guard: HeatGuard | None = None
        self._inside: dict[int, Thermometer] = {}  # those that guard the source, by channel
        self.thermometers: dict[int, Thermometer] = {}  # by channel
        self.peak_factor = math.sqrt(2)  # the range leaves room for this multiple of the usual current
        self.memory: dict[str, Any] = {"r_tpw_ohm": {}}
        self.backlog: deque[Reading] = deque()  # what a resumed step had read before
        self.guarding = True  # whether a trip stops the run
        self.minds_loss = False
        self.losses = 0
        self.now_s = 0.0

    def note(self, text: str, *, warning: bool = False) -> None:
        self.tell(Note(self.now_s, text, warning))

    def watch(self, thermometer: Thermometer, factor: float = 1.0, gain: int | None = None) -> None:
        """Read this thermometer from now on, at a multiple of its usual current."""
        self.thermometers[thermometer.channel] = thermometer
        usual_mA = thermometer.usual_mA
        actual_mA = self.readout.select(
            thermometer.channel, usual_mA * factor, usual_mA * self.peak_factor, gain
        )
        earlier, self._watched = self._watched, (thermometer.channel, actual_mA)
        if self._behind and earlier != self._watched and not self.by_hand:
            # Or the older readings would use up the wait for this current to settle.
            next(self.samples(math.inf))
            self._behind = False

    def guard_heat(
        self, limit_C: float | None, inside: Iterable[Thermometer] = (), expects_heat: bool = True
    ) -> None:
        """Have these thermometers guard the source in use. With no limit, that ends.

        Where it `expects_heat`, a source that stops heating unasked stops the run.
        """
        self._guard = None if limit_C is None else self._guard or HeatGuard(limit_C, expects_heat)
        self._inside = {thermometer.channel: thermometer for thermometer in inside}

    def cool(self, rate_K_per_min: float | None = None) -> None:
        """Ramp down the source in use."""
        if self._guard:
            self._guard.expects_heat = False
        self.furnace.cool(rate_K_per_min or self.cooling_K_per_min)

    def end_heating(self) -> None:
        """Nothing is gained by keeping a spoilt point hot."""
        if self._guard and self._zones and self._zones.driver != MANUAL:
            self.cool()

    def samples(self, limit_s: float) -> Iterator[Sample]:
        """The watched thermometer's sound samples, those of the backlog first, until the time is up."""
        sound_s = time_s = self.backlog[0].time_s if self.backlog else self.now_s
        end_s = time_s + limit_s
        while time_s < end_s:
            sample = self._sample(self.backlog.popleft()) if self.backlog else self.poll()
            time_s = self.backlog[0].time_s if self.backlog else self.now_s
            if sample is None or (sample.reading.channel, sample.reading.current_mA) != self._watched:
                continue
            reading = sample.reading
            if not math.isnan(sample.temperature_C):
                sound_s = time_s
                yield sample
            elif time_s - sound_s > _LONGEST_FAULT_S:
                raise PointFailed(
                    reading.fault
                    or f"Channel {reading.channel} reads {reading.resistance_ohm:.4f} Ω, which is off the scale. "
                    "Check which thermometer is on it, and its nominal resistance."
                )

    def wait(self, duration_s: float) -> None:
        for _ in self.samples(duration_s):
            pass

    @property
    def main_C(self) -> float | None:
        """The main zone's temperature. None where it has not been heard of lately, as after a break in the link."""
        recent = self.now_s - self._zones_heard_s <= _STALE_ZONES_S
        return self._zones.zones_C[0] if self._zones and recent else None

    def zones(self) -> FurnaceState:
        """The furnace's next state."""
        earlier = self._zones
        while self._zones is None or self._zones is earlier:
            self.poll()
        return self._zones

    def ask(self, action: str, point: str, thermometer: Thermometer, amount: float = 0.0) -> None:
        self._consult(Task(action, point, thermometer.serial, thermometer.channel, amount))

    def ask_to(
        self, action: str, place: str, serials: str, channels: Iterable[int], amount: float = 0.0
    ) -> None:
        self._consult(Task(action, place, serials, amount=amount, channels=tuple(channels)))

    def ask_to_set(self, source: str, setpoint_C: float, words: str) -> None:
        self._consult(Task("set_source", source, amount=setpoint_C, words=words))

    def ask_in_words(self, action: str, words: str) -> None:
        self._consult(Task(action, words=words))

    def ask_number(self, action: str, serial: str, between: tuple[float, float]) -> float:
        return float(self._consult(Task(action, serial=serial, between=between)))

    def typed_reading(self, thermometer: Thermometer) -> Reading:
        """From a readout that has no port, at the current that is being watched."""
        channel, current_mA = self._watched or (thermometer.channel, thermometer.usual_mA)
        between = _SCALE_W[0] * thermometer.nominal_ohm, _SCALE_W[1] * thermometer.nominal_ohm
        ohm = self._consult(Task("read_ohms", "", thermometer.serial, channel, current_mA, between=between))
        self.poll()  # so that no two have the same time
        reading = Reading(self.now_s, channel, current_mA, float(ohm))
        self.tell(self._sample(reading))
        return reading

    def confirm(self, question: str) -> bool:
        return bool(self._consult(Task("confirm", question=question)))

    def poll(self) -> Sample | None:
        """Take in whatever comes next."""
        self.beat()
        item = self.readout.read()
        zones = self._new_zones()
        # A board that is only a heat source gives one record a call, and may have many from a break in its link.
        while zones and zones.time_s < self.now_s - _STALE_ZONES_S:
            zones = self._new_zones()
        if item is None:
            return None
        if isinstance(item, Loss):
            self.losses += 1
            self.tell(Missed(self.now_s, item.count))
            if self.guarding and (trip := self.furnace.present_trip()):
                raise T90Error(trip)
            if self.minds_loss:
                raise PointFailed("Readings are missing, so the plateau cannot be vouched for.")
            return None
        self.now_s = max(self.now_s, item.time_s)
        sample = self._sample(item)
        self._check_heat(sample)
        self.tell(sample)
        return sample

    def beat(self) -> None:
        """For any wait to call, also one inside an instrument."""
        lost = not self.readout.connected
        if lost != (self._lost_since_s is not None):
            self._lost_since_s, self._behind = self.clock() if lost else None, self.readout_keeps_time
            self.tell(Stale(self.now_s, lost))
        if self._lost_since_s is not None and self.clock() - self._lost_since_s > self.unattended_s:
            raise Unattended(
                f"the readout has been out of reach for {self.unattended_s / 60:g} min. Check its cable and its supply"
            )
        self._pulse()

    def know(self, thermometers: Iterable[Thermometer]) -> None:
        self.thermometers.update({thermometer.channel: thermometer for thermometer in thermometers})

    def _consult(self, task: Task) -> bool | float:
        """Faults are let pass meanwhile: thermometers are being handled."""
        self.backlog.clear()
        self._operator.begin(task)
        self.tell(Prompt(self.now_s, task.text, bool(task.question)))
        asked_s = self.now_s
        while (answer := self._operator.answer()) is None:
            self.poll()
            if (waited_s := self.now_s - asked_s) > self.unattended_s and (
                self._guard or self.heat_is_on() or waited_s > _COLD_PATIENCE_S
            ):
                raise Unattended(f"nobody answered in {waited_s / 60:.0f} min: {task.text}")
        self.tell(Answer(self.now_s, True, answer) if task.between else Answer(self.now_s, bool(answer)))
        return answer

    def _new_zones(self) -> FurnaceState | None:
        zones = self.furnace.state()
        if not self.readout_keeps_time:
            self.now_s = max(self.now_s, round(self.clock(), 3))
        if zones is self._zones or zones is None:
            return None
        self._zones, self.now_s = zones, max(self.now_s, zones.time_s)
        self._zones_heard_s = self.now_s
        self.tell(zones)
        if zones.trip and self.guarding:
            raise T90Error(zones.trip)
        if self._guard and (stopped := self._guard.see_zones(zones)):
            raise T90Error(stopped)
        return zones

    def _check_heat(self, sample: Sample) -> None:
        thermometer = self._inside.get(sample.reading.channel)
        if not (self._guard and thermometer):
            return
        if danger := self._guard.see_sample(sample, thermometer, zones_known=self.main_C is not None):
            self.guard_heat(None)
            try:
                self.furnace.off()
            except T90Error as error:
                raise T90Error(
                    f"{danger} That could not be confirmed, so switch it off by hand: {error}"
                ) from None
            self.tell(sample)
            raise T90Error(danger)

    def _sample(self, reading: Reading) -> Sample:
        w, known = math.nan, self.memory["r_tpw_ohm"]
        if thermometer := self.thermometers.get(reading.channel):
            w = reading.resistance_ohm / known.get(thermometer.serial, thermometer.nominal_ohm)
        temperature_C = reference_temperature(w) if _SCALE_W[0] < w < _SCALE_W[1] else math.nan
        referred = thermometer is not None and thermometer.serial in known
        return Sample(reading, temperature_C, referred, above_scale=w >= _SCALE_W[1])
