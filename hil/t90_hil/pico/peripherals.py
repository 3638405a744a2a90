"""The hardware that the firmware can reach, as plain calls on numbers and bytes.

`guest.modules` presents these calls as `machine` and MicroPython's other modules.
"""

import errno
from collections.abc import Callable
from functools import partial
from random import Random
from typing import Any, Protocol

from t90_hil.clock import Clock
from t90_hil.pico.processor import Processor
from t90_hil.pico.usb import Usb

TICKS_PERIOD = 1 << 30
# An emulated board's serial number begins with these bytes, and a host then marks its results as simulated.
_EMULATED = bytes.fromhex("7E905111")
_LONGEST_WATCHDOG_MS = 8388
_REPLY_LATENCY_MS = 8
_SECTOR_BYTES = 4096
_ERASE_MS = 400
# This is the processor time for one SPI transfer, and for one byte to the display. It comes to about 2 % of
# the time during a scan, and more with the front panel.
_TRANSFER_US = 1000
_DISPLAY_BYTE_US = 60
POWER_ON_RESET, WATCHDOG_RESET = 1, 3


class Crash(Exception):
    """An exception that a fault raises inside the firmware."""


class SpiChip(Protocol):
    def select(self) -> None: ...
    def transfer(self, sent: bytes) -> bytes: ...
    def deselect(self) -> None: ...


