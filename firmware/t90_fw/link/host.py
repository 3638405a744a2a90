"""All that serves a host: its commands, its stream, and its claim to control."""

from t90_core import records
from t90_fw.commands import field, furnace, measure, system
from t90_fw.link.console import Console
from t90_fw.link.parameters import ScpiError
from t90_fw.link.scpi import Scpi
from t90_fw.link.stream import Stream

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from t90_fw.app import App
    from t90_fw.measure.bridge import Reading


class HostLink:
    def __init__(self, app: "App") -> None:
        self._app = app
        self.number = app.board.boot_id
        self.stream = Stream()
        self.scpi = Scpi(self._claim_for)
        self.console = Console(app.board.usb, self.scpi, self.stream, self.number)
        system.add(app, self)
        self.scpi.protect_the_rest()
        for subject in (furnace, measure, field):
            subject.add(app, self)

    def renew(self) -> None:
        """The front panel has taken over. A host that comes back must not go on as before, so it sees a restart."""
        self.number = self.number * 7 % 536_870_909 + 1
        self.console.last_command = self.number
        self.stream.clear()

    def report_memory_lost(self) -> None:
        self.scpi.report(ScpiError(-314))

    def report_faults(self, reading: "Reading") -> bool:
        if reading.faults:
            names = ", ".join(records.fault_names(reading.faults))
            self.scpi.report(ScpiError(-230, f"channel {reading.channel}: {names}"))
        return bool(reading.faults)

    def claim(self, by_force: bool = False) -> "Iterator[None]":
        """Take control from the front panel, which keeps it through a job or a hold unless it is forced."""
        app = self._app
        if app.front and app.front.panel:
            if app.front.panel.busy and not by_force:
                raise ScpiError(-221, "the front panel has control: stop it there, or send OUTP OFF")
            cooling = app.furnace.state == records.COOLING and not by_force
            if cooling:  # that goes on, with the settings that it has
                app.front.give_way()
            else:
                yield from app.reset()
        elif app.front:
            app.front.release_ms = None
        app.scanner.listener = self._stream_reading

    def _claim_for(self, pattern: str, values: "list[object]") -> "Iterator[None]":
        """Switching the heat off is never refused."""
        return self.claim(by_force=pattern.startswith("OUTPut") and values == [False])

    def _stream_reading(self, reading: "Reading") -> None:
        self.stream.add(records.READING, reading.fields())
