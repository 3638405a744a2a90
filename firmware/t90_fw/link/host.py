"""All that serves a host. A subject's commands are loaded when the first of them is asked for."""

from t90_core import records
from t90_fw.commands import system
from t90_fw.link.console import Console
from t90_fw.link.parameters import ScpiError
from t90_fw.link.scpi import Scpi
from t90_fw.link.stream import Stream

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from t90_fw.app import App
    from t90_fw.measure.bridge import Reading

# In the order to try them, each with how its headers may begin.
_SUBJECTS = (("furnace", "FURN OUTP SYST"), ("measure", "MEAS SENS ROUT ABOR"), ("field", "MEAS CALC FIEL"))


class HostLink:
    def __init__(self, app: "App", number: int) -> None:
        self._app = app
        self._loaded: list[str] = []
        self.number = number
        self.stream = Stream()
        self.scpi = Scpi(self._load)
        self.console = Console(app.board.usb, self.scpi, self.stream, number)
        system.add(app, self)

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
        app.scanner.listener = lambda reading: self.stream.add(records.READING, reading.fields())

    def _load(self, command: str) -> "Generator[None, None, bool]":
        """Whether there are now more commands, among which this one may be."""
        command = command.upper().lstrip(":")
        for name, beginnings in _SUBJECTS:
            if name not in self._loaded and command[:4] in beginnings.split():
                yield from self.claim(by_force=command[:4] == "OUTP" and command.split()[-1] in ("OFF", "0"))
                self._loaded.append(name)
                __import__("t90_fw.commands." + name, None, None, ("add",)).add(self._app, self)
                return True
        return False
