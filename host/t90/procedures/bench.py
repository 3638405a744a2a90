"""The instruments and the operator, as a procedure sees them. All waiting happens here."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from t90.equipment import Cell, Thermometer
from t90.errors import T90Error
from t90.instruments.interfaces import FurnaceState, HeatSource, Notice, Readout
from t90.procedures.events import Listener, Note, Prompt, Sample
from t90.procedures.operator import Operator, Task
from t90_core.its90 import reference_temperature

_LONGEST_FAULT_S = 120.0
_SCALE_W = (0.0011, 4.4)


class Aborted(T90Error):
    def __init__(self) -> None:
        super().__init__("the run was stopped before its end, and has no result")


@dataclass(frozen=True)
class Step:
    title: str
    estimate_s: float
    run: Callable[[], None]


class Bench:
    def __init__(
        self,
        readout: Readout,
        furnace: HeatSource,
        operator: Operator,
        listener: Listener = lambda event: None,
        stop_requested: Callable[[], bool] = lambda: False,
    ) -> None:
        self.readout = readout
        self.furnace = furnace
        self.tell = listener
        self._operator = operator
        self._stop_requested = stop_requested
        self._watched: tuple[int, float] | None = None
        self._zones: FurnaceState | None = None
        self.now_s = 0.0
        self.r_tpw_ohm: dict[int, float] = {}  # by channel: nominal at first, then as last measured
        self.loaded: Cell | None = None
        self.warnings: list[str] = []

    def note(self, text: str, *, warning: bool = False) -> None:
        if warning:
            self.warnings.append(text)
        self.tell(Note(self.now_s, text, warning))

    def watch(self, thermometer: Thermometer, current_mA: float | None = None) -> None:
        """Read this thermometer from now on, on a range that also holds √2 times its usual current."""
        self.r_tpw_ohm.setdefault(thermometer.channel, thermometer.nominal_ohm)
        peak_mA = thermometer.current_mA * math.sqrt(2)
        actual_mA = self.readout.select(thermometer.channel, current_mA or thermometer.current_mA, peak_mA)
        self._watched = thermometer.channel, actual_mA

    def samples(self, limit_s: float) -> Iterator[Sample]:
        """The watched thermometer's sound samples, until the time is up."""
        sound_s = self.now_s
        end_s = sound_s + limit_s
        while self.now_s < end_s:
            sample = self._next()
            if sample is None:
                continue
            reading = sample.reading
            if not math.isnan(sample.temperature_C):
                sound_s = self.now_s
                yield sample
            elif self.now_s - sound_s > _LONGEST_FAULT_S:
                raise T90Error(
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
            self._next()
        return self._zones

    def ask(self, action: str, cell: Cell, thermometer: Thermometer) -> None:
        """Wait for the operator. Faults are let pass meanwhile: thermometers are being handled."""
        task = Task(action, cell.point, thermometer.serial, thermometer.channel)
        self.tell(Prompt(self.now_s, task.text))
        self._operator.begin(task)
        while not self._operator.done():
            self._next()
        self.tell(Prompt(self.now_s, ""))

    def _next(self) -> Sample | None:
        if self._stop_requested():
            raise Aborted
        item = self.readout.read()
        zones = self.furnace.state()
        if zones is not self._zones and zones is not None:
            self._zones, self.now_s = zones, max(self.now_s, zones.time_s)
            self.tell(zones)
            if zones.trip:
                raise T90Error(zones.trip)
        if item is None:
            return None
        if isinstance(item, Notice):
            self.note(item.text)
            return None
        self.now_s = max(self.now_s, item.time_s)
        w = item.resistance_ohm / self.r_tpw_ohm.get(item.channel, math.nan)
        sample = Sample(item, reference_temperature(w) if _SCALE_W[0] < w < _SCALE_W[1] else math.nan)
        self.tell(sample)
        return sample if (item.channel, item.current_mA) == self._watched else None
