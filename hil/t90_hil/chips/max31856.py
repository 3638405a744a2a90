"""The MAX31856 at register level, with a type N thermocouple on it."""

from collections.abc import Callable
from random import Random

from t90_hil.clock import Clock
from t90_hil.physics.furnace import ROOM_C

_AT_RESET = bytes.fromhex("00 03 FF 7F C0 7FFF 8000 00 0000 000000 00")
_CONTINUOUS, _ONE_SHOT, _OPEN_TEST, _FIFTY_HZ = 0x80, 0x40, 0x30, 0x01
_WRITABLE = 10
_CONVERSIONS_PER_OPEN_TEST = 16  # This applies in continuous mode.
_OPEN_TEST_MS = 15
_NOISE_K = 0.04  # This is the noise of one sample.
_SEEBECK_UV_PER_K = (3, 73, 55, 41, 33, 9, 8, 52)  # These are rough values for types B to T, up to 400 °C.
_TYPE_N = 4


class Max31856:
    def __init__(self, clock: Clock, junction_C: Callable[[], float | None], random: Random) -> None:
        """`junction_C` gives the temperature that the thermocouple's EMF stands for, or None if it is open."""
        self._clock = clock
        self._junction_C = junction_C
        self._random = random
        self._address: int | None = None
        self.overvoltage = False  # Conversions stop, and the status register shows it.
        self.hung = False  # Conversions stop, and no register shows it.
        self.reset()

    def reset(self) -> None:
        self.registers = bytearray(_AT_RESET)
        self._due_ms: float | None = None
        self._conversions = 0  # This counts the conversions since the chip was started.
        self._found_open = False

    def select(self) -> None:
        self._address = None
        if self.overvoltage:
            self.registers[15] = 0x02
        elif self._due_ms is not None and self._due_ms <= self._clock.now_ms and not self.hung:
            self._convert(self._due_ms)

    def transfer(self, sent: bytes) -> bytes:
        received = b""
        if self._address is None:
            self._address, sent, received = sent[0], sent[1:], b"\xff"
        first = self._address
        self._address += len(sent)
        if not first & 0x80:
            return received + bytes(self.registers[first : first + len(sent)]).ljust(len(sent), b"\xff")
        for address, value in enumerate(sent, first & 0x7F):
            if address < _WRITABLE:
                self.registers[address] = value
        return received + b"\xff" * len(sent)

    def deselect(self) -> None:
        mode = self.registers[0]
        if not mode & (_CONTINUOUS | _ONE_SHOT):
            self._due_ms = None
        elif self._due_ms is None:
            first_ms, extra_ms = (169, 40) if mode & _FIFTY_HZ else (143, 33.3)
            self._due_ms = self._clock.now_ms + first_ms + extra_ms * (self._samples() - 1)
            self._due_ms += _OPEN_TEST_MS if mode & _OPEN_TEST else 0
            self._conversions = 0

    def _samples(self) -> int:
        return 1 << min(self.registers[1] >> 4 & 7, 4)

    def _convert(self, due_ms: float) -> None:
        """Account for the conversions since the chip was last selected, and keep the latest result."""
        registers, samples = self.registers, self._samples()
        later_ms, extra_ms = (98, 20) if registers[0] & _FIFTY_HZ else (82, 16.7)
        period_ms = later_ms + extra_ms * (samples - 1)
        count = 1 + int((self._clock.now_ms - due_ms) // period_ms) if registers[0] & _CONTINUOUS else 1
        tested = -self._conversions % _CONVERSIONS_PER_OPEN_TEST < count
        self._conversions += count
        self._due_ms = due_ms + count * period_ms if registers[0] & _CONTINUOUS else None
        registers[0] &= ~_ONE_SHOT

        junction_C = self._junction_C()
        if tested:
            self._found_open = junction_C is None and bool(registers[0] & _OPEN_TEST)
        registers[15] = self._found_open
        if junction_C is None:  # Floating inputs look like a short until the open-circuit test finds them.
            junction_C = ROOM_C
        misread = _SEEBECK_UV_PER_K[_TYPE_N] / _SEEBECK_UV_PER_K[registers[1] & 7]
        temperature_C = (
            ROOM_C + (junction_C - ROOM_C) * misread + self._random.gauss(0, _NOISE_K / samples**0.5)
        )
        if not -200 <= temperature_C <= 1300:
            registers[15] |= 0x40
        code = round(max(-2047.0, min(2047.0, temperature_C)) * 128)
        registers[10:15] = (round(ROOM_C * 256) << 24 | (code << 5 | 0x15) & 0xFFFFFF).to_bytes(5)
