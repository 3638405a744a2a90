"""A furnace's zones as the control loop sees them, however they are read and heated."""

from t90_core import records
from t90_fw.drivers.heaters import Heaters
from t90_fw.settings import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

LARGEST_STEP_K = 5.0  # between samples. A smaller false one cannot take a melt to its cell's limit
LOWEST_BELOW_JUNCTION_K = 15.0


class Zones:
    """The lists hold main, top and bottom. A temperature is current only where its fault is NO_TRIP."""

    READY_MS = 0  # from construction to the first temperatures

    def __init__(self, heaters: Heaters, settings: Settings) -> None:
        self.heaters = heaters
        self.settings = settings
        self.temperatures_C = [0.0, 0.0, 0.0]  # the last that were believed
        self.samples_C = [0.0, 0.0, 0.0]  # the last that were read
        self.faults = [records.SENSOR_STALE] * 3
        self.powers = [0.0, 0.0, 0.0]
        self.cold_junction_C = 20.0

    def background(self) -> "Iterator[int]":
        """What must go on between control passes, as a task."""
        return iter(())

    def sample(self, zone: int) -> int:
        """Update `samples_C`, and return NO_TRIP or what is wrong."""
        raise NotImplementedError

    def drive(self, setpoint_C: float, elapsed_s: float) -> None:
        raise NotImplementedError

    def off(self) -> None:
        self.heaters.off()
        self.powers = [0.0, 0.0, 0.0]

    def measure(self, powered: bool) -> None:
        for zone in range(self.settings.zones):
            # With the heat off, a leap is someone moving the plugs to another furnace.
            self.faults[zone] = self.sample(zone) or (self._implausible(zone) if powered else records.NO_TRIP)
            if not self.faults[zone]:
                self.temperatures_C[zone] = self.samples_C[zone]

    def _implausible(self, zone: int) -> int:
        above_junction_K = self.samples_C[zone] - self.cold_junction_C
        if above_junction_K < -LOWEST_BELOW_JUNCTION_K:
            return records.SENSOR_REVERSED
        if abs(self.samples_C[zone] - self.temperatures_C[zone]) <= LARGEST_STEP_K:
            return records.NO_TRIP
        # A shorted thermocouple reads the temperature of the short, which is usually at the plug.
        return (
            records.SENSOR_SHORTED if above_junction_K < LOWEST_BELOW_JUNCTION_K else records.SENSOR_ERRATIC
        )
