"""The whole emulator: a lab, the chips on it, and the firmware, wired together on one virtual clock."""

from functools import partial

from t90_fw import pins
from t90_hil.chips.ads1263 import Ads1263
from t90_hil.chips.analog import Analog
from t90_hil.chips.dac80501 import Dac80501
from t90_hil.chips.max31856 import Max31856
from t90_hil.clock import Clock, chance
from t90_hil.physics.furnace import THREE_ZONE, FurnaceDesign
from t90_hil.physics.lab import Lab
from t90_hil.physics.operator import Operator
from t90_hil.pico import cpython
from t90_hil.pico.peripherals import TICKS_PERIOD, Peripherals

_UNTIL_WRAP_MS = 600_000  # every run of any length sees the ticks wrap


class Rig:
    def __init__(
        self,
        seed: int = 0,
        *,
        subrange: int = 8,
        ideal_adc: bool = False,
        furnace: FurnaceDesign = THREE_ZONE,
    ) -> None:
        """`subrange` is the form of the SPRT's true deviation; `ideal_adc` removes the non-linearity alone."""
        self.clock = clock = Clock()
        self.lab = Lab(clock, seed, subrange, furnace)
        self.operator = Operator(self.lab, clock, chance(seed, "operator"))
        self.analog = Analog(clock, self.lab, seed)
        self.adc = Ads1263(clock, self.analog, seed, linear=ideal_adc)
        self.dac = Dac80501(partial(self.analog.control, "dac_V"))
        self.converters = [
            Max31856(clock, partial(self._junction_C, zone), chance(seed, f"thermocouple {zone}"))
            for zone in range(3)
        ]
        self.pico = Peripherals(clock, chance(seed, "pico"), TICKS_PERIOD - _UNTIL_WRAP_MS)
        self.usb = self.pico.usb
        self._wire()
        self._firmware = cpython.boot(self.pico)

    def run(self, duration_s: float, *, until_output: bool = False) -> None:
        """Let time pass. With `until_output`, stop early when the firmware has sent something and gone idle."""
        clock, pico, usb = self.clock, self.pico, self.usb
        end_ms = clock.now_ms + round(duration_s * 1000)
        while True:
            while usb.to_board or pico.wake_ms <= clock.now_ms:
                pico.wake_ms = 0
                self._firmware.step()
            if clock.now_ms >= end_ms or (until_output and usb.to_host):
                return
            clock.advance_to(min(pico.wake_ms, end_ms))

    def _wire(self) -> None:
        pico = self.pico
        pico.wire_spi(pins.ANALOG_SPI, pins.ADC_CS, self.adc)
        pico.wire_spi(pins.ANALOG_SPI, pins.DAC_CS, self.dac)
        for pin, converter in zip(pins.THERMOCOUPLE_CS, self.converters, strict=True):
            pico.wire_spi(pins.THERMOCOUPLE_SPI, pin, converter)
        pico.wire(pins.CURRENT_ENABLE, partial(self.analog.control, "enable"))
        pico.wire(pins.CURRENT_REVERSE, partial(self.analog.control, "reverse"))
        for bit, pin in enumerate(pins.CHANNEL_ADDRESS):
            pico.wire(pin, partial(self.analog.control, f"address_{bit}"))
        for pin in (*pins.HEATERS, pins.CONTACTOR):
            pico.wire(pin, self._switch_heaters)

    def _switch_heaters(self, _level: float) -> None:
        levels = self.pico.levels
        self.lab.powers = [levels[pin] * levels[pins.CONTACTOR] for pin in pins.HEATERS]

    def _junction_C(self, zone: int) -> float | None:
        zones = self.lab.furnace.zones
        return zones[zone].indicated_C if zone < len(zones) else None
