"""The USB serial port as MicroPython presents it, with the habits that trip firmware up."""

from t90_hil.clock import Clock

_DEVICE_BUFFER = 256
_HOST_BUFFER = 4096
_STALL_MS = 500


class Usb:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.to_board = bytearray()
        self.to_host = bytearray()
        self.host_open = False
        self.interrupt_byte = 3
        self.stalled_ms = 0

    def host_write(self, data: bytes) -> None:
        self.to_board += data

    def host_read(self, size: int = _DEVICE_BUFFER + _HOST_BUFFER) -> bytes:
        data = bytes(self.to_host[:size])
        del self.to_host[:size]
        return data

    def waiting(self) -> int:
        return len(self.to_board)

    def read(self, size: int) -> bytes:
        if len(self.to_board) < size:
            raise RuntimeError("the firmware would block for ever on the serial port")
        data = bytes(self.to_board[:size])
        del self.to_board[:size]
        if self.interrupt_byte >= 0 and self.interrupt_byte in data:
            self.to_board.clear()
            raise KeyboardInterrupt
        return data

    def room(self) -> int:
        return _DEVICE_BUFFER + _HOST_BUFFER - len(self.to_host)

    def write(self, data: bytes) -> int:
        to_host = self.to_host
        to_host += data
        if not self.host_open:
            del to_host[:-_DEVICE_BUFFER]  # with the port closed, new bytes push out the old
        elif (excess := len(to_host) - _DEVICE_BUFFER - _HOST_BUFFER) > 0:
            del to_host[-excess:]
            self.stalled_ms += _STALL_MS
            self._clock.advance_to(self._clock.now_ms + _STALL_MS)
            return len(data) - excess
        return len(data)
