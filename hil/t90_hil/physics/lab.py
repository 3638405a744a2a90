"""Everything on the bench, and where it is now."""

from functools import partial

from t90_core.fixed_points import POINTS, SUBRANGES
from t90_hil.clock import Clock, chance
from t90_hil.physics.bath import Bath, Block, EutecticCell, IcePoint, Medium
from t90_hil.physics.cell import SUBSTANCES, Cell
from t90_hil.physics.furnace import DRY_BLOCK, HEAT_PIPE, STEP_S, THREE_ZONE, Furnace, FurnaceDesign, Room
from t90_hil.physics.industrial import Indicator, Pt100
from t90_hil.physics.network import Network
from t90_hil.physics.radiation import Blackbody, Pyrometer
from t90_hil.physics.thermometer import Resistor, Sprt

_STEP_MS = round(STEP_S * 1000)


class Lab:
    """Channel 1 is the SPRT to calibrate, 2 a monitor SPRT, and 3 and 4 are resistors of 100 Ω and 25 Ω.

    With the `equipment` for a "comparison", 1 is the standard, the others are Pt100s, and the board heats a dry block.
    For "infrared", that block holds a blackbody.
    """

    def __init__(
        self,
        clock: Clock,
        seed: int,
        subrange: int,
        design: FurnaceDesign = THREE_ZONE,
        equipment: str = "fixed points",
    ) -> None:
        self._clock = clock
        self.room = Room(chance(seed, "room"))
        self.cells = {point: Cell(point, chance(seed, point)) for point in SUBSTANCES}
        self.baths_C: dict[str, float] = {}  # the cells that sit in apparatus with its own controller
        self._seed = seed
        self._designs = {"three-zone": design, "heat-pipe": HEAT_PIPE}
        self.furnace = Furnace(design, chance(seed, "three-zone"))  # the one that is wired to the board
        self.loaded: Cell | None = None
        self.powers = [0.0, 0.0, 0.0]  # what the relays pass, as shares of the heaters' ratings

        water = self.cells["TPW"]
        water.bring_to(0.0)
        water.melt_share(0.7)  # a mantle, frozen days ago
        self.baths_C["TPW"] = 0.007
        water.step(self.baths_C["TPW"])

        # Only thermometers of low resistance keep their insulation at the silver point.
        high = SUBRANGES[subrange].high_C > POINTS["Al"].t90_C
        nominal_ohm = 2.5 if high else 25.5
        self.standard = Resistor(10.0 if high else 25.0)
        self.unit = Sprt(f"SIM-{seed}", nominal_ohm, subrange, water, chance(seed, "unit"))
        self.monitor = Sprt(f"SIM-{seed}-M", nominal_ohm, 8, self.room, chance(seed, "monitor"))
        self.network = Network(chance(seed, "network"))
        self.channels: dict[int, Resistor] = {
            1: self.unit,
            2: self.monitor,
            3: Resistor(100.0),
            4: Resistor(25.0),
        }
        self.equipment = equipment
        self.indicator = Indicator(f"SIM-{seed}-D", self.room, chance(seed, "indicator"))
        self.pyrometer = Pyrometer(f"SIM-{seed}-IR", self.room, chance(seed, "pyrometer"))
        self.media: dict[str, Medium] = {}
        self.in_use: Medium | None = None  # where the thermometers were last taken
        self.peak_C = self.room.temperature_C  # the highest that the furnace, or a bath in use, has been
        if equipment != "fixed points":
            self._equip_for_comparisons()
        self.usual = dict(self.channels)
        self._stepped_ms = clock.now_ms
        clock.call_in(_STEP_MS, self._step)

    def _equip_for_comparisons(self) -> None:
        random = partial(chance, self._seed)
        self.furnace, self.baths_C, self.unit.place = Furnace(DRY_BLOCK, random("dry block")), {}, self.room
        self.standard = Resistor(100.0)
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
        for one in self.usual.values():
            if isinstance(one, Pt100) and one.serial == serial:
                return one.curve_ohm(
                    temperature_C + one.self_heating_K_per_W * one.curve_ohm(temperature_C) * 1e-6
                )
        display = self.pyrometer if serial == self.pyrometer.serial else self.indicator
        return temperature_C + display.error_K(temperature_C)

    def connect(self, kind: str) -> None:
        """Wire the board to the "three-zone" or the "heat-pipe" furnace. The other one has been standing cold."""
        if self.furnace.design is not self._designs[kind]:
            self.furnace = Furnace(self._designs[kind], chance(self._seed, kind))

    def step_share(self, time_ms: float) -> float:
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
        for hot in (*self.furnace.zones, self.in_use or room):
            if hot.temperature_C > self.peak_C:
                self.peak_C = hot.temperature_C
        for point, bath_C in self.baths_C.items():
            self.cells[point].step(bath_C)
        for resistor in self.channels.values():
            resistor.step()
