"""Driver for three buttons that switch to ground.

A press counts when the button is released, provided that its contact had stopped bouncing.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from machine import Pin

UP, DOWN, OK, BACK = 1, 2, 3, 4  # BACK is a long press of OK.
_DEBOUNCE_MS = 25
_HELD_MS = 700


class Buttons:
    def __init__(self, pins: "list[Pin]", time: "Any") -> None:
        self._time = time
        self.presses: list[int] = []
        for key, pin in zip((UP, DOWN, OK), pins):
            pin.irq(self._handler(key), pin.IRQ_FALLING | pin.IRQ_RISING)

    def _handler(self, key: int) -> "Callable[[Pin], None]":
        last = [0, 1]  # This holds the time of the last edge, and the level after it.

        def edge(pin: "Pin") -> None:
            now_ms = self._time.ticks_ms()
            held_ms = self._time.ticks_diff(now_ms, last[0])
            if not last[1] and held_ms >= _DEBOUNCE_MS and len(self.presses) < 8:
                self.presses.append(BACK if key == OK and held_ms >= _HELD_MS else key)
            last[0], last[1] = now_ms, pin()

        return edge
