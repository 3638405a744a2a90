"""Decides who controls the instrument: the person at the front panel (local), or a host (remote)."""

from t90_core import records
from t90_fw.drivers.buttons import BACK
from t90_fw.drivers.ssd1306 import INVERSE
from t90_fw.field.panel import Panel
from t90_fw.instrument import Instrument
from t90_fw.link.host import HostLink
from t90_fw.link.parameters import ScpiError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

_BUTTON_POLL_MS = 200
_HOST_GONE_S = 10


class Arbiter:
    """Passes control between the front panel and a host. A board with no display is always remote."""

    def __init__(self, instrument: Instrument, link: HostLink) -> None:
        self._instrument = instrument
        self._link = link
        self._panel: Panel | None = None  # It exists only while control is local.
        self._release_ms: int | None = None  # This is when control is due to become local.
        self.host_heard_ms = 0

    @property
    def local(self) -> bool:
        """Whether the front panel has control."""
        return self._panel is not None

    @property
    def host_silent_s(self) -> float:
        """The time since the host last sent anything. It is 0 in local control, which needs no host."""
        return 0.0 if self.local else (self._instrument.board.uptime_ms() - self.host_heard_ms) / 1000

    def reset(self) -> "Iterator[None]":
        """Give control to the host, and reset the instrument. The caller must run the returned generator."""
        self._go_remote()
        self.host_heard_ms = self._instrument.board.uptime_ms()
        return self._instrument.reset()

    def claim(self, by_force: bool = False) -> "Iterator[None]":
        """Give control to the host. Unless forced, this is refused while the panel runs a job or heats."""
        if self._panel and self._panel.busy and not by_force:
            raise ScpiError(-221, "the front panel has control: stop it there, or send OUTP OFF")
        # A controlled cooling continues with its present settings, so it is not reset.
        if self._panel and (by_force or self._instrument.furnace.state != records.COOLING):
            yield from self.reset()
        else:
            self._go_remote()
        self._instrument.scanner.listener = self._link.stream_reading

    def release(self, at_ms: int) -> None:
        """Give control to the front panel at this uptime, unless the host claims it again before then."""
        if not self.local:
            self._release_ms = at_ms

    def serve_panel(self) -> "Iterator[int]":
        """Read the buttons and update the display, as a task that never ends."""
        board, furnace = self._instrument.board, self._instrument.furnace
        while True:
            key = board.buttons.presses.pop(0) if board.buttons.presses else 0
            if self._release_ms is not None and board.uptime_ms() >= self._release_ms:
                self._go_local()
            rows = self._panel.step(key) if self._panel else self._step_remote_screen(key)
            if rows is not None:
                board.display.show(rows)
            if board.buttons.presses:
                yield 10
            else:
                yield _BUTTON_POLL_MS if self._panel or furnace.powered else 500

    def _go_remote(self) -> None:
        self._release_ms = None
        if self._panel:
            self._panel.close()
            self._panel = None

    def _go_local(self) -> None:
        self._release_ms = None
        if self._instrument.furnace.powered:
            return
        self._link.renew()
        self._instrument.restore_settings()
        self._panel = Panel(self._instrument)

    def _step_remote_screen(self, key: int) -> list[str]:
        """Act on a key that is pressed during remote control, and return the rows to show."""
        furnace = self._instrument.furnace
        may_take_control = not furnace.powered and self.host_silent_s > _HOST_GONE_S
        if key == BACK and furnace.powered:
            furnace.cool()
        elif key and may_take_control:
            self.release(0)
        hint = ""
        if furnace.powered:
            hint = "Hold OK: cool down"
        elif may_take_control:
            hint = "OK: take control"
        state = "Heat: " + records.STATE_NAMES[furnace.state]
        trip = records.TRIP_NAMES[furnace.trip.cause] if furnace.trip else ""
        return [INVERSE + "REMOTE", "A host has control.", "", state, trip, "", "", hint]
