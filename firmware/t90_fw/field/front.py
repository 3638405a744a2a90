"""The front panel, and who has control: the person at it, or a host."""

from t90_core import records
from t90_fw.drivers.buttons import BACK
from t90_fw.drivers.ssd1306 import INVERSE
from t90_fw.field.panel import Panel

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from t90_fw.app import App

_GLANCE_MS = 200
_HOST_GONE_S = 10


class Front:
    def __init__(self, app: "App") -> None:
        self._app = app
        self.panel: Panel | None = None  # while the control is local
        self.release_ms: int | None = 0  # when it is to become so

    def work(self) -> "Iterator[int]":
        app, board = self._app, self._app.board
        while True:
            key = board.buttons.presses.pop(0) if board.buttons.presses else 0
            if self.release_ms is not None and board.uptime_ms() >= self.release_ms:
                self._go_local()
            rows = self.panel.step(key) if self.panel else self._remote(key)
            if rows is not None:
                board.display.show(rows)
            yield 10 if board.buttons.presses else _GLANCE_MS if self.panel or app.furnace.powered else 500

    def give_way(self) -> None:
        """A host takes over."""
        self.release_ms = None
        if self.panel:
            self.panel.close()
            self.panel = None

    def _go_local(self) -> None:
        self.release_ms = None
        if self._app.furnace.powered:
            return
        self._app.link.renew()
        self._app.restore_settings()
        self.panel = Panel(self._app)

    def _remote(self, key: int) -> list[str]:
        app, furnace = self._app, self._app.furnace
        free = not furnace.powered and app.host_silent_s > _HOST_GONE_S
        if key == BACK and furnace.powered:
            furnace.cool()
        elif key and free:
            self.release_ms = 0
        trip = records.TRIP_NAMES[furnace.trip.cause] if furnace.trip else ""
        hint = "Hold OK: cool down" if furnace.powered else "OK: take control" * free
        return [
            INVERSE + "REMOTE",
            "A host has control.",
            "",
            "Heat: " + records.STATE_NAMES[furnace.state],
            trip,
            "",
            "",
            hint,
        ]