class Peripherals:
    def __init__(self, clock: Clock, random: Random, first_tick_ms: int) -> None:
        self._clock = clock
        self._first_tick_ms = first_tick_ms
        self._unique_id = _EMULATED + random.randbytes(4)
        self._processor = Processor(clock, Random(self._unique_id))
        self._entropy = Random()  # As on the real chip, no seed determines these numbers.
        self._listeners: dict[int, Callable[[float], None]] = {}
        self._idle_levels: dict[int, float] = {}
        self._selected: dict[int, list[SpiChip]] = {}
        self._phases: dict[int, int] = {}
        self.levels: dict[int, float] = {}  # A level is 0 or 1, or the duty of a PWM output.
        self.wake_ms = 0
        self.files: dict[str, bytes] = {}
        self.flash_full = False
        self.flash_bytes = 3 << 20
        self.i2c_devices: dict[int, Any] = {}
        self.on_edge: dict[int, Callable[[], None]] = {}
        self._inputs: dict[int, int] = {}
        self.silent_chips: set[SpiChip] = set()
        self.uart_devices: list[Callable[[bytes, int], bytes]] = []
        self._uart_baud = 0
        self._uart_received = bytearray()
        self.on_timer: Callable[[], None] = lambda: None
        self._timer_ms: int | None = None
        self._watchdog_timeout_ms = self._fed_ms = 0
        self.boots = 1
        self._reset_cause = POWER_ON_RESET
        self.must_boot = False
        self.crash_next = False

        self.usb = usb = Usb(clock, random)
        self.usb_waiting, self.usb_read = usb.waiting, usb.read
        self.usb_writable, self.usb_write = usb.writable, usb.write

    def wire(self, pin: int, listener: Callable[[float], None], idle_level: float = 0) -> None:
        """Connect an output pin. A resistor pulls it to `idle_level` while nothing drives it."""
        self._listeners[pin] = listener
        self.levels[pin] = self._idle_levels[pin] = idle_level

    def wire_spi(self, bus: int, chip_select: int, chip: SpiChip) -> None:
        selected = self._selected.setdefault(bus, [])

        def follow(level: float) -> None:
            if level:
                selected.remove(chip)
                chip.deselect()
            else:
                selected.append(chip)
                chip.select()

        self.wire(chip_select, follow, idle_level=1)

    def pin_write(self, pin: int, level: float) -> None:
        if self.levels[pin] != level and not self.must_boot:
            self.levels[pin] = level
            self._listeners[pin](level)

    def pin_read(self, pin: int) -> int:
        return self._inputs.get(pin, 1)

    def set_input(self, pin: int, level: int) -> None:
        self._inputs[pin] = level
        if pin in self.on_edge and not self.must_boot:
            self.on_edge[pin]()

    def i2c_scan(self) -> list[int]:
        return [address for address, device in self.i2c_devices.items() if device.answering]

    def i2c_write(self, address: int, data: bytes) -> None:
        if address not in self.i2c_scan():
            raise OSError(errno.EIO)
        self._processor.work(_DISPLAY_BYTE_US * len(data))
        self.i2c_devices[address].write(data)
        self.sleep_ms(len(data) // 44)  # This is the transfer time at 400 kHz.

    def spi_setup(self, bus: int, baudrate: int, polarity: int, phase: int) -> None:
        self._phases[bus] = phase if baudrate <= 5_000_000 and not polarity else 0

    def spi_transfer(self, bus: int, sent: bytes) -> bytes:
        if self.crash_next:
            self.crash_next = False
            raise Crash("a fault that the emulator injected")
        self._processor.work(_TRANSFER_US)
        selected = self._selected[bus]
        # All three kinds of chip need mode 1.
        if len(selected) == 1 and self._phases[bus] and selected[0] not in self.silent_chips:
            return selected[0].transfer(sent)
        return b"\xff" * len(sent)

    def ticks_ms(self) -> int:
        return (self._first_tick_ms + self._clock.now_ms) % TICKS_PERIOD

    def sleep_ms(self, duration_ms: int) -> None:
        self._clock.advance_to(self._clock.now_ms + duration_ms)

    def idle(self, timeout_ms: int) -> None:
        """Let the firmware wait for the host. The rig wakes it when bytes arrive, or when the timeout ends."""
        self.wake_ms = 0 if self.must_boot else self._clock.now_ms + timeout_ms

    def kbd_intr(self, byte: int) -> None:
        self.usb.interrupt_byte = byte

    def unique_id(self) -> bytes:
        return self._unique_id

    def reset_cause(self) -> int:
        return self._reset_cause

    def urandom(self, size: int) -> bytes:
        return self._entropy.randbytes(size)

    def uart_setup(self, baudrate: int) -> None:
        self._uart_baud = baudrate

    def uart_write(self, sent: bytes) -> None:
        for device in self.uart_devices:
            if reply := device(sent, self._uart_baud):
                delay_ms = (len(sent) + len(reply)) * 10_000 // self._uart_baud + _REPLY_LATENCY_MS
                self._clock.call_in(delay_ms, partial(self._uart_received.extend, reply))

    def uart_read(self) -> bytes:
        received = bytes(self._uart_received)
        self._uart_received.clear()
        return received

    def file_read(self, name: str, start: int = 0, size: int = -1) -> bytes:
        if name not in self.files:
            raise OSError(errno.ENOENT)
        return self.files[name][start : None if size < 0 else start + size]

    def file_write(self, name: str, data: bytes, append: bool = False) -> None:
        """Write a file, or append to it.

        Appending copies the last sector, and so takes the longest erase time.
        """
        if self.free_bytes() < _SECTOR_BYTES:
            raise OSError(errno.ENOSPC)
        self.files[name] = self.files.get(name, b"") + data if append else data
        self.sleep_ms(_ERASE_MS if append else 0)

    def file_names(self) -> str:
        return " ".join(self.files)

    def free_bytes(self) -> int:
        used = sum(-(-len(data) // _SECTOR_BYTES) * _SECTOR_BYTES for data in self.files.values())
        return 0 if self.flash_full else self.flash_bytes - used

    def file_remove(self, name: str) -> None:
        self.file_read(name)
        del self.files[name]

    def file_rename(self, name: str, new_name: str) -> None:
        self.files[new_name] = self.file_read(name)
        del self.files[name]

    def timer_start(self, period_ms: int) -> None:
        self._timer_ms = self._clock.now_ms + period_ms
        self._clock.call_in(period_ms, self._check_timer)

    def timer_stop(self) -> None:
        self._timer_ms = None

    def watchdog_start(self, timeout_ms: int) -> None:
        if timeout_ms > _LONGEST_WATCHDOG_MS:
            raise ValueError("the watchdog cannot wait that long")
        self._watchdog_timeout_ms, self._fed_ms = timeout_ms, self._clock.now_ms
        self._check_watchdog(self.boots)

    def watchdog_feed(self) -> None:
        self._fed_ms = self._clock.now_ms

    def reset(self, cause: int = WATCHDOG_RESET) -> None:
        """Reset the chip, which releases every pin and starts again. Only the flash is kept.

        `machine.reset()` works through the watchdog, so it reports the same cause as a watchdog reset.
        """
        self._reset_cause = cause
        for pin, idle_level in self._idle_levels.items():
            self.pin_write(pin, idle_level)
        self.usb.interrupt_byte, self._timer_ms = 3, None
        self.usb.to_board.clear()
        self.boots += 1
        self.must_boot, self.wake_ms = True, 0

    def _check_timer(self) -> None:
        if self._timer_ms == self._clock.now_ms:
            self._timer_ms = None
            self.on_timer()

    def _check_watchdog(self, boot: int) -> None:
        left_ms = self._fed_ms + self._watchdog_timeout_ms - self._clock.now_ms
        if boot == self.boots and left_ms > 0:
            self._clock.call_in(left_ms, partial(self._check_watchdog, boot))
        elif boot == self.boots:
            self.reset()
