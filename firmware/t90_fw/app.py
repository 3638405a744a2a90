"""Connects the parts of the firmware, and runs the main loop. Only the last line of a pass ever waits."""

from t90_core import records
from t90_fw.arbiter import Arbiter
from t90_fw.commands import add_commands
from t90_fw.instrument import Instrument
from t90_fw.link.host import HostLink
from t90_fw.task import Task

TYPE_CHECKING = False
if TYPE_CHECKING:
    from t90_fw.board import Board

_CONTROL_MS = 1000
_PASSES_PER_RECORD = 5


class App:
    """The running firmware. No other module of the firmware imports this one."""

    def __init__(self, board: "Board") -> None:
        self.board = board
        self.link = HostLink(board.usb, board.boot_id)
        instrument = Instrument(board, self.link.report_memory_lost)
        self.furnace = instrument.furnace
        self._arbiter = Arbiter(instrument, self.link)
        add_commands(instrument, self.link, self._arbiter)
        panel_task = Task()
        self._tasks = (instrument.scanner.task, instrument.zone_task, panel_task)
        self._controlled_ms = 0
        self._passes = 0
        self._watchdog = board.start_watchdog()
        for _ in self._arbiter.reset():
            self._step_tasks(board.uptime_ms())
            board.sleep_ms(10)
        if board.display:
            self._arbiter.release(0)
            panel_task.start(self._arbiter.serve_panel())

    def run(self) -> None:
        while True:
            self.step()

    def step(self) -> None:
        """Make one pass of the main loop. Any exception switches the heat off before it ends the program."""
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
        console, arbiter = self.link.console, self._arbiter
        if console.heard:
            console.heard, arbiter.host_heard_ms = False, now_ms
        self.furnace.control((now_ms - self._controlled_ms) / 1000, arbiter.host_silent_s)
        # The watchdog is fed only here, after a complete pass of control and its safety checks.
        self._watchdog.feed()
        self._controlled_ms = now_ms
        self._passes += 1
        if self._passes == _PASSES_PER_RECORD:
            self._passes = 0
            if not arbiter.local:
                self.link.stream.add(records.ZONES, self.furnace.fields(now_ms))
