"""The DAC80501Z on a 3.3 V supply, at register level."""

from collections.abc import Callable

_CONFIG, _GAIN, _TRIGGER, _DATA = 3, 4, 5, 8


class Dac80501:
    def __init__(self, on_output: Callable[[float], None]) -> None:
        self._on_output = on_output
        self._frame = b""
        self.reset()

    def reset(self) -> None:
        self._registers = {_CONFIG: 0, _GAIN: 0x0001, _DATA: 0}
        self._on_output(0.0)

    def select(self) -> None:
        self._frame = b""

    def transfer(self, sent: bytes) -> bytes:
        self._frame += sent
        return b"\xff" * len(sent)  # The chip has no data output, and the line is pulled up.

    def deselect(self) -> None:
        if len(self._frame) < 3:
            return
        address, value = self._frame[-3] & 0x0F, int.from_bytes(self._frame[-2:])
        if address == _TRIGGER and value & 0x0F == 0x0A:
            self.reset()
            return
        registers = self._registers
        registers[address] = value
        # The undivided reference lacks headroom on 3.3 V, and the output then stays at zero.
        working = registers[_GAIN] & 0x0100 and not registers[_CONFIG] & 0x0101
        span_V = 2.5 if registers[_GAIN] & 1 else 1.25
        self._on_output(registers[_DATA] / 65536 * span_V if working else 0.0)
