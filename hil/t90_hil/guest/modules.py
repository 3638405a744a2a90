"""The hardware modules that the firmware imports, built on a Peripherals object or a proxy for one."""

from io import StringIO

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_TICKS_PERIOD = 1 << 30
_POLLIN = 1
_POLLOUT = 4
_SLOWEST_PWM_HZ = 9


class _Module:
    def __init__(self, **names: "Any") -> None:
        for name, value in names.items():
            setattr(self, name, value)


def _ticks_diff(later: int, earlier: int) -> int:
    return (later - earlier + _TICKS_PERIOD // 2) % _TICKS_PERIOD - _TICKS_PERIOD // 2


def _machine(pico: "Any") -> _Module:
    pin_write, spi_transfer = pico.pin_write, pico.spi_transfer

    class Pin:
        IN, OUT, PULL_UP, IRQ_FALLING, IRQ_RISING = 0, 1, 1, 4, 8

        def __init__(self, number: int, mode: int = -1, pull: int = 0, value: "int | None" = None) -> None:
            self.number = number
            if value is not None:
                self(value)

        def __call__(self, value: object = None) -> "Any":
            return pico.pin_read(self.number) if value is None else pin_write(self.number, 1 if value else 0)

        def irq(self, handler: "Any", trigger: int) -> None:
            pico.on_edge[self.number] = lambda: handler(self)

    class I2C:
        def __init__(self, bus: int, **wiring: object) -> None:
            self.scan = pico.i2c_scan

        def writeto(self, address: int, data: bytes) -> None:
            pico.i2c_write(address, bytes(data))

    class PWM:
        def __init__(self, pin: Pin, freq: int, duty_u16: int) -> None:
            if freq < _SLOWEST_PWM_HZ:
                raise ValueError("freq too small")
            self._number = pin.number
            self.duty_u16(duty_u16)

        def duty_u16(self, duty: int) -> None:
            pin_write(self._number, duty / 65535)

    class SPI:
        def __init__(self, bus: int, baudrate: int, polarity: int = 0, phase: int = 0, **pins: Pin) -> None:
            self._bus = bus
            pico.spi_setup(bus, baudrate, polarity, phase)

        def write(self, sent: bytes) -> None:
            spi_transfer(self._bus, bytes(sent))

        def write_readinto(self, sent: bytes, received: bytearray) -> None:
            if len(sent) != len(received):
                raise ValueError("buffers must be the same length")
            received[:] = spi_transfer(self._bus, bytes(sent))

    class UART:
        def __init__(self, number: int, **pins: Pin) -> None:
            self.write = pico.uart_write

        def init(self, baudrate: int, **framing: object) -> None:
            pico.uart_setup(baudrate)

        def read(self) -> "Any":
            return pico.uart_read() or None

    class Timer:
        ONE_SHOT = 0

        def __init__(self, number: int) -> None:
            self.deinit = pico.timer_stop
            pico.on_timer = lambda: self._callback(self)

        def init(self, mode: int, period: int, callback: "Any") -> None:
            self._callback = callback
            pico.timer_start(period)

    class WDT:
        def __init__(self, timeout: int) -> None:
            self.feed = pico.watchdog_feed
            pico.watchdog_start(timeout)

    return _Module(
        I2C=I2C,
        Pin=Pin,
        PWM=PWM,
        SPI=SPI,
        UART=UART,
        Timer=Timer,
        WDT=WDT,
        unique_id=pico.unique_id,
        reset=pico.reset,
        reset_cause=pico.reset_cause,
        PWRON_RESET=1,
    )


def _io(pico: "Any") -> _Module:
    class File:
        """A file that is read or written in a single call."""

        def __init__(self, name: str, mode: str) -> None:
            self._name, self._adding, self._start = name, "a" in mode, 0

        def seek(self, start: int) -> None:
            self._start = start

        def read(self, size: int) -> "Any":
            return pico.file_read(self._name, self._start, size)

        def write(self, data: bytes) -> None:
            pico.file_write(self._name, data, self._adding)

        def __enter__(self) -> "File":
            return self

        def __exit__(self, *exception: object) -> None:
            pass

    return _Module(open=File, StringIO=StringIO)


def _select(pico: "Any") -> _Module:
    class Poll:
        """Polls the serial port in one direction."""

        def register(self, stream: object, events: int) -> None:
            self._ready = pico.usb_waiting if events == _POLLIN else pico.usb_writable
            self._result = ((stream, events),)

        def poll(self, timeout_ms: int) -> "tuple[tuple[object, int], ...]":
            if self._ready():
                return self._result
            if timeout_ms:
                pico.idle(timeout_ms)
            return ()

    return _Module(poll=Poll, POLLIN=_POLLIN, POLLOUT=_POLLOUT)


def hardware_modules(pico: "Any", print_exception: "Any") -> "dict[str, object]":
    """Return the stand-in modules by name.

    `print_exception` is MicroPython's function, or an imitation of it.
    """
    return {
        "io": _io(pico),
        "machine": _machine(pico),
        "micropython": _Module(kbd_intr=pico.kbd_intr),
        "os": _Module(
            urandom=pico.urandom,
            rename=pico.file_rename,
            remove=pico.file_remove,
            ilistdir=lambda: ((name,) for name in pico.file_names().split()),
            statvfs=lambda path: (1, 1, 0, pico.free_bytes()),
        ),
        "select": _select(pico),
        "sys": _Module(
            print_exception=print_exception,
            stdin=_Module(buffer=_Module(read=pico.usb_read)),
            stdout=_Module(buffer=_Module(write=pico.usb_write)),
        ),
        "time": _Module(ticks_ms=pico.ticks_ms, ticks_diff=_ticks_diff, sleep_ms=pico.sleep_ms),
    }
