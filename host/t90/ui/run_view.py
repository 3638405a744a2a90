"""What the screen knows of a run. The worker fills it and the screen reads it, so neither waits for the other."""

import math
import threading
from collections import deque

from t90.instruments.interfaces import FurnaceState
from t90.procedures.events import Event, Prompt, Sample, StepStarted
from t90.report.progress import event_text
from t90.ui.history import History
from t90_core.fixed_points import POINTS

NEAR_K = 7.0
_RECENT_SAMPLES = 1200
_UNREAD_LINES = 500


class RunView:
    """Hold `lock` while reading."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.now_s = 0.0
        self.step: StepStarted | None = None
        self.prompt = ""
        self.sample: Sample | None = None
        self.zones: FurnaceState | None = None
        self.recent: deque[tuple[float, float]] = deque(maxlen=_RECENT_SAMPLES)  # of one thermometer
        self.lines: deque[str] = deque(maxlen=_UNREAD_LINES)
        self._start_curves()

    @property
    def point_C(self) -> float:
        return POINTS[self.step.point].t90_C if self.step else math.nan

    @property
    def done_share(self) -> float:
        step = self.step
        if step is None:
            return 0.0
        return (step.done_s + min(self.now_s - step.time_s, 0.95 * step.estimate_s)) / step.total_s

    def take(self, event: Event) -> None:
        with self.lock:
            if isinstance(event, Sample):
                self._take_sample(event)
            elif isinstance(event, FurnaceState):
                self.zones, self.now_s = event, max(self.now_s, event.time_s)
                if event.zones_C[0] is not None and self.step and POINTS[self.step.point].kind == "freeze":
                    self.furnace.add(event.time_s, event.zones_C[0])
            else:
                if isinstance(event, Prompt):
                    self.prompt = event.text
                elif isinstance(event, StepStarted):
                    if self.step is None or self.step.point != event.point:
                        self._start_curves()
                    self.step = event
                if line := event_text(event):
                    self.lines.append(line)

    def _start_curves(self) -> None:
        self.thermometer, self.furnace = History(), History()
        self.near_since_s: float | None = None  # when the thermometer first came close to the point

    def _take_sample(self, sample: Sample) -> None:
        time_s, temperature_C = sample.reading.time_s, sample.temperature_C
        if self.sample and self.sample.reading.channel != sample.reading.channel:
            self.recent.clear()
        self.sample, self.now_s = sample, max(self.now_s, time_s)
        if math.isnan(temperature_C):
            return
        self.recent.append((time_s, temperature_C))
        self.thermometer.add(time_s, temperature_C)
        if self.near_since_s is None and abs(temperature_C - self.point_C) < NEAR_K:
            self.near_since_s = time_s
