"""Local control: the readout, the menu, and the activity in hand."""

from t90_core import records
from t90_core.cross_check import OFF_THE_SCALE_C, Runaway
from t90_fw.drivers.buttons import BACK, DOWN, OK, UP
from t90_fw.drivers.ssd1306 import INVERSE
from t90_fw.field.cell import watch_cell
from t90_fw.field.channel import UNITS, Channel
from t90_fw.field.dialogs import Cancelled, choose, enter, tell, wrapped
from t90_fw.field.plan import check_reference, run_plan
from t90_fw.field.room import jobs_left
from t90_fw.field.thermometers import Thermometers
from t90_fw.furnace.control import Refused
from t90_fw.furnace.guard import Trip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from t90_fw.app import App
    from t90_fw.field.dialogs import Screen
    from t90_fw.measure.bridge import Reading

ALL = [1, 2, 3, 4]
_MENU = (
    "Run a plan",
    "Set a temperature",
    "Cool down",
    "Check the reference",
    "Watch a cell",
    "Change the unit",
)
_HISTORY = 32
_UNATTENDED_MS = 8 * 3_600_000
_LIMIT_ABOVE_K = 20


class Panel:
    """Channel 1 is the reference. `on_reading` is the activity's, and `working` is whether a job is under way."""

    def __init__(self, app: "App") -> None:
        self.app = app
        self.thermometers = Thermometers(app.board.flash)
        self.channels = [Channel(number) for number in ALL]
        self.on_reading: Callable[[Reading, Channel], None] | None = None
        self.working = False
        self.day: int | None = None  # as the operator gave it
        self.unit = self._chosen = self._shown_ms = 0
        self.touched_ms = app.board.uptime_ms()
        self._history: list[int] = []  # in mK
        self._jobs_left = 0
        self._runaway: Runaway | None = None
        self._screen = self._main()
        next(self._screen)
        app.settings.zones = 1
        app.settings.gain, app.settings.peak_current_nA = [0] * 4, [0] * 4
        app.scanner.listener = self._take

    @property
    def busy(self) -> bool:
        return self.working or self.app.furnace.state == records.HEATING

    def step(self, key: int) -> "list[Any] | None":
        """The rows to show, or None while they are as they were."""
        now_ms, furnace = self.app.board.uptime_ms(), self.app.furnace
        if not key and now_ms - self._shown_ms < 1000:
            return None
        self._shown_ms, self.touched_ms = now_ms, now_ms if key else self.touched_ms
        if now_ms - self.touched_ms > _UNATTENDED_MS and furnace.state == records.HEATING:
            furnace.cool()
            if self.working:
                self._screen.throw(Refused("Nobody answered for 8 h, so the job is stopped."))
        if furnace.trip:
            return self._tripped(key)
        rows = self._screen.send(key)  # first, since it may switch the heat
        block = f"{furnace.zones.temperatures_C[0]:.1f}`C" if not furnace.zones.faults[0] else ""
        doing = ("", "heat", "cool")[furnace.state] if furnace.state < records.TUNING else ""
        return [f"{INVERSE}LOCAL {doing:<6}{block if doing else '':>9}"] + rows

    def close(self) -> None:
        self._screen.close()
        self.app.scanner.listener = None
        self.app.scanner.scan([])

    def heat_to(self, target_C: float, highest_C: float) -> None:
        furnace = self.app.furnace
        self.app.settings.cell_limit_C = max(highest_C, furnace.zones.temperatures_C[0]) + _LIMIT_ABOVE_K
        furnace.aim(target_C)
        furnace.heat()
        self._runaway = Runaway(self.app.settings.cell_limit_C)

    def rows(self, numbers: list[int]) -> list[str]:
        return [self.channels[number - 1].row(self.unit, self.channels[0]) for number in numbers]

    def _take(self, reading: "Reading") -> None:
        channel = self.channels[reading.channel - 1]
        channel.take(reading, self.thermometers, self.app.settings)
        if reading.channel == self._chosen + 1:
            self._history = (
                [] if channel.fault else self._history[1 - _HISTORY :] + [round(channel.celsius * 1000)]
            )
        if reading.channel == 1:
            self._guard(channel)
        if self.on_reading:
            self.on_reading(reading, channel)

    def _guard(self, reference: Channel) -> None:
        """The reference guards the block against a thermocouple that reads too low."""
        furnace, runaway = self.app.furnace, self._runaway
        if not (runaway and furnace.powered) or (reference.fault and not reference.above_range):
            return
        zone_C = furnace.zones.temperatures_C[0]
        runaway.see_zone(zone_C)
        if cause := runaway.check(OFF_THE_SCALE_C if reference.above_range else reference.celsius):
            required_C = zone_C if cause == records.SENSOR_LOW else runaway.limit_C
            furnace.latch(Trip(cause, 0, reference.celsius, required_C))

    def _tripped(self, key: int) -> list[str]:
        furnace = self.app.furnace
        trip = furnace.trip
        assert trip is not None
        if self.working or key == BACK:
            self._go_home()
        if key == BACK:
            furnace.clear_trip()
        words = wrapped(records.TRIP_NAMES[trip.cause])
        heat = "It is cooling down." if furnace.powered else "The heat is off."
        first, second = ("reference", "block") if trip.cause == records.SENSOR_LOW else ("measured", "limit")
        figures = [f"{first} {trip.measured:.1f}", f"{second} {trip.required:.1f}"]
        rows = [INVERSE + "LOCAL TRIPPED"] + words + figures + [heat]
        return rows + [""] * (7 - len(rows)) + ["Hold OK: clear"]

    def _go_home(self) -> None:
        self._screen.close()
        self._screen = self._main()
        next(self._screen)

    def _main(self) -> "Screen[None]":
        while True:
            self._jobs_left = jobs_left(self.app.board.flash)
            self.app.scanner.scan(ALL)
            yield from self._readout()
            try:
                yield from self._menu()
            except Cancelled:
                pass
            except (Refused, ValueError) as refusal:
                yield from tell(
                    str(refusal) if isinstance(refusal, Refused) else "Stored data is damaged. Load it again."
                )
            finally:
                self.on_reading, self.working = None, False

    def _readout(self) -> "Screen[None]":
        while True:
            chosen, history = self.channels[self._chosen], self._history
            low, span = (min(history), max(history) - min(history)) if history else (0, 0)
            trend = bytes([128 >> (7 * (mK - low) // max(span, 7)) for mK in history for _ in range(4)])
            last = (
                f"Log: {self._jobs_left} more jobs"
                if self._jobs_left < 10
                else f"span {span / 1000:.3f}K OK:menu"
            )
            key = yield self.rows(ALL) + [f">{chosen.number} {chosen.name}", trend, last]
            if key == OK:
                return
            if key in (UP, DOWN):
                self._chosen, self._history = (self._chosen + (1 if key == DOWN else -1)) % 4, []

    def _menu(self) -> "Screen[None]":
        chosen = yield from choose("Hold OK: back", _MENU)
        if chosen == 0:
            yield from run_plan(self)
        elif chosen == 1:
            start = round(self.app.furnace.ramp.target_C * 10)
            tenths = yield from enter(
                "Set the block to", start, (1000, 100, 10, 1), lambda n: f"{n / 10:.1f}`C", 10
            )
            self.heat_to(max(0, tenths) / 10, tenths / 10)
        elif chosen == 2:
            self.app.furnace.cool()
        elif chosen == 3:
            yield from check_reference(self)
        elif chosen == 4:
            yield from watch_cell(self)
        else:
            self.unit = yield from choose("Show", [unit.strip() for unit in UNITS])
