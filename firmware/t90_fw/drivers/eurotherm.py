"""Driver for Eurotherm 2200, 2400 and 3200 controllers.

Sources: Series 2000 Communications Handbook HA026230, and HA028651 for the 3200.

Values go through the floating-point copies of the registers (the "mirror"), so the controller's setting of
decimal places cannot cause a tenfold error. Only the remote setpoint is written repeatedly. The other
setpoints are stored in an EEPROM, which would wear out in a day at this rate.
"""

import struct

from t90_core import records
from t90_fw.drivers.modbus import Modbus

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

REMOTE_SETPOINT = {"2200": 26, "2400": 485, "3200": 26}  # This gives the register's address for each series.

_PROCESS_VALUE = 1
_WORKING_OUTPUT = 4
_STATUS = 75
_REMOTE_SELECT = 276
_MIRROR = 0x8000
_MANUAL = 1 << 4
_SENSOR_BREAK_OR_RANGE = 1 << 5 | 1 << 10
_SETPOINT_TOLERANCE_K = 1.0  # A controller that displays whole degrees may round the setpoint.


class Eurotherm:
    def __init__(self, bus: Modbus, device_address: int, series: str) -> None:
        self._bus = bus
        self._device_address = device_address
        self._setpoint_address = REMOTE_SETPOINT[series]
        self._selected = False
        self.temperature_C = 0.0
        self.power = 0.0

    def exchange(self, setpoint_C: float) -> "Generator[int, None, int]":
        """Send the setpoint, and update the temperature and power. Return NO_TRIP, or the code of the fault."""
        bus, device_address = self._bus, self._device_address
        yield from bus.write(
            device_address, _MIRROR + 2 * self._setpoint_address, struct.pack(">f", setpoint_C)
        )
        held_C = yield from self._read_float(self._setpoint_address)
        remote = yield from self._read_word(_REMOTE_SELECT)
        if not remote and not self._selected:
            # Remote mode is selected only once. The choice may go to the EEPROM, and a person at the
            # controller may have switched it off on purpose.
            self._selected = True
            yield from bus.write_word(device_address, _REMOTE_SELECT, 1)
            remote = yield from self._read_word(_REMOTE_SELECT)
        status = yield from self._read_word(_STATUS)
        self.power = max(0.0, min(1.0, (yield from self._read_float(_WORKING_OUTPUT)) / 100))
        temperature_C = yield from self._read_float(_PROCESS_VALUE)
        if status & _SENSOR_BREAK_OR_RANGE or not -300 < temperature_C < 2000:
            return records.SENSOR_OPEN
        self.temperature_C = temperature_C
        # When the heat is off, the controller may hold its own low limit instead of the setpoint 0.
        following = abs(held_C - setpoint_C) <= _SETPOINT_TOLERANCE_K or not setpoint_C
        return records.NO_TRIP if following and remote and not status & _MANUAL else records.CONTROLLER

    def _read_float(self, address: int) -> "Generator[int, None, float]":
        data = yield from self._bus.read(self._device_address, _MIRROR + 2 * address, 2)
        value: float = struct.unpack(">f", data)[0]
        return value

    def _read_word(self, address: int) -> "Generator[int, None, int]":
        data = yield from self._bus.read(self._device_address, address, 1)
        return data[0] << 8 | data[1]
