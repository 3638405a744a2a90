"""Writing a run's events to the lab's log file."""

import logging
import math

from t90.engine.events import Answer, Connected, Ended, Event, Missed, Note, Occurrence, Sample, Stale
from t90.instruments.interfaces import FurnaceState
from t90.logs import log
from t90.report.progress import event_words, zones_lines

_STATUS_S = 600.0  # on the run's clock, between two lines that give the latest reading and temperatures


class EventLog:
    """A log of every step, prompt and warning, every change of a fault or of the heat, and occasional readings."""

    def __init__(self, run: int) -> None:
        self._run = run
        self._faults: dict[int, str] = {}  # the last fault of each channel
        self._heat: tuple[str, str, str] | None = None
        self._next_reading_s = self._next_heat_s = -math.inf

    def take(self, event: Event) -> None:
        if isinstance(event, Sample):
            self._take_sample(event)
        elif isinstance(event, FurnaceState):
            self._take_heat(event)
        elif text := _text_of(event):
            self._write(event.time_s, text, _is_bad_news(event))

    def _take_sample(self, sample: Sample) -> None:
        reading = sample.reading
        if self._faults.get(reading.channel, "") != reading.fault:
            self._faults[reading.channel] = reading.fault
            self._write(
                reading.time_s,
                reading.fault or f"Channel {reading.channel} reads again.",
                bool(reading.fault),
            )
        elif reading.time_s >= self._next_reading_s and not reading.fault:
            self._next_reading_s = reading.time_s + _STATUS_S
            value = f"{reading.value:.7f} {sample.quantity.unit} at {reading.current_mA:.4g} mA"
            about = "" if math.isnan(sample.temperature_C) else f", about {sample.temperature_C:.4f} °C"
            self._write(reading.time_s, f"Channel {reading.channel} reads {value}{about}.")

    def _take_heat(self, state: FurnaceState) -> None:
        heat = state.name, state.state, state.trip
        if heat != self._heat or (state.time_s >= self._next_heat_s and state.state != "off"):
            self._heat, self._next_heat_s = heat, state.time_s + _STATUS_S
            lines = "; ".join(" ".join(line.split()) for line in zones_lines(state))
            self._write(state.time_s, f"{lines}. {state.trip}".rstrip(), bool(state.trip))

    def _write(self, time_s: float, text: str, is_bad_news: bool = False) -> None:
        log.log(
            logging.WARNING if is_bad_news else logging.INFO, "run %d, %.0f s: %s", self._run, time_s, text
        )


def _text_of(event: Occurrence) -> str:
    if isinstance(event, Connected):
        return f"Connected to {event.identity}, boot {event.boot_id}."
    if isinstance(event, Answer):
        if event.number is not None:
            return f"The operator answered: {event.number}."
        return f"The operator answered: {'yes' if event.yes else 'no'}."
    if isinstance(event, Ended):
        return f"The run is {event.status}. {event.reason}".rstrip()
    return event_words(event)


def _is_bad_news(event: Occurrence) -> bool:
    if isinstance(event, Ended):
        return event.status != "finished"
    if isinstance(event, Stale):
        return event.stale
    return isinstance(event, Missed) or (isinstance(event, Note) and event.warning)
