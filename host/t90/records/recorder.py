"""Storing the events of a run before the listener sees them."""

import time

from t90.engine.events import Event, Listener, Note, Sample
from t90.instruments.interfaces import FurnaceState
from t90.records.store import Store

_BATCH_S = 0.1  # in real time. So a board's readings are stored one by one, and an emulator's in batches
# However fast an emulator runs, its board must still hold every record that a crash keeps out of the store.
_BATCH_EVENTS = 50
_CLOCK_JUMP_S = 30.0


class Recorder:
    def __init__(self, store: Store, run: int, listener: Listener) -> None:
        self._store = store
        self._run = run
        self._listener = listener
        self._pending: list[Event] = []
        self._stored_s = 0.0
        self._epoch_s = time.time() - time.monotonic()
        self._time_s = 0.0

    def take(self, event: Event) -> None:
        self._pending.append(event)
        if not isinstance(event, Sample):
            self._time_s = event.time_s
            if not isinstance(event, FurnaceState):
                self.flush()

    def flush_if_due(self) -> None:
        is_full = len(self._pending) >= _BATCH_EVENTS
        if is_full or (self._pending and time.monotonic() - self._stored_s >= _BATCH_S):
            self.flush()

    def flush(self) -> None:
        epoch_s = time.time() - time.monotonic()
        if abs(jump_s := epoch_s - self._epoch_s) > _CLOCK_JUMP_S:
            text = f"The PC's clock moved by {jump_s / 60:+.1f} min. Readings keep the board's own time."
            self._pending.append(Note(self._time_s, text, warning=True))
        self._epoch_s = epoch_s
        self._store.add(self._run, self._pending)
        stored, self._pending, self._stored_s = self._pending, [], time.monotonic()
        for event in stored:
            self._listener(event)
