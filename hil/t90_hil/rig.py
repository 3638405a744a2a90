"""The whole emulator: a lab, the chips on it, and the firmware, wired together on one virtual clock."""

from functools import partial
from typing import Any, Self

from t90_fw import pins
from t90_hil.chips.ads1263 import Ads1263
from t90_hil.chips.analog import Analog
from t90_hil.chips.dac80501 import Dac80501
from t90_hil.chips.eurotherm import Eurotherm
from t90_hil.chips.max31856 import Max31856
from t90_hil.clock import Clock, random_stream
from t90_hil.instruments.device import Device
from t90_hil.instruments.hart import ControlledFurnace, Hart
from t90_hil.instruments.readouts import Fluke1502A, Fluke1529, MilliK
from t90_hil.panel import Panel
from t90_hil.physics.bath import Bath
from t90_hil.physics.furnace import ROOM_C, THREE_ZONE, FurnaceDesign
from t90_hil.physics.lab import Lab
from t90_hil.physics.labels import labels_of
from t90_hil.physics.operator import Operator
from t90_hil.pico.cpython import CPython
from t90_hil.pico.micropython import Lines, LocalGuest, MicroPython
from t90_hil.pico.peripherals import TICKS_PERIOD, Peripherals

# MicroPython's ticks wrap this long after the start, so every longer run tests that.
_UNTIL_WRAP_MS = 600_000
_STOPPED_STRIDE_MS = 100


