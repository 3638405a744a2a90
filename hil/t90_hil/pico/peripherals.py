"""What the firmware can reach, as plain calls on numbers and bytes. `guest.modules` dresses them as `machine`."""

from collections.abc import Callable
from random import Random
from typing import Protocol

from t90_hil.clock import Clock
from t90_hil.pico.usb import Usb

TICKS_PERIOD = 1 << 30


class SpiChip(Protocol):
    def select(self) -> None: ...
    def transfer(self, sent: bytes) -> bytes: ...
    def deselect(self) -> None: ...


class Peripherals:
    def __init__(self, clock: Clock, random: Random, first_tick_ms: int) -> None:
        self._clock = clock
        self._random = random
        self._first_tick_ms = first_tick_ms
        self._unique_id = random.randbytes(8)
        self._listeners: dict[int, Callable[[float], None]] = {}
        self._rests: dict[int, float] = {}
        self._selected: dict[int, list[SpiChip]] = {}
        self._phases: dict[int, int] = {}
        self.levels: dict[int, float] = {}  # 0 or 1, or the duty of a PWM output
        self.wake_ms = 0

        self.usb = usb = Usb(clock)
        self.usb_waiting, self.usb_read = usb.waiting, usb.read
        self.usb_room, self.usb_write = usb.room, usb.write

    def wire(self, pin: int, listener: Callable[[float], None], rest: float = 0) -> None:
        """Connect an output, which a resistor pulls to `rest` while nothing drives it."""
        self._listeners[pin] = listener
        self.levels[pin] = self._rests[pin] = rest

    def wire_spi(self, bus: int, chip_select: int, chip: SpiChip) -> None:
        selected = self._selected.setdefault(bus, [])

        def follow(level: float) -> None:
            if level:
                selected.remove(chip)
                chip.deselect()
            else:
                selected.append(chip)
                chip.select()

        self.wire(chip_select, follow, rest=1)

    def pin_write(self, pin: int, level: float) -> None:
        if self.levels[pin] != level:
            self.levels[pin] = level
            self._listeners[pin](level)

    def spi_setup(self, bus: int, baudrate: int, polarity: int, phase: int) -> None:
        self._phases[bus] = phase if baudrate <= 5_000_000 and not polarity else 0

    def spi_transfer(self, bus: int, sent: bytes) -> bytes:
        selected = self._selected[bus]
        if len(selected) == 1 and self._phases[bus]:  # all three kinds of chip need mode 1
            return selected[0].transfer(sent)
        return b"\xff" * len(sent)

    def ticks_ms(self) -> int:
        return (self._first_tick_ms + self._clock.now_ms) % TICKS_PERIOD

    def sleep_ms(self, duration_ms: int) -> None:
        self._clock.advance_to(self._clock.now_ms + duration_ms)

    def idle(self, timeout_ms: int) -> None:
        """The firmware waits for the host. The rig wakes it when bytes come, or at this time."""
        self.wake_ms = self._clock.now_ms + timeout_ms

    def kbd_intr(self, byte: int) -> None:
        self.usb.interrupt_byte = byte

    def unique_id(self) -> bytes:
        return self._unique_id

    def urandom(self, size: int) -> bytes:
        return self._random.randbytes(size)
