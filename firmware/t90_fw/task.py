"""Lets slow work share the main loop. The work is a generator that yields the milliseconds to wait."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator


class Task:
    """Runs one generator, a step at a time.

    `due_ms` is the uptime of its next step, or None when it is idle.
    """

    def __init__(self) -> None:
        self._work: Iterator[int] = iter(())
        self.due_ms: int | None = None

    def start(self, work: "Iterator[int]") -> None:
        """Abandon the present work, and begin this work on the next pass of the main loop."""
        self._work = work
        self.due_ms = 0

    def step(self, uptime_ms: "Callable[[], int]") -> None:
        """Run the work until it yields.

        Its wait counts from the end of the step, which may itself take time.
        """
        try:
            wait_ms = next(self._work)
        except StopIteration:
            self.due_ms = None
        else:
            self.due_ms = uptime_ms() + wait_ms
