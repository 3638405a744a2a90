"""The emulated operator, who takes a realistic time over each task."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from random import Random

from t90_core.fixed_points import POINTS
from t90_hil.clock import Clock
from t90_hil.physics.bath import Bath, Block, EutecticCell, Medium, Well
from t90_hil.physics.blunders import Blunders
from t90_hil.physics.cell import Cell
from t90_hil.physics.lab import Lab
from t90_hil.physics.radiation import Blackbody
from t90_hil.physics.thermometer import Resistor, Sprt, Thermometer

_ROD_J_PER_K = 8.0  # This is the heat capacity of the immersed part of a quartz rod or a thermometer.
_ABSENCE_POLL_MS = 10_000  # An absent operator's return is checked for at this interval.
_Work = Iterator[tuple[float, float]]


def _place_in_well(thermometer: Thermometer, well: Well, raised_mm: float) -> None:
    thermometer.place, thermometer.raised_mm = well, raised_mm


class Operator:
    """Carries out tasks, one after another.

    Each task is a generator, which yields the shortest and the longest time in seconds that its next part can
    take.
    """

    def __init__(self, lab: Lab, clock: Clock, random: Random) -> None:
        self._lab = lab
        self._clock = clock
        self._random = random
        self._tasks: list[_Work] = []
        self._value_read: float | None = None
        self.absent = False
        self.blunders = Blunders(clock)

    @property
    def busy(self) -> bool:
        return bool(self._tasks)

    def outcome(self) -> bool | float | None:
        """Return None while the operator is busy or absent.

        Afterwards, return the number that was read, or True.
        """
        if self._tasks or self.absent:
            return None
        return True if self._value_read is None else self._value_read

    def begin(
        self,
        action: str,
        point: str = "TPW",
        channel: int = 1,
        amount: float = 0.0,
        channels: Sequence[int] = (),
    ) -> None:
        """Queue a task. Raise ValueError if the operator cannot do it with this lab's equipment."""
        lab, self._value_read = self._lab, None
        if action == "set_network" and channel in lab.channels:
            return self._queue(self._set_network(point, channel))
        for number in (channel, *channels):
            if lab.channels.get(number) is lab.network:
                lab.channels[number] = lab.usual_channels[number]
        thermometer, cell, medium = lab.channels.get(channel), lab.cells.get(point), lab.media.get(point)
        at_cells: dict[str, Callable[[Cell, Sprt], _Work]] = {
            "load": self._load,
            "empty_furnace": partial(self._load, keep_out=True),
            "insert": self._insert,
            "preheat": self._preheat,
            "withdraw": self._withdraw,
            "chill": self._chill,
            "lift": self._lift,
            "lower": self._lower,
            "start_melt": self._start_melt,
            "realise": self._start_melt,
            "realise_by_hand": self._free_mantle if point == "TPW" else self._start_melt,
            "free_mantle": self._free_mantle,
        }
        if action in at_cells and cell and isinstance(thermometer, Sprt):
            return self._queue(at_cells[action](cell, thermometer))
        if action in ("await_flat", "await_stable"):
            return self._queue(iter([(3000, 3600)]))
        if action in ("read_display", "read_ohms") and thermometer:
            return self._queue(self._read_instrument(thermometer if action == "read_ohms" else None, amount))
        if action in ("aim", "read_pyrometer") and isinstance(
            source := lab.media.get("blackbody"), Blackbody
        ):
            return self._queue(self._use_pyrometer(source, action == "read_pyrometer"))
        if action.startswith("immerse") and medium and len(channels) <= len(medium.wells):
            return self._queue(self._immerse(point, medium, channels))
        if action == "set_source" and isinstance(medium, Bath):
            return self._queue(self._set_source(medium, amount))
        if action in ("hold_at", "put_in_well") and isinstance(thermometer, Thermometer):
            well = medium.wells[round(amount) - 1] if medium and action == "put_in_well" else None
            return self._queue(self._move(point, thermometer, well, 0.0 if well else amount))
        raise ValueError(f"the emulated operator cannot {action} with {point} and channel {channel}")

    def _queue(self, work: _Work) -> None:
        self._tasks.append(work)
        if len(self._tasks) == 1:
            self._advance()

    def _advance(self) -> None:
        if self.absent:
            self._clock.call_in(_ABSENCE_POLL_MS, self._advance)
            return
        while self._tasks:
            span_s = next(self._tasks[0], None)
            if span_s is not None:
                self._clock.call_in(round(self._random.uniform(*span_s) * 1000), self._advance)
                return
            self._tasks.pop(0)

    def _take_out_of(self, well: object) -> Sprt | None:
        for thermometer in self._lab.channels.values():
            if isinstance(thermometer, Sprt) and thermometer.place is well:
                thermometer.place = self._lab.room
                return thermometer
        return None

    def _put(self, thermometer: Sprt, cell: Cell) -> None:
        thermometer.place = cell
        cell.add_heat(_ROD_J_PER_K * (thermometer.temperature_C - cell.metal_C))

    def _load(self, cell: Cell, _: Sprt, keep_out: bool = False) -> _Work:
        lab = self._lab
        yield 30, 120
        self._take_out_of(lab.loaded)
        while self._take_out_of(lab.furnace):
            pass
        lab.loaded = None
        yield 180, 420
        lab.connect("heat-pipe" if cell.point in ("Al", "Ag") else "three-zone")
        cell.bring_to(lab.room.temperature_C)
        cell.lifted = False
        lab.loaded = None if keep_out else cell

    def _set_network(self, combination: str, channel: int) -> _Work:
        yield 10, 30
        self._lab.channels[channel] = self._lab.network
        self._lab.network.switch_to(combination)

    def _move(self, point: str, thermometer: Thermometer, well: Well | None, raised_mm: float) -> _Work:
        yield 10, 30
        if well:
            self.blunders.put(thermometer, point, partial(_place_in_well, thermometer, well, raised_mm))
        else:
            thermometer.raised_mm = raised_mm + self.blunders.raised_mm(thermometer, point)

    def _immerse(self, point: str, medium: Medium, channels: Sequence[int]) -> _Work:
        lab = self._lab
        yield 60, 180
        lab.in_use = medium
        if isinstance(medium, Block | EutecticCell):
            lab.in_block = medium
        for channel, well in zip(channels, medium.wells, strict=False):
            if isinstance(thermometer := lab.channels.get(channel), Thermometer):
                raised_mm = self._random.uniform(0, 15)  # Sensors differ in length.
                self.blunders.put(thermometer, point, partial(_place_in_well, thermometer, well, raised_mm))
        lab.indicator.place = medium.wells[-1]

    def _use_pyrometer(self, source: Blackbody, read: bool) -> _Work:
        yield (4, 12) if read else (20, 60)
        self._lab.pyrometer.target = source
        self._value_read = self._lab.pyrometer.display() if read else None

    def _set_source(self, bath: Bath, setpoint_C: float) -> _Work:
        yield 20, 60
        bath.setpoint_C = setpoint_C

    def _read_instrument(self, resistor: Resistor | None, current_mA: float) -> _Work:
        """Read a resistor on a good bridge. With no resistor, read the indicator's display."""
        if resistor:
            for other in self._lab.channels.values():
                other.current_A = current_mA / 1000 if other is resistor else 0.0
            yield 50, 60
        yield 4, 12
        noise_ohm = self._random.gauss(0, 5e-6)
        self._value_read = (
            round(resistor.resistance_ohm(1.0) + noise_ohm, 6) if resistor else self._lab.indicator.display()
        )

    def _insert(self, cell: Cell, thermometer: Sprt) -> _Work:
        yield 20, 60
        if thermometer.place is cell:
            thermometer.raised_mm = self.blunders.raised_mm(thermometer, cell.point)
            return
        thermometer.raised_mm = 0.0
        if (previous := self._take_out_of(cell)) and cell is self._lab.loaded:
            previous.place = self._lab.furnace  # It may be needed again, so it is kept warm.
        if thermometer.temperature_C > cell.metal_C + 30:  # A hot thermometer cools in the air first.
            thermometer.place = self._lab.room
            yield 300, 420
        yield 5, 15
        self.blunders.put(thermometer, cell.point, partial(self._put, thermometer, cell))

    def _preheat(self, _: Cell, thermometer: Sprt) -> _Work:
        yield 20, 60
        self.blunders.note_move(thermometer)
        thermometer.place = self._lab.furnace

    def _withdraw(self, _: Cell, thermometer: Sprt) -> _Work:
        yield 20, 60
        self.blunders.note_move(thermometer)
        thermometer.place = self._lab.room

    def _chill(self, cell: Cell, _: Sprt) -> _Work:
        yield 20, 60
        thermometer = self._take_out_of(cell)
        for _rod in range(2):
            cell.chill(_ROD_J_PER_K * (cell.metal_C - self._lab.room.temperature_C))
            yield 60, 120
        if thermometer:
            self._put(thermometer, cell)

    def _lift(self, cell: Cell, _: Sprt) -> _Work:
        yield 20, 60
        cell.lifted = True

    def _lower(self, cell: Cell, _: Sprt) -> _Work:
        yield 5, 15
        cell.lifted = False

    def _start_melt(self, cell: Cell, _: Sprt) -> _Work:
        t90_C = POINTS[cell.point].t90_C
        self._take_out_of(cell)
        yield 1200, 2400  # This is the time to freeze the whole cell.
        cell.bring_to(t90_C - 1)
        self._lab.baths_C = {"TPW": self._lab.baths_C["TPW"], cell.point: t90_C + 0.5}
        yield 300, 600
        cell.melt_share(self._random.uniform(0.08, 0.12))

    def _free_mantle(self, cell: Cell, _: Sprt) -> _Work:
        yield 20, 60
        thermometer = self._take_out_of(cell)
        yield 30, 60
        cell.melt_share(0.002)
        if thermometer:
            self._put(thermometer, cell)
