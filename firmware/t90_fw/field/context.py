"""The state that the front panel shares with its activities, such as running a plan or watching a cell."""

from t90_core import records
from t90_core.cross_check import OFF_THE_SCALE_C, Runaway
from t90_fw.field.channel import Channel
from t90_fw.field.thermometers import Thermometers
from t90_fw.furnace.guard import Trip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from t90_fw.instrument import Instrument
    from t90_fw.measure.bridge import Reading

ALL_CHANNELS = [1, 2, 3, 4]
_LIMIT_ABOVE_K = 20


class FieldContext:
    """Keeps each channel's latest temperature, and heats the block. Channel 1 is the reference thermometer."""

    def __init__(self, instrument: "Instrument") -> None:
        self.instrument = instrument
        self.channels = [Channel(number) for number in ALL_CHANNELS]
        self.on_reading: Callable[[Reading, Channel], None] | None = None  # The present activity sets this.
        self.job_running = False
        self.day: int | None = None  # This is the date that the operator entered, in days since 1970.
        self.display_unit = 0  # This is an index into `channel.UNITS`.
        self.attended_ms = instrument.board.uptime_ms()  # A key press or a new setpoint renews this.
        self._thermometers = Thermometers(instrument.board.flash)
        self._runaway: Runaway | None = None

    def heat_to(self, target_C: float, highest_C: float) -> None:
        """Heat the block to `target_C`, with a temperature limit a little above `highest_C`."""
        furnace, settings = self.instrument.furnace, self.instrument.settings
        settings.cell_limit_C = max(highest_C, furnace.zones.temperatures_C[0]) + _LIMIT_ABOVE_K
        furnace.set_target(target_C)
        furnace.heat()
        self._runaway = Runaway(settings.cell_limit_C)

    def rows(self, numbers: list[int]) -> list[str]:
        """Return a row of the display for each of these channels."""
        return [self.channels[number - 1].row(self.display_unit, self.channels[0]) for number in numbers]

    def add_reading(self, reading: "Reading") -> Channel:
        """Convert a reading, check the block against it, and pass it to the activity. Return its channel."""
        channel = self.channels[reading.channel - 1]
        channel.update(reading, self._thermometers, self.instrument.settings)
        if reading.channel == 1:
            self._guard(channel)
        if self.on_reading:
            self.on_reading(reading, channel)
        return channel

    def _guard(self, reference: Channel) -> None:
        """Trip the furnace if the reference thermometer shows that the block's thermocouple reads too low."""
        furnace, runaway = self.instrument.furnace, self._runaway
        if not (runaway and furnace.powered) or (reference.fault and not reference.above_range):
            return
        zone_C = furnace.zones.temperatures_C[0]
        runaway.record_zone(zone_C)
        if cause := runaway.check(OFF_THE_SCALE_C if reference.above_range else reference.celsius):
            required_C = zone_C if cause == records.SENSOR_LOW else runaway.limit_C
            furnace.latch(Trip(cause, 0, reference.celsius, required_C))
