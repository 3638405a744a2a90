"""The instruments and the operator, as a procedure sees them. All waiting happens here."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from t90.config.equipment import Thermometer
from t90.errors import T90Error
from t90.instruments.interfaces import FurnaceState, HeatSource, Loss, Reading, Readout
from t90.procedures.events import Answer, Listener, Missed, Note, Prompt, Sample, Stale
from t90.procedures.operator import Operator, Task
from t90_core.its90 import reference_temperature

_LONGEST_FAULT_S = 120.0
_SCALE_W = (0.0011, 4.4)


class Aborted(T90Error):
    """The operator stopped the run."""

    def __init__(self) -> None:
        super().__init__("the run was stopped before its end, and has no result")


class PointFailed(T90Error):
    """This realisation is spoilt, but another may do."""


@dataclass(frozen=True)
class Step:
    """After an interruption, a step is run again from its top, unless `fragile` says why it cannot be."""

    title: str
    estimate_s: float
    watches: Thermometer
    run: Callable[["Bench"], None]
    heated: bool = False  # it relies on the furnace having stayed on
    blind: bool = False  # it does not mind readings going missing
    fragile: str = ""


@dataclass(frozen=True)
class Stage:
    """What stands or falls as one: a realisation of a point, say."""

    point: str
    steps: list[Step]
    unless_stable: bool = False  # it is passed over once annealing has done its work
    source: str | None = None  # the furnace or bath that it needs
    on_board: bool = True  # whether the board drives that, and so knows if it stayed on

    @property
    def estimate_s(self) -> float:
        return sum(step.estimate_s for step in self.steps)

    @property
    def serials(self) -> list[str]:
        return list(dict.fromkeys(step.watches.serial for step in self.steps))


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
        self.clock: Callable[[], float] | None = None  # for a readout that has none of its own
        self.by_hand = False  # whether the operator types its readings
        self.tell = listener
        self._operator = operator
        self._pulse = pulse
        self._watched: tuple[int, float] | None = None
        self._zones: FurnaceState | None = None
        self._stale = False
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
        self._watched = thermometer.channel, actual_mA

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
        zones = self.furnace.state()
        if self.clock:
            self.now_s = max(self.now_s, round(self.clock(), 3))
        if zones is not self._zones and zones is not None:
            self._zones, self.now_s = zones, max(self.now_s, zones.time_s)
            self.tell(zones)
            if zones.trip and self.guarding:
                raise T90Error(zones.trip)
        if item is None:
            return None
        if isinstance(item, Loss):
            self.losses += 1
            self.tell(Missed(self.now_s, item.count))
            if self.minds_loss:
                raise PointFailed("Readings are missing, so the plateau cannot be vouched for.")
            return None
        self.now_s = max(self.now_s, item.time_s)
        sample = self._sample(item)
        self.tell(sample)
        return sample

    def beat(self) -> None:
        """For any wait to call, also one inside an instrument."""
        if self._stale == self.readout.connected:
            self._stale = not self._stale
            self.tell(Stale(self.now_s, self._stale))
        self._pulse()

    def know(self, thermometers: Iterable[Thermometer]) -> None:
        self.thermometers.update({thermometer.channel: thermometer for thermometer in thermometers})

    def _consult(self, task: Task) -> bool | float:
        """Faults are let pass meanwhile: thermometers are being handled."""
        self.backlog.clear()
        self._operator.begin(task)
        self.tell(Prompt(self.now_s, task.text, bool(task.question)))
        while (answer := self._operator.answer()) is None:
            self.poll()
        self.tell(Answer(self.now_s, True, answer) if task.between else Answer(self.now_s, bool(answer)))
        return answer

    def _sample(self, reading: Reading) -> Sample:
        w, known = math.nan, self.memory["r_tpw_ohm"]
        if thermometer := self.thermometers.get(reading.channel):
            w = reading.resistance_ohm / known.get(thermometer.serial, thermometer.nominal_ohm)
        temperature_C = reference_temperature(w) if _SCALE_W[0] < w < _SCALE_W[1] else math.nan
        return Sample(reading, temperature_C, thermometer is not None and thermometer.serial in known)
