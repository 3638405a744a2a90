"""The equipment of the emulated laboratory, and where each piece is now."""

from functools import partial
from typing import Generic, TypeVar, cast

from t90_core.fixed_points import POINTS, SUBRANGES
from t90_hil.clock import Clock, random_stream
from t90_hil.physics.bath import Bath, Block, EutecticCell, IcePoint, Medium
from t90_hil.physics.cell import SUBSTANCES, Cell
from t90_hil.physics.furnace import DRY_BLOCK, HEAT_PIPE, STEP_S, THREE_ZONE, Furnace, FurnaceDesign, Room
from t90_hil.physics.industrial import Indicator, Pt100
from t90_hil.physics.network import Network
from t90_hil.physics.radiation import Blackbody, Pyrometer
from t90_hil.physics.thermometer import Resistor, Sprt

_STEP_MS = round(STEP_S * 1000)
_T = TypeVar("_T")


class _Alias(Generic[_T]):
    """A second name for an attribute, through which it can be read and set."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, instance: object, _owner: type) -> _T:
        return cast(_T, self if instance is None else getattr(instance, self._name))

    def __set__(self, instance: object, value: _T) -> None:
        setattr(instance, self._name, value)


class Lab:
    """The true state of the laboratory, which a host never sees. A test reads it as `rig.lab`.

    With the `equipment` for "fixed points", channel 1 is the SPRT to calibrate, channel 2 is a monitor SPRT,
    and channels 3 and 4 are resistors of 100 Ω and 25 Ω. For a "comparison", channel 1 is the reference
    thermometer, the other channels are Pt100s, and the board heats a dry block. For "infrared", that block
    holds a blackbody.

    Attributes:
        powers: The power in each heater (main, top, bottom), as a fraction of its rating.
        furnace: The furnace that is wired to the board. Its `temperature_C` is that around the cell.
        peak_C: The highest temperature that the furnace, or a bath in use, has had.
        cells: The fixed-point cells, by the names of their points.
        loaded: The cell that is in the furnace, or None.
        media: The baths and blocks of a comparison, by name.
        channels: The thermometer or resistor that is on each channel now.
        usual_channels: What is on each channel unless the resistor network replaces it. Its alias is `usual`.
        uut: The SPRT on channel 1, which is the unit under test at the fixed points. Its alias is `unit`.
        monitor: The monitor SPRT.
        standard_resistor: The resistor that every channel is compared with. Its alias is `standard`.

    Example:
        >>> rig.lab.powers
        [0.0, 0.0, 0.0]
        >>> round(rig.lab.uut.temperature_C, 2)  # It starts in the water triple-point cell.
        0.01
        >>> rig.lab.standard_resistor.value_ohm
        25.0
    """

    unit = _Alias[Sprt]("uut")
    standard = _Alias[Resistor]("standard_resistor")
    usual = _Alias[dict[int, Resistor]]("usual_channels")

    def __init__(
        self,
        clock: Clock,
        seed: int,
        subrange: int,
        design: FurnaceDesign = THREE_ZONE,
        equipment: str = "fixed points",
    ) -> None:
        self._clock = clock
        self.room = Room(random_stream(seed, "room"))
        self.cells = {point: Cell(point, random_stream(seed, point)) for point in SUBSTANCES}
        # This gives the temperature around each cell that sits in apparatus with its own controller.
        self.baths_C: dict[str, float] = {}
        self._seed = seed
        self._designs = {"three-zone": design, "heat-pipe": HEAT_PIPE}
        self.furnace = Furnace(design, random_stream(seed, "three-zone"))
        self.loaded: Cell | None = None
        self.powers = [0.0, 0.0, 0.0]

        water = self.cells["TPW"]
        water.bring_to(0.0)
        water.melt_share(0.7)  # This makes an ice mantle, as if it had been frozen days ago.
        self.baths_C["TPW"] = 0.007
        water.step(self.baths_C["TPW"])

        # Only thermometers of low resistance keep their insulation at the silver point.
        reaches_silver = SUBRANGES[subrange].high_C > POINTS["Al"].t90_C
        nominal_ohm = 2.5 if reaches_silver else 25.5
        self.standard_resistor = Resistor(10.0 if reaches_silver else 25.0)
        self.uut = Sprt(f"SIM-{seed}", nominal_ohm, subrange, water, random_stream(seed, "unit"))
        self.monitor = Sprt(f"SIM-{seed}-M", nominal_ohm, 8, self.room, random_stream(seed, "monitor"))
        self.network = Network(random_stream(seed, "network"))
        self.channels: dict[int, Resistor] = {
            1: self.uut,
            2: self.monitor,
            3: Resistor(100.0),
            4: Resistor(25.0),
        }
        self.equipment = equipment
        self.indicator = Indicator(f"SIM-{seed}-D", self.room, random_stream(seed, "indicator"))
        self.pyrometer = Pyrometer(f"SIM-{seed}-IR", self.room, random_stream(seed, "pyrometer"))
        self.media: dict[str, Medium] = {}
        self.in_use: Medium | None = None  # The thermometers were last moved to this bath or block.
        self.peak_C = self.room.temperature_C
        if equipment != "fixed points":
            self._equip_for_comparisons()
        self.usual_channels = dict(self.channels)
        self._stepped_ms = clock.now_ms
        clock.call_in(_STEP_MS, self._step)

    def _equip_for_comparisons(self) -> None:
        random = partial(random_stream, self._seed)
        self.furnace, self.baths_C, self.uut.place = Furnace(DRY_BLOCK, random("dry block")), {}, self.room
        self.standard_resistor = Resistor(100.0)
        for channel, letter in zip((2, 3, 4), "ABC", strict=True):
            self.channels[channel] = Pt100(f"SIM-{self._seed}-{letter}", self.room, random(f"Pt100 {letter}"))
        self.media = {
            "ice": IcePoint(random("ice")),
            "cold-bath": Bath(random("cold bath"), -45, 150),
            "oil-bath": Bath(random("oil bath"), 40, 300),
            "block": Block(random("block"), self.furnace),
            "cell": EutecticCell(random("cell"), self.furnace),
        }
        if self.equipment == "infrared":
            self.media["blackbody"] = Blackbody(random("blackbody"), self.furnace)
        self.in_block = self.media["block"]

    def true_reading(self, serial: str, temperature_C: float) -> float:
        """Return what a thermometer truly gives at a temperature.

        For a Pt100, this is its resistance at 1 mA, midway between the branches of its hysteresis. For a
        thermometer with a display, it is the indication in °C.
        """
        for thermometer in self.usual_channels.values():
            if isinstance(thermometer, Pt100) and thermometer.serial == serial:
                return thermometer.curve_ohm(
                    temperature_C
                    + thermometer.self_heating_K_per_W * thermometer.curve_ohm(temperature_C) * 1e-6
                )
        display = self.pyrometer if serial == self.pyrometer.serial else self.indicator
        return temperature_C + display.error_K(temperature_C)

    def connect(self, kind: str) -> None:
        """Wire the board to the "three-zone" or the "heat-pipe" furnace. A newly wired furnace starts cold."""
        if self.furnace.design is not self._designs[kind]:
            self.furnace = Furnace(self._designs[kind], random_stream(self._seed, kind))

    def step_share(self, time_ms: float) -> float:
        """Return the time since the lab was last advanced, as a fraction of a step."""
        return (time_ms - self._stepped_ms) / _STEP_MS

    def _step(self) -> None:
        clock, room, cell = self._clock, self.room, self.loaded
        self._stepped_ms = clock.now_ms
        clock.call_in(_STEP_MS, self._step)
        room.step(clock.now_ms / 1000)

        load_W = 0.0
        if cell is not None and cell.lifted:
            cell.step(room.temperature_C)
        elif cell is not None:
            load_W = cell.step(self.furnace.temperature_C)
            ends = self.furnace.zones[1:]
            cell.axial_K = ends[0].temperature_C - ends[1].temperature_C if ends else 0.0
        if self.media:
            for medium in self.media.values():
                if not isinstance(medium, EutecticCell) or medium is self.in_block:
                    medium.step(clock.now_s)
            load_W = self.in_block.drawn_W if isinstance(self.in_block, EutecticCell) else 0.0
            self.indicator.step()
        self.furnace.step([power * room.mains_power for power in self.powers], room.temperature_C, load_W)
        for place in (*self.furnace.zones, self.in_use or room):
            if place.temperature_C > self.peak_C:
                self.peak_C = place.temperature_C
        for point, bath_C in self.baths_C.items():
            self.cells[point].step(bath_C)
        for resistor in self.channels.values():
            resistor.step()
