"""The board's wiring. This is the only module that imports the hardware, which it hands to the drivers."""

import io
import os
import select
import sys
import time

import machine
import micropython
from machine import I2C, PWM, SPI, UART, WDT, Pin, Timer

from t90_fw import pins
from t90_fw.drivers.ads1263 import Ads1263
from t90_fw.drivers.buttons import Buttons
from t90_fw.drivers.current_source import CurrentSource
from t90_fw.drivers.dac80501 import Dac80501
from t90_fw.drivers.flash import Flash
from t90_fw.drivers.heaters import Heaters
from t90_fw.drivers.max31856 import Max31856
from t90_fw.drivers.spi_device import SpiDevice
from t90_fw.drivers.ssd1306 import Ssd1306
from t90_fw.drivers.usb import UsbSerial
from t90_fw.postmortem import Postmortem

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# This frequency is low enough for a zero-crossing relay, and is out of step with 50 Hz and 60 Hz mains.
_HEATER_HZ = 11
_WATCHDOG_MS = 8000
_DISPLAY_ADDRESS = 0x3C


def _low_output(number: int) -> Pin:
    return Pin(number, Pin.OUT, value=0)


def _spi_bus(number: int, sck: int, mosi: int, miso: int) -> SPI:
    return SPI(number, baudrate=1_000_000, polarity=0, phase=1, sck=Pin(sck), mosi=Pin(mosi), miso=Pin(miso))


def _spi_device(bus: SPI, chip_select: int) -> SpiDevice:
    return SpiDevice(bus, Pin(chip_select, Pin.OUT, value=1))


class Board:
    """Holds a driver for each chip and switch on the board."""

    def __init__(self) -> None:
        # Pins keep their levels through a soft reset, so these are set low before anything can fail.
        contactor, enable = _low_output(pins.CONTACTOR), _low_output(pins.CURRENT_ENABLE)
        relays = [PWM(_low_output(number), freq=_HEATER_HZ, duty_u16=0) for number in pins.HEATERS]
        self.heaters = Heaters(relays, contactor, Timer(-1))

        analog = _spi_bus(pins.ANALOG_SPI, pins.ANALOG_SCK, pins.ANALOG_MOSI, pins.ANALOG_MISO)
        self.adc = Ads1263(_spi_device(analog, pins.ADC_CS))
        self.source = CurrentSource(
            Dac80501(_spi_device(analog, pins.DAC_CS)),
            enable,
            _low_output(pins.CURRENT_REVERSE),
            [_low_output(number) for number in pins.CHANNEL_ADDRESS],
        )
        bus = _spi_bus(
            pins.THERMOCOUPLE_SPI, pins.THERMOCOUPLE_SCK, pins.THERMOCOUPLE_MOSI, pins.THERMOCOUPLE_MISO
        )
        self.thermocouples = [Max31856(_spi_device(bus, number)) for number in pins.THERMOCOUPLE_CS]

        self.uart = UART(pins.MODBUS_UART, tx=Pin(pins.MODBUS_TX), rx=Pin(pins.MODBUS_RX))
        self.display: Any = None
        self._find_panel()
        self.flash = Flash(io, os)
        self.postmortem = Postmortem(self.flash, machine.reset_cause() == machine.PWRON_RESET)

        incoming, outgoing = select.poll(), select.poll()
        incoming.register(sys.stdin, select.POLLIN)
        outgoing.register(sys.stdout, select.POLLOUT)
        self.usb = UsbSerial(sys.stdin.buffer, sys.stdout.buffer, incoming, outgoing)

        self.serial_number = machine.unique_id().hex().upper()
        self.boot_id = int.from_bytes(os.urandom(4), "big") % (1 << 29) + 1
        self.sleep_ms = time.sleep_ms
        self._ticks_ms = time.ticks_ms()
        self._uptime_ms = 0

    def _find_panel(self) -> None:
        """Look for the display, and set up the buttons if it is there. A board without it has no field mode."""
        bus = I2C(pins.DISPLAY_I2C, scl=Pin(pins.DISPLAY_SCL), sda=Pin(pins.DISPLAY_SDA), freq=400_000)
        if _DISPLAY_ADDRESS in bus.scan():
            self.display = Ssd1306(bus, _DISPLAY_ADDRESS)
            self.buttons = Buttons([Pin(number, Pin.IN, Pin.PULL_UP) for number in pins.BUTTONS], time)

    def start_watchdog(self) -> WDT:
        """Disable Ctrl-C and start the watchdog, which resets the board unless the control loop feeds it."""
        micropython.kbd_intr(-1)
        return WDT(timeout=_WATCHDOG_MS)

    def make_safe(self) -> None:
        """Switch the heat and the measuring current off."""
        self.heaters.off()
        self.source.off()

    def stop_for(self, error: BaseException) -> None:
        """Switch everything off, and store the exception for the next start.

        Pins keep their levels when a program ends, so the heat would otherwise stay on.
        """
        try:
            self.make_safe()
        finally:
            text = io.StringIO()
            sys.print_exception(error, text)
            self.postmortem.store(text.getvalue())

    def restart_for_service(self) -> None:
        """Restart at MicroPython's prompt. This needs a reset, because the watchdog cannot be stopped."""
        self.make_safe()
        self.flash.write("service", True)
        machine.reset()

    def service_requested(self) -> bool:
        """Return whether this start must stop at MicroPython's prompt, and clear that request."""
        return self.flash.remove("service")

    def uptime_ms(self) -> int:
        """Return the time since the start. It never wraps, although MicroPython's ticks do every 12 days."""
        ticks_ms = time.ticks_ms()
        self._uptime_ms += time.ticks_diff(ticks_ms, self._ticks_ms)
        self._ticks_ms = ticks_ms
        return self._uptime_ms
