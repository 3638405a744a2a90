"""Work that takes time, as a generator that yields the milliseconds until it wants to go on."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator


class Task:
    def __init__(self) -> None:
        self._work: Iterator[int] = iter(())
        self.due_ms: int | None = None

    def start(self, work: "Iterator[int]") -> None:
        """Drop what it was doing, and take this up on the next pass."""
        self._work = work
        self.due_ms = 0

    def step(self, uptime_ms: "Callable[[], int]") -> None:
        """A wait counts from when it was asked for, since the step itself may have taken a while."""
        try:
            wait_ms = next(self._work)
        except StopIteration:
            self.due_ms = None
        else:
            self.due_ms = uptime_ms() + wait_ms
