"""A model of a Eurotherm 3200 on Modbus RTU.

It has its own PID and floating-point registers, and it counts the writes to its EEPROM.
"""

import struct
from collections.abc import Callable

from t90_hil.clock import Clock

_PV, _TARGET, _OUTPUT, _SP1, _REMOTE_SP, _STATUS, _REMOTE = 1, 2, 4, 24, 26, 75, 276
_STORED = {_TARGET, _SP1, 25, _REMOTE}
_MANUAL, _SENSOR_BREAK = 16, 32  # These are bits of the status word.
_MIRROR = 0x8000
_FALLBACK_MS = 5000
_BAND_K, _INTEGRAL_S = 12.0, 300.0


def _crc(data: bytes) -> bytes:
    value = 0xFFFF
    for bit in (byte >> place & 1 for byte in data for place in range(8)):
        value = value >> 1 ^ (0xA001 if (value ^ bit) & 1 else 0)
    return value.to_bytes(2, "little")


class Eurotherm:
    def __init__(
        self,
        clock: Clock,
        device_address: int,
        sensor_C: Callable[[], float | None],
        on_output: Callable[[], None],
    ) -> None:
        self._clock = clock
        self._device_address = device_address
        self._sensor_C = sensor_C
        self._on_output = on_output
        self._refreshed_ms = 0
        self._integral = 0.0
        self.values = dict.fromkeys((_PV, _OUTPUT, _REMOTE_SP, _STATUS, *_STORED), 0.0)
        self.eeprom_writes = 0
        self.power = 0.0
        self.manual = False
        self.silent = False
        self._control()

    def answer(self, request: bytes, baud: int) -> bytes:
        if (
            self.silent
            or baud != 9600
            or request[0] != self._device_address
            or request[-2:] != _crc(request[:-2])
        ):
            return b""
        function, address, count = struct.unpack_from(">BHH", request, 1)
        mirrored = address >= _MIRROR
        parameter = (address - _MIRROR) // 2 if mirrored else address
        scale = 1 if parameter in (_STATUS, _REMOTE) else 10  # The controller displays one decimal.
        if parameter not in self.values or (function != 6 and count != (2 if mirrored else 1)):
            reply = bytes((self._device_address, function | 0x80, 2))
        elif function in (3, 4):
            value = self.values[parameter]
            data = struct.pack(">f", value) if mirrored else struct.pack(">h", round(value * scale))
            reply = bytes((self._device_address, function, len(data))) + data
        elif (function, mirrored) in ((6, False), (16, True)):
            self.values[parameter] = (
                round(struct.unpack_from(">f", request, 7)[0], 1) if mirrored else count / scale
            )
            if parameter in _STORED:
                self.eeprom_writes += 1
            if parameter == _REMOTE_SP:
                self._refreshed_ms = self._clock.now_ms
            reply = request[:6]
        else:
            reply = bytes((self._device_address, function | 0x80, 3))
        return reply + _crc(reply)

    def _control(self) -> None:
        self._clock.call_in(1000, self._control)
        values, sensor_C = self.values, self._sensor_C()
        values[_STATUS] = (_MANUAL if self.manual else 0) | (_SENSOR_BREAK if sensor_C is None else 0)
        if sensor_C is None:
            self.power = 0.0
        else:
            values[_PV] = round(sensor_C, 1)
            remote = values[_REMOTE] and self._clock.now_ms - self._refreshed_ms < _FALLBACK_MS
            error = (values[_REMOTE_SP if remote else _SP1] - sensor_C) / _BAND_K
            if not self.manual:
                self._integral = min(1.0, max(0.0, self._integral + error / _INTEGRAL_S))
                self.power = min(1.0, max(0.0, self._integral + error))
        values[_OUTPUT] = 100 * self.power
        self._on_output()
