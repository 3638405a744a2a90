"""A model of the ADS1263's main converter, at register level.

ADC2, the IDACs, chopping and calibration are left out.
"""

import math
from collections.abc import Generator

from t90_hil.chips import ads1263_data as data
from t90_hil.chips.analog import SUPPLY_V, Analog
from t90_hil.chips.nonlinearity import Nonlinearity
from t90_hil.clock import Clock, random_stream

_POWER, _INTERFACE, _MODE0, _MODE1, _MODE2, _INPMUX = range(1, 7)
_RESTARTING = {_MODE0, _MODE1, _MODE2, _INPMUX, 0x0D, 0x0E, 0x0F}
_AT_RESET = bytes.fromhex("21 11 05 00 80 04 01 000000 000040 BB 00 00 00 00 00 00 00 00 01 0000 0040")
_BIAS_A = (0, 0.5e-6, 2e-6, 10e-6, 50e-6, 200e-6, 0.25e-6, 0)
_NEW, _REFERENCE_ALARM, _LOW_ALARM, _HIGH_ALARM, _RANGE_ALARM = 0x40, 0x10, 0x08, 0x04, 0x02
_FULL_SCALE = 1 << 31


def _crc(word: bytes) -> int:
    crc = 0
    for byte in word:
        crc ^= byte
        for _ in range(8):
            crc = (crc << 1 ^ 0x07 if crc & 0x80 else crc << 1) & 0xFF
    return crc


