"""Heater zones that have their own Eurotherm controllers.

The board still ramps the setpoint, makes the safety checks, and switches the contactor.
"""

from t90_core import records
from t90_fw.drivers.eurotherm import Eurotherm
from t90_fw.drivers.heaters import Heaters
from t90_fw.drivers.modbus import Modbus, ModbusError
from t90_fw.furnace.zones import Zones
from t90_fw.settings import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from machine import UART

_OLDEST_PASSES = 3
_PAUSE_MS = 300
_NO_RELAYS = [0.0, 0.0, 0.0]


class ControllerZones(Zones):
    READY_MS = 2500

    def __init__(self, uart: "UART", heaters: Heaters, settings: Settings) -> None:
        super().__init__(heaters, settings)
        bus = Modbus(uart)
        bus.set_baud(settings.controller_baud)
        units = settings.controller_units[: settings.zones]
        self._controllers = [Eurotherm(bus, unit, settings.controller) for unit in units]
        self._setpoint_C: float | None = None
        self._reports = [records.SENSOR_STALE] * 3
        self._ages = [0, 0, 0]  # These are the ages of the reports, counted in control passes.

    def background(self) -> "Iterator[int]":
        while True:
            for zone, controller in enumerate(self._controllers):
                setpoint_C = (
                    0.0 if self._setpoint_C is None else self._setpoint_C + self.settings.offsets_K[zone]
                )
                try:
                    self._reports[zone] = yield from controller.exchange(setpoint_C)
                    self._ages[zone] = 0
                except ModbusError:
                    pass  # The last report grows older, and the guard trips if the failure lasts.
            yield _PAUSE_MS

    def sample(self, zone: int) -> int:
        self._ages[zone] = min(self._ages[zone] + 1, _OLDEST_PASSES + 1)
        self.samples_C[zone] = self._controllers[zone].temperature_C
        return records.SENSOR_STALE if self._ages[zone] > _OLDEST_PASSES else self._reports[zone]

    def drive(self, setpoint_C: float, elapsed_s: float) -> None:
        self._setpoint_C = setpoint_C
        for zone, controller in enumerate(self._controllers):
            self.powers[zone] = controller.power
        self.heaters.drive(_NO_RELAYS)

    def off(self) -> None:
        super().off()
        self._setpoint_C = None
