"""The virtual clock, and seeded streams of random numbers."""

import heapq
import itertools
from collections.abc import Callable
from random import Random


class Clock:
    """The emulator's virtual clock.

    Time stands still until something advances it, such as `rig.run` or `board.wait`. Each action that falls
    due meanwhile is called at its own time.

    Example:
        >>> start_s = clock.now_s
        >>> rig.run(3600)
        >>> round(clock.now_s - start_s)
        3600
    """

    def __init__(self) -> None:
        self.now_ms = 0
        self._events: list[tuple[int, int, Callable[[], None]]] = []
        self._order = itertools.count()

    @property
    def now_s(self) -> float:
        """The virtual time since the rig was made, in seconds.

        Example:
            >>> rig.run(60)
            >>> 60 < clock.now_s < 62  # The board took a moment to start.
            True
        """
        return self.now_ms / 1000

    def call_in(self, delay_ms: int, action: Callable[[], None]) -> None:
        """Arrange for a function to be called once, later in virtual time.

        Args:
            delay_ms: The time from now until the call, in whole milliseconds.
            action: The function, which takes no arguments.

        Example:
            >>> clock.call_in(5000, lambda: print("Five seconds have passed."))
            >>> rig.run(4)
            >>> rig.run(2)
            Five seconds have passed.
        """
        heapq.heappush(self._events, (self.now_ms + delay_ms, next(self._order), action))

    def advance_to(self, time_ms: int) -> None:
        """Move to a time, and call each action that falls due on the way."""
        events = self._events
        while events and events[0][0] <= time_ms:
            self.now_ms, _, action = heapq.heappop(events)
            action()
        if time_ms > self.now_ms:  # An action may itself have taken time.
            self.now_ms = time_ms


def random_stream(seed: int, subject: str) -> Random:
    """Return a subject's own stream of random numbers, so that a change to one subject leaves the others alone."""
    return Random(f"{seed}/{subject}")
