"""The main loop. Nothing in it waits, except its last line."""

from t90_core import records
from t90_fw.field.front import Front
from t90_fw.furnace.control import Furnace
from t90_fw.furnace.controller_zones import ControllerZones
from t90_fw.furnace.guard import Trip
from t90_fw.furnace.own_zones import OwnZones
from t90_fw.furnace.zones import Zones
from t90_fw.link.host import HostLink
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
        self.scanner = Scanner(Bridge(board.adc, board.source, self.settings, board.uptime_ms))
        self.furnace = Furnace(Zones(board.heaters, self.settings), self.settings, board.flash)
        self.front: Front | None = None
        self.link = HostLink(self)
        self._zone_task, front_task = Task(), Task()
        self._tasks = (self.scanner.task, self._zone_task, front_task)
        self._controlled_ms = self._heard_ms = 0
        self._passes = 0
        self._watchdog = board.take_over()
        for _ in self.reset():
            self._step_tasks(board.uptime_ms())
            board.sleep_ms(10)
        if board.display:
            self.front = Front(self)
            front_task.start(self.front.work())

    @property
    def local(self) -> bool:
        """Whether the front panel has control."""
        return bool(self.front and self.front.panel)

    @property
    def host_silent_s(self) -> float:
        return 0.0 if self.local else (self.board.uptime_ms() - self._heard_ms) / 1000

    def reset(self) -> "Iterator[None]":
        """Heat and excitation off, and the settings as they were saved. A trip stays latched."""
        if self.front:
            self.front.give_way()
        self._heard_ms = self.board.uptime_ms()
        self.furnace.off()
        self.scanner.scan([])
        self.restore_settings()
        return self.restart_zones()

    def restore_settings(self) -> None:
        try:
            self.settings.restore(self.board.flash.read("settings") or {})
        except ValueError:
            # The defaults may not suit this furnace or this standard, so nobody may miss their return.
            self.settings.restore({})
            self.link.report_memory_lost()
            self.furnace.latch(self.furnace.trip or Trip(records.MEMORY_LOST, 0, 0, 0))

    def restart_zones(self) -> "Iterator[None]":
        """Set the zones up, and yield until their first temperatures: the next command may need them."""
        board, settings = self.board, self.settings
        if settings.controller == NO_CONTROLLER:
            zones: Zones = OwnZones(board.thermocouples, board.heaters, settings)
        else:
            zones = ControllerZones(board.uart, board.heaters, settings)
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
        except BaseException as error:
            self.board.stop_for(error)
            raise

    def _step(self) -> None:
        now_ms = self.board.uptime_ms()
        if now_ms - self._controlled_ms >= _CONTROL_MS:
            self._control(now_ms)
        self._step_tasks(now_ms)
        if not self.link.console.serve():
            due_ms = self._controlled_ms + _CONTROL_MS
            for task in self._tasks:
                if task.due_ms is not None and task.due_ms < due_ms:
                    due_ms = task.due_ms
            self.board.usb.wait(max(0, due_ms - self.board.uptime_ms()))

    def _step_tasks(self, now_ms: int) -> None:
        for task in self._tasks:
            if task.due_ms is not None and task.due_ms <= now_ms:
                task.step(self.board.uptime_ms)

    def _control(self, now_ms: int) -> None:
        console = self.link.console
        if console.heard:
            console.heard, self._heard_ms = False, now_ms
        self.furnace.control((now_ms - self._controlled_ms) / 1000, self.host_silent_s)
        self._watchdog.feed()  # here alone: after a whole pass of control and its checks
        self._controlled_ms = now_ms
        self._passes += 1
        if self._passes == _PASSES_PER_RECORD:
            self._passes = 0
            if not self.local:
                self.link.stream.add(records.ZONES, self.furnace.fields(now_ms))
