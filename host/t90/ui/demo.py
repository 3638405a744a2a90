"""The screen of `t90 demo`."""

import threading
from typing import ClassVar

from rich.text import Text
from textual import work
from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical, VerticalScroll
from textual.message import Message
from textual.widgets import ContentSwitcher, Footer, Header, Static

from t90.demo.base import Demo, DemoResult
from t90.engine.steps import Aborted
from t90.errors import T90Error
from t90.ui.plots import THERMOMETER_STYLE, Plot
from t90.ui.run_panel import RunPanel
from t90.ui.run_view import RunView

_REDRAW_S = 0.33
_SPEEDS = (1, 10, 50, 200, 700, 1500, None)


class DemoApp(App[None]):
    TITLE = "t90 demo"
    CSS_PATH = "t90.tcss"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("q", "quit", "Quit"),
        Binding("minus", "pace(-1)", "Slower"),
        Binding("plus,equals_sign", "pace(1)", "Faster", key_display="+"),
        Binding("r", "switch", "Run or result"),
    ]

    class Ended(Message):
        pass

    def __init__(self, demo: Demo) -> None:
        super().__init__()
        self._demo = demo
        self._speed = demo.emulator.pace.speed
        self.view = RunView()
        self.stop = threading.Event()
        self.outcome: DemoResult | T90Error | None = None

    def compose(self) -> ComposeResult:
        yield Header(icon="")
        with ContentSwitcher(initial="run"):
            yield RunPanel(id="run")
            with Vertical(id="result"):
                with VerticalScroll(id="verdict"):
                    yield Static(id="verdict-text")
                yield Plot("Error in mK, against °C", id="errors")
        yield Footer()

    def on_mount(self) -> None:
        self._show_pace()
        self._redraw = self.set_interval(_REDRAW_S, self.redraw)
        self._calibrate()

    def on_unmount(self) -> None:
        self.stop.set()

    def redraw(self) -> None:
        if self.is_running:
            self.query_one(RunPanel).show(self.view, None if self.view.stale else self.view.zones)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return {"switch": self.outcome is not None, "pace": self.outcome is None}.get(action, True)

    def action_pace(self, way: int) -> None:
        nearest = next(i for i, speed in enumerate(_SPEEDS) if speed is None or speed >= (self._speed or 1e9))
        self._speed = _SPEEDS[max(0, min(nearest + way, len(_SPEEDS) - 1))]
        self._demo.emulator.pace.speed = self._speed
        self._show_pace()

    def action_switch(self) -> None:
        switcher = self.query_one(ContentSwitcher)
        switcher.current = "run" if switcher.current == "result" else "result"

    @work(thread=True)
    def _calibrate(self) -> None:
        try:
            self.outcome = self._demo.run(self.view.take, self._pulse)
        except T90Error as error:
            self.outcome = error
        self.post_message(self.Ended())

    def _pulse(self) -> None:
        if self.stop.is_set():
            raise Aborted

    def on_demo_app_ended(self) -> None:
        if not self.is_running:
            return
        self._redraw.stop()
        self.redraw()
        outcome, verdict, errors = self.outcome, self.query_one("#verdict"), self.query_one("#errors", Plot)
        if isinstance(outcome, DemoResult):
            verdict.border_title = "The result and the emulator's true values"
            text = Text(outcome.verdict)
            for warning in outcome.warnings:
                text.append(f"\nWarning: {warning}", "yellow")
            text.append("\n\n" + outcome.details)
            errors.draw([(outcome.errors_mK, THERMOMETER_STYLE)], least_span=0.2)
        else:
            verdict.border_title, text, errors.display = "The run failed", Text(str(outcome), "red"), False
        self.query_one("#verdict-text", Static).update(text)
        self.query_one(ContentSwitcher).current = "result"
        verdict.focus()
        self.refresh_bindings()

    def _show_pace(self) -> None:
        pace = f"{self._speed:g} × real time" if self._speed else "full speed"
        self.sub_title = f"simulated lab, {self._demo.TITLE}, {pace}"


def show_demo(demo: Demo) -> DemoResult:
    app = DemoApp(demo)
    app.run()
    if isinstance(app.outcome, DemoResult):
        return app.outcome
    raise app.outcome or Aborted()
