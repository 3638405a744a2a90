"""The front panel as a technician uses it: reading its display, and pressing its buttons."""

from collections.abc import Callable
from functools import partial
from random import Random

from t90_fw import pins
from t90_hil.chips.ssd1306 import ADDRESS, Ssd1306
from t90_hil.clock import Clock
from t90_hil.pico.peripherals import Peripherals

_PINS = dict(zip(("up", "down", "ok", "back"), (*pins.BUTTONS, pins.BUTTONS[2]), strict=True))


class Panel:
    """Operates the front panel. `run` is a function that lets a number of seconds pass."""

    def __init__(self, clock: Clock, pico: Peripherals, run: Callable[[float], None], random: Random) -> None:
        self._clock, self._pico, self._random = clock, pico, random
        self.run = run
        self.display = pico.i2c_devices[ADDRESS] = Ssd1306()

    @property
    def text(self) -> str:
        return "\n".join(self.display.text())

    def press(self, *buttons: str) -> None:
        """Press buttons in turn.

        Each is "up", "down", "ok", or "back", which is a long press of OK. Each contact bounces as it closes
        and as it opens.
        """
        for button in buttons:
            held_ms = 900 if button == "back" else self._random.randrange(60, 200)
            for start_ms, level in ((0, 0), (held_ms, 1)):
                bounces_ms = sorted(self._random.sample(range(1, 10), 2 * self._random.randrange(3)))
                for index, delay_ms in enumerate([0, *bounces_ms]):
                    self._clock.call_in(
                        start_ms + delay_ms, partial(self._pico.set_input, _PINS[button], level ^ index % 2)
                    )
            self.run(held_ms / 1000 + 0.6)

    def wait_for(self, words: str, limit_s: float = 60) -> str:
        """Wait until the display shows these words, and return its text. Raise TimeoutError after `limit_s`."""
        end_s = self._clock.now_s + limit_s
        while words not in (text := self.text):
            if self._clock.now_s > end_s:
                raise TimeoutError(f"the display never showed {words!r}. It shows:\n{text}")
            self.run(min(10.0, limit_s / 20))
        return text

    def choose(self, words: str) -> None:
        """Go down a list to the row with these words, and press OK."""
        for _ in range(30):
            if any(row.startswith("■") and words in row for row in self.display.text()[1:]):
                return self.press("ok")
            self.press("down")
        raise TimeoutError(f"the display does not offer {words!r}. It shows:\n{self.text}")

    def enter(self, value: float) -> None:
        """Step the number on the display to this value, and accept it."""
        while "Up, down: by" in self.text:
            rows = self.display.text()
            step, last = float(rows[5].split()[-1]), "take it" in rows[6]
            count = round((value - float(rows[3].strip("■ °C"))) / step)
            self.press(*["up" if count > 0 else "down"] * abs(count), "ok")
            if last:
                return
