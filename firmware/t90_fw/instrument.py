"""The parts of the instrument that both a host and the front panel use."""

from t90_core import records
from t90_fw.furnace.control import Furnace
from t90_fw.furnace.controller_zones import ControllerZones
from t90_fw.furnace.guard import Trip
from t90_fw.furnace.own_zones import OwnZones
from t90_fw.furnace.zones import Zones
from t90_fw.measure.bridge import Bridge
from t90_fw.measure.scanner import Scanner
from t90_fw.settings import NO_CONTROLLER, Settings
from t90_fw.task import Task

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from t90_fw.board import Board


class Instrument:
    """Holds the `board`, the `settings`, the `scanner` and the `furnace`. It does not know who controls them.

    `on_memory_lost` is called when the saved settings turn out to be damaged.
    """

    def __init__(self, board: "Board", on_memory_lost: "Callable[[], None]") -> None:
        self.board = board
        self.settings = Settings()
        self.scanner = Scanner(Bridge(board.adc, board.source, self.settings, board.uptime_ms))
        self.furnace = Furnace(Zones(board.heaters, self.settings), self.settings, board.flash)
        self.zone_task = Task()
        self._on_memory_lost = on_memory_lost

    def reset(self) -> "Iterator[None]":
        """Switch the heat and the measuring current off, and restore the saved settings. A trip stays latched.

        That happens at once. The caller must then run the returned generator: see `restart_zones`.
        """
        self.furnace.off()
        self.scanner.scan([])
        self.restore_settings()
        return self.restart_zones()

    def restore_settings(self) -> None:
        try:
            self.settings.restore(self.board.flash.read("settings") or {})
        except ValueError:
            # The defaults may not suit this furnace or this standard resistor, so the user must be warned.
            self.settings.restore({})
            self._on_memory_lost()
            self.furnace.latch(self.furnace.trip or Trip(records.MEMORY_LOST, 0, 0, 0))

    def restart_zones(self) -> "Iterator[None]":
        """Set up the heater zones, and yield until they have temperatures, which the next command may need."""
        board, settings = self.board, self.settings
        if settings.controller == NO_CONTROLLER:
            zones: Zones = OwnZones(board.thermocouples, board.heaters, settings)
        else:
            zones = ControllerZones(board.uart, board.heaters, settings)
        self.furnace.zones = zones
        self.zone_task.start(zones.background())
        ready_ms = board.uptime_ms() + zones.READY_MS
        while board.uptime_ms() < ready_ms:
            yield None
        zones.measure(False)