class Ads1263:
    def __init__(self, clock: Clock, analog: Analog, seed: int, linear: bool) -> None:
        self._clock = clock
        self._analog = analog
        analog.before_change = self._catch_up
        self._noise = random_stream(seed, "ADC noise")
        random = random_stream(seed, "ADC")
        self._reference_V = 2.5 * (1 + random.uniform(-1e-3, 1e-3))
        self._period_factor = 1 + random.uniform(-0.015, 0.015)  # This is the error of its oscillator.
        self._gain_errors = [1 + random.gauss(0, 50e-6) for _ in range(6)]
        self._offset_V = random.gauss(0, 250e-6)  # This offset is at the amplifier's output.
        self.curves = None if linear else [Nonlinearity(random) for _ in range(6)]
        self._shift = self._shifter()
        self.noisy_line = False  # A noisy line flips one bit of each result as it is read.
        self.reset()

    def reset(self) -> None:
        self.registers = bytearray(_AT_RESET)
        self._due_ms: float | None = None
        self._code = self._status = 0

    def select(self) -> None:
        self._shift = self._shifter()
        self._next_out = next(self._shift)

    def deselect(self) -> None:
        pass

    def transfer(self, sent: bytes) -> bytes:
        received, out, send = [], self._next_out, self._shift.send
        for byte in sent:
            received.append(out)
            out = send(byte)
        self._next_out = out
        return bytes(received)

    def _shifter(self) -> Generator[int, int, None]:
        """Yields the byte to shift out, and is sent the byte shifted in meanwhile."""
        while True:
            opcode = yield 0xFF  # The data sheet leaves this output undefined.
            if opcode & 0xFE == 0x12:
                for byte in self._result():  # noqa: UP028 (bytes have no send)
                    yield byte
            elif opcode & 0xE0 == 0x40:
                block = []
                for _ in range(((yield 0xFF) & 0x1F) + 1):
                    block.append((yield 0xFF))
                self._write(opcode & 0x1F, block)
            elif opcode & 0xE0 == 0x20:
                first = opcode & 0x1F
                for address in range(first, first + ((yield 0xFF) & 0x1F) + 1):
                    yield self.registers[address] if address < len(_AT_RESET) else 0
            elif opcode & 0xFE == 0x08:
                self._catch_up()
                if self._due_ms is None:
                    self._start()
            elif opcode & 0xFE == 0x0A:
                self._catch_up()
                if not self.registers[_MODE0] & 0x40:  # A single conversion runs to its end.
                    self._due_ms = None
            elif opcode & 0xFE == 0x06:
                self.reset()

    def _write(self, first: int, block: list[int]) -> None:
        self._catch_up()
        addresses = range(first, min(first + len(block), len(_AT_RESET)))
        for address, value in zip(addresses, block, strict=False):
            if address:
                self.registers[address] = value
        if not _RESTARTING.isdisjoint(addresses):
            self._code = self._status = 0
            if self._due_ms is not None:
                self._start()

    def _start(self) -> None:
        self._rate = rate = self.registers[_MODE2] & 0x0F
        self._filter = 0 if rate >= data.FIRST_SINC5_RATE else self.registers[_MODE1] >> 5
        self._due_ms = None
        # The effect of a reserved setting is unknown. Here it converts nothing.
        if (rate, self._filter) in data.FILTERS:
            latency_ms, self._noise_uV = data.FILTERS[rate, self._filter]
            self._window_ms = latency_ms * self._period_factor
            delay_ms = data.DELAYS_MS[min(self.registers[_MODE0] & 0x0F, 11)]
            self._due_ms = self._clock.now_ms + self._window_ms + delay_ms * self._period_factor

    def _catch_up(self) -> None:
        """Compute any conversion that has ended.

        This is put off until a result is read, or the input is about to change.
        """
        due_ms = self._due_ms
        if due_ms is None or due_ms > self._clock.now_ms:
            return
        if self.registers[_MODE0] & 0x40:
            self._due_ms = None
        else:
            period_ms = 1000 / data.RATES_SPS[self._rate] * self._period_factor
            due_ms += (self._clock.now_ms - due_ms) // period_ms * period_ms
            self._due_ms = due_ms + period_ms
        self._convert(due_ms)

    def _convert(self, end_ms: float) -> None:
        registers, analog = self.registers, self._analog
        step = 0 if registers[_MODE2] & 0x80 else min(registers[_MODE2] >> 4, 5)
        gain = 1 << step
        start_ms = end_ms - self._window_ms
        input_V, middle_V = analog.inputs(
            registers[_INPMUX], start_ms, end_ms, _BIAS_A[registers[_MODE1] & 7]
        )
        input_V += analog.pickup_V((start_ms + end_ms) / 2) * self._mains_transmission(analog.mains_Hz)
        input_V += self._noise.gauss(0, self._noise_uV[step] * 1e-6)

        output_V = input_V * gain * self._gain_errors[step] + self._offset_V
        status = _NEW
        if middle_V - abs(output_V) / 2 < 0.2:
            status |= _LOW_ALARM
        if middle_V + abs(output_V) / 2 > SUPPLY_V - 0.2:
            status |= _HIGH_ALARM
        if not registers[_POWER] & 0x01:
            status |= _REFERENCE_ALARM
        fraction = output_V / self._reference_V
        if abs(fraction) > 1.05:
            status |= _RANGE_ALARM
        if self.curves:
            fraction += self.curves[step].error(fraction)
        self._code = max(-_FULL_SCALE, min(_FULL_SCALE - 1, round(fraction * _FULL_SCALE)))
        self._status = status

    def _mains_transmission(self, mains_Hz: float) -> float:
        if self._filter == data.FIR:
            at_50_Hz_dB, at_60_Hz_dB = data.FIR_REJECTION_DB[self._rate]
            return math.pow(10, -(at_60_Hz_dB if mains_Hz > 55 else at_50_Hz_dB) / 20)
        angle = math.pi * mains_Hz * self._period_factor / data.RATES_SPS[self._rate]
        return math.pow(abs(math.sin(angle) / angle), self._filter + 1)

    def _result(self) -> bytes:
        self._catch_up()
        interface = self.registers[_INTERFACE]
        word = frame = self._code.to_bytes(4, "big", signed=True)
        if interface & 0x04:
            frame = bytes((self._status | self.registers[_POWER] >> 4 & 1,)) + word
        if interface & 0x03:
            frame += bytes((_crc(word) if interface & 0x02 else (sum(word) + 0x9B) & 0xFF,))
        self._status &= ~_NEW
        if self.noisy_line:
            return frame[:2] + bytes((frame[2] ^ 0x04,)) + frame[3:]
        return frame
