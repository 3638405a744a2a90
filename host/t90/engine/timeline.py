"""A run's clock, and the listener to which its events are sent."""

from t90.engine.events import Listener, Note


class Timeline:
    """The time of a run, in seconds from its start. It comes from the instruments, and never goes back."""

    def __init__(self, listener: Listener) -> None:
        self.emit = listener
        self.now_s = 0.0

    def advance_to(self, time_s: float) -> None:
        self.now_s = max(self.now_s, time_s)

    def note(self, text: str, *, warning: bool = False) -> None:
        self.emit(Note(self.now_s, text, warning))
