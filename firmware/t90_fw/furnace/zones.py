"""The interface between the control loop and a furnace's heater zones, however they are read and heated."""

from t90_core import records
from t90_fw.drivers.heaters import Heaters
from t90_fw.settings import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

# This is the largest believable change between two samples. A smaller false change cannot take a melt up to
# its cell's limit.
LARGEST_STEP_K = 5.0
LOWEST_BELOW_JUNCTION_K = 15.0


class Zones:
    """The heater zones.

    Each list holds the main, top and bottom zone, in that order. A temperature is up to date only while its
    zone's fault is NO_TRIP.
    """

    READY_MS = 0  # This is the time from construction until the first temperatures are available.

    def __init__(self, heaters: Heaters, settings: Settings) -> None:
        self.heaters = heaters
        self.settings = settings
        self.temperatures_C = [0.0, 0.0, 0.0]  # These are the last samples that were valid.
        self.samples_C = [0.0, 0.0, 0.0]  # These are the last samples, valid or not.
        self.faults = [records.SENSOR_STALE] * 3
        self.powers = [0.0, 0.0, 0.0]
        self.cold_junction_C = 20.0

    def background(self) -> "Iterator[int]":
        """Return the work that must run between control passes, as a generator for a Task."""
        return iter(())

    def sample(self, zone: int) -> int:
        """Update `samples_C`, and return NO_TRIP or the code of the sensor's fault."""
        raise NotImplementedError

    def drive(self, setpoint_C: float, elapsed_s: float) -> None:
        raise NotImplementedError

    def off(self) -> None:
        self.heaters.off()
        self.powers = [0.0, 0.0, 0.0]

    def measure(self, powered: bool) -> None:
        for zone in range(self.settings.zones):
            # With the heat off, a jump only means that someone has moved the plugs to another furnace.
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
