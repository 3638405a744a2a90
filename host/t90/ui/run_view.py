"""What the screen knows of a run. A worker fills it and the screen reads it, so neither waits for the other."""

import math
import threading
from collections import deque

from t90.engine.events import Answer, Connected, Ended, Event, Prompt, Sample, Stale, StepStarted
from t90.instruments.interfaces import FurnaceState
from t90.report.channels import Channel
from t90.report.progress import event_text
from t90.ui.history import History
from t90_core.fixed_points import POINTS

NEAR_K = 7.0
_RECENT_SAMPLES = 1200
_UNREAD_LINES = 500


class RunView:
    """The state of a run, for the screen. Hold `lock` while reading it.

    With a `channel`, the curves show that channel. Otherwise they show whichever channel is being read.
    """

    def __init__(self, channel: int | None = None) -> None:
        self.lock = threading.Lock()
        self.channel = channel
        self.lines: deque[str] = deque(maxlen=_UNREAD_LINES)
        self.zones: FurnaceState | None = None
        self.now_s = 0.0
        self._start()

    @property
    def point_C(self) -> float:
        return POINTS[self.step.point].t90_C if self.step and self.step.point in POINTS else math.nan

    @property
    def done_share(self) -> float:
        step = self.step
        if step is None or self.status == "finished":
            return float(step is not None)
        return (step.done_s + min(self.now_s - step.time_s, 0.95 * step.estimate_s)) / step.total_s

    def unread_lines(self) -> list[str]:
        with self.lock:
            lines = list(self.lines)
            self.lines.clear()
        return lines

    def follow(self, channel: int) -> None:
        with self.lock:
            if channel != self.channel:
                self.channel, self.whole = channel, History()
                self.recent.clear()

    def take(self, event: Event) -> None:
        with self.lock:
            if isinstance(event, Sample):
                self._take_sample(event)
            elif isinstance(event, FurnaceState):
                self.zones, self.now_s = event, max(self.now_s, event.time_s)
                if event.zones_C[0] is not None and event.state == "heating":
                    self.furnace.add(event.time_s, event.zones_C[0])
            else:
                self._take_occurrence(event)

    def _start(self) -> None:
        self.now_s = 0.0
        self.status = ""  # how the run ended
        self.stale = False
        self.step: StepStarted | None = None
        self.prompt: Prompt | None = None
        self.sample: Sample | None = None
        self.channels: dict[int, Channel] = {}
        self.recent: deque[tuple[float, float]] = deque(maxlen=_RECENT_SAMPLES)  # of one thermometer
        self.whole = History()
        self._start_point()

    def _start_point(self) -> None:
        self.thermometer, self.furnace = History(), History()
        self.near_since_s: float | None = None  # when the thermometer first came close to the point

    def _take_occurrence(self, event: Event) -> None:
        if isinstance(event, Connected):
            self._start()
        elif isinstance(event, Prompt | Answer):
            self.prompt = event if isinstance(event, Prompt) else None
        elif isinstance(event, Stale):
            self.stale = event.stale
        elif isinstance(event, Ended):
            self.status, self.prompt = event.status, None
        elif isinstance(event, StepStarted):
            if not event.step:
                self._start_point()
            self.step = event
        if line := event_text(event):
            self.lines.append(line)

    def _take_sample(self, sample: Sample) -> None:
        reading, temperature_C = sample.reading, sample.temperature_C
        self.now_s = max(self.now_s, reading.time_s)
        if self.channel is not None:
            if reading.channel not in self.channels:
                self.channels[reading.channel] = Channel()
            self.channels[reading.channel].take(sample)
            if reading.channel != self.channel:
                return
        if self.sample and self.sample.reading.channel != reading.channel:
            self.recent.clear()
        self.sample = sample
        if math.isnan(temperature_C):
            return
        self.recent.append((reading.time_s, temperature_C))
        self.thermometer.add(reading.time_s, temperature_C)
        self.whole.add(reading.time_s, temperature_C)
        if self.near_since_s is None and abs(temperature_C - self.point_C) < NEAR_K:
            self.near_since_s = reading.time_s
