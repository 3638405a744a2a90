"""The screens of local control: the readout, the menu, and the notice of a trip."""

from t90_core import records
from t90_fw.drivers.buttons import BACK, DOWN, OK, UP
from t90_fw.drivers.ssd1306 import INVERSE
from t90_fw.field.cell import watch_cell
from t90_fw.field.channel import UNITS
from t90_fw.field.context import ALL_CHANNELS, FieldContext
from t90_fw.field.dialogs import Cancelled, choose, enter, show_message, wrapped
from t90_fw.field.log_capacity import jobs_left
from t90_fw.field.plan import check_reference, run_plan
from t90_fw.furnace.control import Refused

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from t90_fw.field.dialogs import Screen
    from t90_fw.instrument import Instrument
    from t90_fw.measure.bridge import Reading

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


class Panel:
    """Exists for as long as control is local. It shows the readout and the menu, and starts the activities."""

    def __init__(self, instrument: "Instrument") -> None:
        self._instrument = instrument
        self._context = FieldContext(instrument)
        self._plotted = 0  # This is the index of the channel whose trend is drawn.
        self._shown_ms = 0
        self._history_mK: list[int] = []
        self._jobs_left = 0
        self._screen = self._main()
        next(self._screen)
        instrument.settings.zones = 1
        instrument.settings.gain, instrument.settings.peak_current_nA = [0] * 4, [0] * 4
        instrument.scanner.listener = self._add_reading

    @property
    def busy(self) -> bool:
        """Whether a job is running, or the block is being heated."""
        return self._context.job_running or self._instrument.furnace.state == records.HEATING

    def step(self, key: int) -> "list[Any] | None":
        """Act on a key, or on 0 for no key.

        Return the rows to show, or None if the display can stay as it is.
        """
        now_ms, furnace = self._instrument.board.uptime_ms(), self._instrument.furnace
        if not key and now_ms - self._shown_ms < 1000:
            return None
        self._shown_ms = now_ms
        if key:
            self._context.attended_ms = now_ms
        if now_ms - self._context.attended_ms > _UNATTENDED_MS and furnace.state == records.HEATING:
            furnace.cool()
            if self._context.job_running:
                self._screen.throw(Refused("Nobody answered for 8 h, so the job is stopped."))
        if furnace.trip:
            return self._step_trip_screen(key)
        rows = self._screen.send(key)  # This comes first, because the screen may switch the heat.
        block = f"{furnace.zones.temperatures_C[0]:.1f}`C" if not furnace.zones.faults[0] else ""
        activity = ("", "heat", "cool")[furnace.state] if furnace.state < records.TUNING else ""
        return [f"{INVERSE}LOCAL {activity:<6}{block if activity else '':>9}"] + rows

    def close(self) -> None:
        self._screen.close()
        self._instrument.scanner.listener = None
        self._instrument.scanner.scan([])

    def _add_reading(self, reading: "Reading") -> None:
        channel = self._context.add_reading(reading)
        if reading.channel == self._plotted + 1:
            self._history_mK = (
                [] if channel.fault else self._history_mK[1 - _HISTORY :] + [round(channel.celsius * 1000)]
            )

    def _step_trip_screen(self, key: int) -> list[str]:
        furnace = self._instrument.furnace
        trip = furnace.trip
        assert trip is not None
        if self._context.job_running or key == BACK:
            self._return_to_readout()
        if key == BACK:
            furnace.clear_trip()
        words = wrapped(records.TRIP_NAMES[trip.cause])
        heat = "It is cooling down." if furnace.powered else "The heat is off."
        first, second = ("reference", "block") if trip.cause == records.SENSOR_LOW else ("measured", "limit")
        figures = [f"{first} {trip.measured:.1f}", f"{second} {trip.required:.1f}"]
        rows = [INVERSE + "LOCAL TRIPPED"] + words + figures + [heat]
        return rows + [""] * (7 - len(rows)) + ["Hold OK: clear"]

    def _return_to_readout(self) -> None:
        self._screen.close()
        self._screen = self._main()
        next(self._screen)

    def _main(self) -> "Screen[None]":
        while True:
            self._jobs_left = jobs_left(self._instrument.board.flash)
            self._instrument.scanner.scan(ALL_CHANNELS)
            yield from self._readout()
            try:
                yield from self._menu()
            except Cancelled:
                pass
            except (Refused, ValueError) as refusal:
                yield from show_message(
                    str(refusal) if isinstance(refusal, Refused) else "Stored data is damaged. Load it again."
                )
            finally:
                self._context.on_reading, self._context.job_running = None, False

    def _readout(self) -> "Screen[None]":
        while True:
            chosen, history = self._context.channels[self._plotted], self._history_mK
            low, span = (min(history), max(history) - min(history)) if history else (0, 0)
            trend = bytes([128 >> (7 * (mK - low) // max(span, 7)) for mK in history for _ in range(4)])
            footer = (
                f"Log: {self._jobs_left} more jobs"
                if self._jobs_left < 10
                else f"span {span / 1000:.3f}K OK:menu"
            )
            key = yield self._context.rows(ALL_CHANNELS) + [f">{chosen.number} {chosen.name}", trend, footer]
            if key == OK:
                return
            if key in (UP, DOWN):
                self._plotted, self._history_mK = (self._plotted + (1 if key == DOWN else -1)) % 4, []

    def _menu(self) -> "Screen[None]":
        chosen = yield from choose("Hold OK: back", _MENU)
        if chosen == 0:
            yield from run_plan(self._context)
        elif chosen == 1:
            start = round(self._instrument.furnace.ramp.target_C * 10)
            tenths = yield from enter(
                "Set the block to", start, (1000, 100, 10, 1), lambda n: f"{n / 10:.1f}`C", 10
            )
            self._context.heat_to(max(0, tenths) / 10, tenths / 10)
        elif chosen == 2:
            self._instrument.furnace.cool()
        elif chosen == 3:
            yield from check_reference(self._context)
        elif chosen == 4:
            yield from watch_cell(self._context)
        else:
            self._context.display_unit = yield from choose("Show", [unit.strip() for unit in UNITS])
