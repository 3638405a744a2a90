"""The main loop. Nothing in it waits, except its last line."""

from t90_core import records
from t90_fw.commands import furnace, measure, system
from t90_fw.furnace.control import Furnace
from t90_fw.furnace.zones import Zones
from t90_fw.link.console import Console
from t90_fw.link.scpi import Scpi
from t90_fw.link.stream import Stream
from t90_fw.measure.bridge import Bridge
from t90_fw.measure.scanner import NEVER, Scanner
from t90_fw.settings import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from t90_fw.board import Board

_CONTROL_MS = 1000
_PASSES_PER_RECORD = 5
_FIRST_CONVERSION_MS = 550  # of the thermocouple converters


class App:
    def __init__(self, board: "Board") -> None:
        self.board = board
        self.settings = Settings()
        self.stream = Stream()
        self.scanner = Scanner(Bridge(board.adc, board.source, self.settings, board.uptime_ms), self.stream)
        self.furnace = Furnace(Zones(board.thermocouples, board.heaters, self.settings), self.settings)
        self.scpi = Scpi()
        self.console = Console(board.usb, self.scpi, self.stream, board.boot_id)
        for subject in (system, measure, furnace):
            subject.add(self)
        self._controlled_ms = 0
        self._passes = 0
        for _ in self.restart_zones():
            board.sleep_ms(50)

    def reset(self) -> "Iterator[None]":
        """Heat and excitation off, and the settings as at power-on. A trip stays latched."""
        self.furnace.off()
        self.scanner.scan([])
        self.settings.reset()
        return self.restart_zones()

    def restart_zones(self) -> "Iterator[None]":
        """Set the converters up, and yield until their first results: the next command may need them."""
        self.furnace.zones.configure()
        ready_ms = self.board.uptime_ms() + _FIRST_CONVERSION_MS
        while self.board.uptime_ms() < ready_ms:
            yield None
        self.furnace.zones.measure()

    def run(self) -> None:
        while True:
            self.step()

    def step(self) -> None:
        now_ms = self.board.uptime_ms()
        scanner = self.scanner
        if NEVER < scanner.due_ms <= now_ms:
            scanner.step(now_ms)
        if now_ms - self._controlled_ms >= _CONTROL_MS:
            self._control(now_ms)
        if not self.console.serve():
            due_ms = self._controlled_ms + _CONTROL_MS
            if NEVER < scanner.due_ms < due_ms:
                due_ms = scanner.due_ms
            self.board.usb.wait(max(0, due_ms - self.board.uptime_ms()))

    def _control(self, now_ms: int) -> None:
        self.furnace.control((now_ms - self._controlled_ms) / 1000)
        self._controlled_ms = now_ms
        self._passes += 1
        if self._passes == _PASSES_PER_RECORD:
            self._passes = 0
            self.stream.add(records.ZONES, self.furnace.fields(now_ms))
