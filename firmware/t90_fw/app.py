"""The main loop. Nothing in it waits, except its last line."""

from t90_core import records
from t90_fw.commands import furnace, measure, system
from t90_fw.furnace.control import Furnace
from t90_fw.furnace.controller_zones import ControllerZones
from t90_fw.furnace.guard import Trip
from t90_fw.furnace.own_zones import OwnZones
from t90_fw.furnace.zones import Zones
from t90_fw.link.console import Console
from t90_fw.link.parameters import ScpiError
from t90_fw.link.scpi import Scpi
from t90_fw.link.stream import Stream
from t90_fw.measure.bridge import Bridge
from t90_fw.measure.scanner import Scanner
from t90_fw.settings import NO_CONTROLLER, Settings
from t90_fw.task import Task

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from t90_fw.board import Board

_CONTROL_MS = 1000
_PASSES_PER_RECORD = 5


class App:
    def __init__(self, board: "Board") -> None:
        self.board = board
        self.settings = Settings()
        self.stream = Stream()
        self.scanner = Scanner(Bridge(board.adc, board.source, self.settings, board.uptime_ms), self.stream)
        self.furnace = Furnace(Zones(board.heaters, self.settings), self.settings, board.flash)
        self.scpi = Scpi()
        self.console = Console(board.usb, self.scpi, self.stream, board.boot_id)
        for subject in (system, measure, furnace):
            subject.add(self)
        self._zone_task = Task()
        self._tasks = (self.scanner.task, self._zone_task)
        self._controlled_ms = self._heard_ms = 0
        self._passes = 0
        self._watchdog = board.take_over()
        for _ in self.reset():
            self._step_tasks(board.uptime_ms())
            board.sleep_ms(10)

    def reset(self) -> "Iterator[None]":
        """Heat and excitation off, and the settings as they were saved. A trip stays latched."""
        self.furnace.off()
        self.scanner.scan([])
        try:
            self.settings.restore(self.board.flash.read("settings") or {})
        except ValueError:
            # The defaults may not suit this furnace or this standard, so nobody may miss their return.
            self.settings.restore({})
            self.scpi.report(ScpiError(-314))
            self.furnace.latch(self.furnace.trip or Trip(records.MEMORY_LOST, 0, 0, 0))
        return self.restart_zones()

    def restart_zones(self) -> "Iterator[None]":
        """Set the zones up, and yield until their first temperatures: the next command may need them."""
        board, settings = self.board, self.settings
        if settings.controller == NO_CONTROLLER:
            zones: Zones = OwnZones(board.thermocouples, board.heaters, settings)
        else:
            zones = ControllerZones(board.modbus, board.heaters, settings)
        self.furnace.zones = zones
        self._zone_task.start(zones.background())
        ready_ms = board.uptime_ms() + zones.READY_MS
        while board.uptime_ms() < ready_ms:
            yield None
        zones.measure(False)

    def run(self) -> None:
        while True:
            self.step()

    def step(self) -> None:
        try:
            self._step()
        except BaseException:
            self.board.make_safe()  # pins keep their levels when a program ends
            raise

    def _step(self) -> None:
        now_ms = self.board.uptime_ms()
        self._step_tasks(now_ms)
        if now_ms - self._controlled_ms >= _CONTROL_MS:
            self._control(now_ms)
        if not self.console.serve():
            due_ms = self._controlled_ms + _CONTROL_MS
            for task in self._tasks:
                if task.due_ms is not None and task.due_ms < due_ms:
                    due_ms = task.due_ms
            self.board.usb.wait(max(0, due_ms - self.board.uptime_ms()))

    def _step_tasks(self, now_ms: int) -> None:
        for task in self._tasks:
            if task.due_ms is not None and task.due_ms <= now_ms:
                task.step(now_ms)

    def _control(self, now_ms: int) -> None:
        if self.console.heard:
            self.console.heard, self._heard_ms = False, now_ms
        self.furnace.control((now_ms - self._controlled_ms) / 1000, (now_ms - self._heard_ms) / 1000)
        self._watchdog.feed()  # here alone: after a whole pass of control and its checks
        self._controlled_ms = now_ms
        self._passes += 1
        if self._passes == _PASSES_PER_RECORD:
            self._passes = 0
            self.stream.add(records.ZONES, self.furnace.fields(now_ms))
