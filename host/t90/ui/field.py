"""The screen of `t90 demo --field`: the emulated display, with keys for its buttons."""

import queue
from collections.abc import Callable
from functools import partial
from typing import ClassVar

from textual import work
from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import Footer, Static

from t90.demo.base import DemoResult
from t90.demo.field import FieldDemo
from t90.engine.steps import Aborted
from t90.errors import T90Error

_SPEEDS = (1, 10, 60, 300)
_DOTS = ((0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3))  # of a braille cell, by bit


def pixel_text(pixels: list[list[bool]], large: bool) -> str:
    """Draw the display as text. A character shows two pixels if the picture is `large`, and otherwise eight."""
    if large:
        pairs = (zip(top, bottom, strict=True) for top, bottom in zip(pixels[::2], pixels[1::2], strict=True))
        return "\n".join("".join(" ▀▄█"[a + 2 * b] for a, b in row) for row in pairs)

    def cell(left: int, top: int) -> str:
        return chr(0x2800 + sum(pixels[top + y][left + x] << bit for bit, (x, y) in enumerate(_DOTS)))

    return "\n".join("".join(cell(x, y) for x in range(0, 128, 2)) for y in range(0, 64, 4))


class FieldApp(App[DemoResult | T90Error]):
    CSS = """
    Screen { align: center middle; }
    #display { width: auto; color: #9fdcff; background: black; border: round $primary; }
    #scene { width: auto; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up", "press('up')", "Up"),
        Binding("down", "press('down')", "Down"),
        Binding("enter", "press('ok')", "OK", key_display="⏎"),
        Binding("backspace,escape", "press('back')", "Hold OK", key_display="esc"),
        Binding("b", "move('block')", "Block"),
        Binding("i", "move('ice')", "Ice"),
        Binding("c", "move('cell')", "Cell"),
        Binding("s", "speed", "Speed"),
        Binding("h", "home", "Go home"),
        Binding("q", "quit", "Quit", show=False),
    ]

    def __init__(self, demo: FieldDemo) -> None:
        super().__init__()
        self.demo = demo
        self._actions: queue.SimpleQueue[Callable[[], None] | None] = queue.SimpleQueue()
        self._speed = demo.emulator.pace.speed
        self._place, self._shown_C = "block", 0.0

    def compose(self) -> ComposeResult:
        yield Static(id="display", markup=False)
        yield Static(id="scene", markup=False)
        yield Footer(compact=True, show_command_palette=False)

    def on_mount(self) -> None:
        self.set_interval(0.1, self.redraw)
        self._run()

    def on_unmount(self) -> None:
        self._actions.put(_abort)

    def redraw(self) -> None:
        if self.is_running:
            large = self.size.width >= 132 and self.size.height >= 39
            self.query_one("#display", Static).update(
                pixel_text(self.demo.emulator.panel.display.pixels(), large)
            )
            pace = f"{self._speed:g} × real time" if self._speed else "full speed"
            scene = f"SIMULATED, at {pace}. The thermometers are in the {self._place}.\n"
            self.query_one("#scene", Static).update(
                f"{scene}The UUT with its own display shows {self._shown_C:.2f} °C."
            )

    def action_press(self, button: str) -> None:
        self._actions.put(partial(self.demo.emulator.panel.press, button))

    def action_move(self, place: str) -> None:
        self._place = place
        self._actions.put(partial(self.demo.emulator.move_thermometers, place))

    def action_speed(self) -> None:
        self._speed = next((speed for speed in _SPEEDS if speed > (self._speed or 1e9)), _SPEEDS[0])

    def action_home(self) -> None:
        self._actions.put(None)

    def _attend(self) -> None:
        """Carry out the user's key presses. This runs on the emulator's thread."""
        emulator = self.demo.emulator
        while True:
            emulator.pace.speed, self._shown_C = self._speed, emulator.indication_C()
            emulator.pause(min(5.0, 0.05 * (self._speed or 100)))
            while not self._actions.empty():
                if (action := self._actions.get()) is None:
                    emulator.pace.speed = None
                    return
                action()

    @work(thread=True)
    def _run(self) -> None:
        self.demo.emulator.pace.speed = None
        try:
            outcome: DemoResult | T90Error = self.demo.run(technician=self._attend)
        except T90Error as error:
            outcome = error
        self.call_later(self.exit, outcome)


def _abort() -> None:
    raise Aborted


def show_field(demo: FieldDemo) -> DemoResult | None:
    """Show the demo, and give its result. That is None if the user quits without choosing "Go home"."""
    if isinstance(outcome := FieldApp(demo).run(), T90Error):
        raise outcome
    return outcome
