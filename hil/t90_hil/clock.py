"""Virtual time, and seeded chance."""

import heapq
import itertools
from collections.abc import Callable
from random import Random


class Clock:
    """It moves only when it is told to, and calls what falls due on the way."""

    def __init__(self) -> None:
        self.now_ms = 0
        self._events: list[tuple[int, int, Callable[[], None]]] = []
        self._order = itertools.count()

    @property
    def now_s(self) -> float:
        return self.now_ms / 1000

    def call_in(self, delay_ms: int, action: Callable[[], None]) -> None:
        heapq.heappush(self._events, (self.now_ms + delay_ms, next(self._order), action))

    def advance_to(self, time_ms: int) -> None:
        events = self._events
        while events and events[0][0] <= time_ms:
            self.now_ms, _, action = heapq.heappop(events)
            action()
        if time_ms > self.now_ms:  # an action may itself have taken time
            self.now_ms = time_ms


def chance(seed: int, subject: str) -> Random:
    """Each subject draws from a stream of its own, so that changing one leaves the others as they were."""
    return Random(f"{seed}/{subject}")
