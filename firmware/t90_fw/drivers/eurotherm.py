"""Eurotherm 2200, 2400 and 3200 controllers (Series 2000 Communications Handbook HA026230; 3200: HA028651).

Values go through the float mirror, so the controller's decimal places cannot cause a tenfold error. Only the
remote setpoint is written again and again: the others live in an EEPROM that wears out in a day at this rate.
"""

import struct

from t90_core import records
from t90_fw.drivers.modbus import Modbus

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

REMOTE_SETPOINT = {"2200": 26, "2400": 485, "3200": 26}  # by series

_PROCESS_VALUE = 1
_WORKING_OUTPUT = 4
_STATUS = 75
_REMOTE_SELECT = 276
_MIRROR = 0x8000
_MANUAL = 1 << 4
_SENSOR_BREAK_OR_RANGE = 1 << 5 | 1 << 10
_SETPOINT_TOLERANCE_K = 1.0  # one that displays whole degrees may round


class Eurotherm:
    def __init__(self, bus: Modbus, unit: int, series: str) -> None:
        self._bus = bus
        self._unit = unit
        self._setpoint_address = REMOTE_SETPOINT[series]
        self._selected = False
        self.temperature_C = 0.0
        self.power = 0.0

    def exchange(self, setpoint_C: float) -> "Generator[int, None, int]":
        """Send the setpoint and update the temperature and power. Return NO_TRIP, or what is wrong."""
        bus, unit = self._bus, self._unit
        yield from bus.write(unit, _MIRROR + 2 * self._setpoint_address, struct.pack(">f", setpoint_C))
        held_C = yield from self._float(self._setpoint_address)
        remote = yield from self._word(_REMOTE_SELECT)
        if not remote and not self._selected:
            self._selected = True  # once only: it may be stored, and someone at the panel may mean it
            yield from bus.write_word(unit, _REMOTE_SELECT, 1)
            remote = yield from self._word(_REMOTE_SELECT)
        status = yield from self._word(_STATUS)
        self.power = max(0.0, min(1.0, (yield from self._float(_WORKING_OUTPUT)) / 100))
        temperature_C = yield from self._float(_PROCESS_VALUE)
        if status & _SENSOR_BREAK_OR_RANGE or not -300 < temperature_C < 2000:
            return records.SENSOR_OPEN
        self.temperature_C = temperature_C
        # One that is off may hold a higher setpoint than 0, at its own low limit.
        following = abs(held_C - setpoint_C) <= _SETPOINT_TOLERANCE_K or not setpoint_C
        return records.NO_TRIP if following and remote and not status & _MANUAL else records.CONTROLLER

    def _float(self, address: int) -> "Generator[int, None, float]":
        value: float = struct.unpack(">f", (yield from self._bus.read(self._unit, _MIRROR + 2 * address, 2)))[
            0
        ]
        return value

    def _word(self, address: int) -> "Generator[int, None, int]":
        data = yield from self._bus.read(self._unit, address, 1)
        return data[0] << 8 | data[1]