class Rig:
    """The emulated lab, with a board that runs the unmodified firmware.

    Args:
        seed: Chooses the equipment and the noise. The same seed gives the same results.
        subrange: The ITS-90 sub-range, 1 to 11, whose form the SPRT's true deviation has.
        ideal_adc: Removes the ADC's non-linearity. Its noise and other errors remain.
        furnace: The thermal design of the three-zone furnace.
        controllers: Gives the furnace its own Eurotherm controllers.
        micropython: Runs the firmware under real MicroPython. Give True for the interpreter on this computer,
            or the open serial port of a Pico.
        equipment: "fixed points" or "comparison". "infrared" is a comparison with a blackbody, and "field" is
            a comparison with a front panel.
        single_precision: Rounds every float of the firmware to 32 bits, as the board does.

    Attributes:
        lab: The true state of the laboratory, a `t90_hil.physics.lab.Lab`.
        clock: The virtual clock.

    Example:
        >>> with Rig(seed=3) as other_rig:
        ...     other_rig.run(60)
        ...     print(other_rig.lab.uut.serial)
        SIM-3
    """

    def __init__(
        self,
        seed: int = 0,
        *,
        subrange: int = 8,
        ideal_adc: bool = False,
        furnace: FurnaceDesign = THREE_ZONE,
        controllers: bool = False,
        micropython: bool | Lines = False,
        equipment: str = "fixed points",
        single_precision: bool = False,
    ) -> None:
        self.clock = clock = Clock()
        self.lab = Lab(clock, seed, subrange, furnace, equipment)
        self._seed = seed
        # These are other makers' instruments, by their names in lab.toml.
        self.instruments: dict[str, Device] = {}
        self.operator = Operator(self.lab, clock, random_stream(seed, "operator"))
        self.analog = Analog(clock, self.lab, seed)
        self.adc = Ads1263(clock, self.analog, seed, linear=ideal_adc)
        self.dac = Dac80501(partial(self.analog.control, "dac_V"))
        self.pico = Peripherals(clock, random_stream(seed, "pico"), TICKS_PERIOD - _UNTIL_WRAP_MS)
        self.usb = self.pico.usb

        # Faults change the next four attributes.
        self.thermocouple_wiring = ["intact"] * 3  # or "open", "shorted", "reversed" or "chafed"
        # A chafed thermocouple still reads this fraction of the rise above room temperature.
        self.chafed_fractions = [0.5] * 3
        # A broken heater is stuck at 0, and a welded relay at 1.
        self.stuck_powers: list[float | None] = [None] * 3
        self.hung = False

        for bath in self.lab.media.values():
            if isinstance(bath, Bath):
                bath.sensed_C, bath.stuck_power = (
                    partial(self._bath_sensor_C, bath),
                    partial(self._bath_stuck, bath),
                )
        sensors = [partial(self._junction_C, zone) for zone in range(3)]
        self.converters = [
            Max31856(clock, sensor, random_stream(seed, f"thermocouple {zone}"))
            for zone, sensor in enumerate(sensors)
        ]
        self.controllers: list[Eurotherm] = []
        self._wire()
        if controllers:
            self.controllers = [
                Eurotherm(clock, zone + 1, sensors[zone], self.switch_heaters) for zone in range(3)
            ]
            self.pico.uart_devices = [controller.answer for controller in self.controllers]

        self.panel = (
            Panel(clock, self.pico, self.run, random_stream(seed, "finger")) if equipment == "field" else None
        )
        self.interpreter: CPython | MicroPython = CPython(self.pico, single_precision)
        if micropython:
            self.interpreter = MicroPython(self.pico, LocalGuest() if micropython is True else micropython)
        try:
            self.interpreter.boot()
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.interpreter.close()

    def labels(self) -> dict[str, Any]:
        """Return what is written on the equipment and its certificates."""
        return labels_of(self.lab, random_stream(self._seed, "labels"))

    def instrument(self, driver: str, name: str) -> Device:
        """Return another maker's instrument, and connect it if this is its first use.

        A "hart" controls the bath called `name`, or the furnace if there is no such bath.
        """
        readouts = {"millik": MilliK, "fluke-1502a": Fluke1502A, "fluke-1529": Fluke1529}
        if name not in self.instruments:
            if driver in readouts:
                self.instruments[name] = readouts[driver](
                    self.clock, self.lab, random_stream(self._seed, driver)
                )
            elif driver == "hart":
                bath = self.lab.media.get(name)
                if isinstance(bath, Bath):
                    self.instruments[name] = Hart(self.clock, bath)
                else:
                    furnace = ControlledFurnace(self.clock, self.lab, self._junction_C, self.stuck_powers)
                    self.instruments[name] = Hart(self.clock, furnace)
            else:
                raise ValueError(f"the emulator has no {driver!r:.40}. It has hart, {', '.join(readouts)}")
        return self.instruments[name]

    def run(self, duration_s: float, *, until_output: bool = False) -> None:
        """Let virtual time pass, while the host sends nothing.

        A board that is heating trips once its host has been silent for too long. To avoid that, use
        `board.wait`.

        Args:
            duration_s: The time that is to pass, in seconds.
            until_output: Stops early, as soon as the firmware has sent something and is idle.

        Example:
            >>> board.do("SYST:HOST:TIM 60", "FURN:SETP 100", "OUTP ON")
            >>> rig.run(90)
            >>> "host silent" in board.query("FURN:TRIP?")
            True
        """
        clock, pico, usb = self.clock, self.pico, self.usb
        end_ms = clock.now_ms + round(duration_s * 1000)
        while True:
            while usb.to_board or pico.wake_ms <= clock.now_ms:
                if pico.must_boot:
                    pico.must_boot = self.hung = False
                    self.interpreter.boot()
                pico.wake_ms = 0
                if self.hung or not self.interpreter.step():
                    pico.wake_ms = clock.now_ms + _STOPPED_STRIDE_MS
                    break
            if clock.now_ms >= end_ms or (until_output and usb.to_host and usb.host_waiting()):
                return
            clock.advance_to(min(pico.wake_ms, end_ms))

    def switch_heaters(self, _level: float = 0) -> None:
        """Update the heaters' true powers from the relays, the contactor, and any fault."""
        levels = self.pico.levels
        if self.controllers:
            demands = [controller.power for controller in self.controllers]
        else:
            demands = [levels[pin] for pin in pins.HEATERS]
        closed = levels[pins.CONTACTOR]
        self.lab.powers = [
            closed * (power if stuck is None else stuck)
            for power, stuck in zip(demands, self.stuck_powers, strict=True)
        ]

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
            pico.wire(pin, self.switch_heaters)

    def _junction_C(self, zone: int) -> float | None:
        zones = self.lab.furnace.zones
        return self._wired_C(zone, zones[zone].indicated_C) if zone < len(zones) else None

    def _bath_sensor_C(self, bath: Bath, true_C: float) -> float | None:
        """Return what a bath's sensor reads.

        The bath in use has the faults of the main heater zone. Its controller recognises each of them as an
        error, except a chafed cable.
        """
        if bath is not self.lab.in_use:
            return true_C
        return self._wired_C(0, true_C) if self.thermocouple_wiring[0] in ("intact", "chafed") else None

    def _bath_stuck(self, bath: Bath) -> float | None:
        return self.stuck_powers[0] if bath is self.lab.in_use else None

    def _wired_C(self, zone: int, true_C: float) -> float | None:
        wiring = self.thermocouple_wiring[zone]
        if wiring == "intact":
            return true_C
        if wiring == "open":
            return None
        # A thermocouple with a short in its cable reads the temperature at the short.
        fraction = {"shorted": 0.0, "reversed": -1.0, "chafed": self.chafed_fractions[zone]}[wiring]
        return ROOM_C + fraction * (true_C - ROOM_C)
