"""Work that takes time, as a generator that yields the milliseconds until it wants to go on."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator


class Task:
    def __init__(self) -> None:
        self._work: Iterator[int] = iter(())
        self.due_ms: int | None = None

    def start(self, work: "Iterator[int]") -> None:
        """Drop what it was doing, and take this up on the next pass."""
        self._work = work
        self.due_ms = 0

    def step(self, now_ms: int) -> None:
        try:
            self.due_ms = now_ms + next(self._work)
        except StopIteration:
            self.due_ms = None
