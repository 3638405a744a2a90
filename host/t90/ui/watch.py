"""The screen of `t90 watch`."""

import threading
from typing import ClassVar

from textual import work
from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal
from textual.widgets import Footer, Header, Log, Static

from t90.errors import T90Error
from t90.lab.follow import Follower
from t90.ui.plots import Curve, Zoom
from t90.ui.run_view import RunView


class WatchApp(App[T90Error]):
    TITLE = "t90 watch"
    CSS_PATH = "t90.tcss"
    BINDINGS: ClassVar[list[BindingType]] = [Binding("q", "quit", "Quit")]

    def __init__(self, follower: Follower, name: str) -> None:
        super().__init__()
        self.sub_title = name
        self._follower = follower
        self._view = RunView()
        self._stop = threading.Event()

    def compose(self) -> ComposeResult:
        yield Header(icon="")
        yield Static("Reading", id="state", markup=False)
        with Horizontal(id="plots"):
            yield Curve(id="curve", whole=True)
            yield Zoom(id="zoom")
        yield Log(id="log", max_lines=1000)
        yield Footer()

    def on_mount(self) -> None:
        self._follow()

    def on_unmount(self) -> None:
        self._stop.set()

    @work(thread=True)
    def _follow(self) -> None:
        try:
            while not self._stop.is_set():
                for event in self._follower.news():
                    self._view.take(event)
                self.call_later(self._show, self._follower.state())
                self._stop.wait(self._follower.pause_s)
        except T90Error as error:
            self.call_later(self.exit, error)

    def _show(self, state: str) -> None:
        if not self.is_running:
            return
        self.query_one("#state", Static).update(state)
        self.query_one(Log).write_lines(self._view.unread_lines())
        self.query_one(Curve).show(self._view)
        self.query_one(Zoom).show(self._view)


def show_watch(follower: Follower, name: str) -> None:
    if error := WatchApp(follower, name).run():
        raise error
