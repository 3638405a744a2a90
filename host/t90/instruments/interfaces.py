"""What a run may ask of a readout and of a heat source, and what they give back."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from t90.config.equipment import BOARD, Source
from t90.metrology.quantities import Quantity

SIMULATED = "7E905111"  # the serial number of every emulated instrument begins with this


@dataclass(frozen=True, slots=True)
class Reading:
    """One reading, on the instrument's own clock.

    `value` is in the quantity of the sensor that is on the channel. With a fault, it is NaN.
    """

    time_s: float
    channel: int
    current_mA: float
    value: float
    fault: str = ""  # the cause and the remedy
    record: int | None = None  # the instrument's own number for it
    raw: tuple[int, ...] | None = None  # the board's gain, sum_x and sum_s

    @property
    def resistance_ohm(self) -> float:
        """The `value`, where the sensor is a resistance."""
        return self.value


@dataclass(frozen=True)
class Capabilities:
    """What a readout can do."""

    channels: Sequence[int]
    quantities: Sequence[Quantity]
    largest_current_mA: float = math.inf
    keeps_readings: bool = False  # whether it has a clock, and stores its readings until they are fetched
    by_hand: bool = False  # whether the operator types its readings


@dataclass(frozen=True, slots=True)
class FurnaceState:
    """The state of a heat source at one time.

    A source with a `driver` other than the board has no switch. When it is "off", it holds its idle setpoint.
    """

    time_s: float
    state: str  # off, heating, cooling, tuning or tripped; or unknown, if the source has not reported it
    setpoint_C: float  # the working setpoint, which follows the ramp
    zones_C: tuple[float | None, ...]  # of the main, the top and the bottom heater zone
    powers: tuple[float | None, ...]  # from 0 to 1
    trip: str = ""  # the cause and the remedy
    record: int | None = None
    name: str = ""  # for another maker's source, its name in lab.toml
    driver: str = BOARD


@dataclass(frozen=True, slots=True)
class Loss:
    """A number of records that were lost before the host could fetch them."""

    count: int


class Readout(Protocol):
    """An instrument that measures thermometers."""

    @property
    def connected(self) -> bool: ...

    def select(self, channel: int, current_mA: float, peak_mA: float, gain: int | None = None) -> float:
        """Read one channel from now on, on a range with room for `peak_mA` or else at a fixed `gain`.

        Return the current as it is set.
        """

    def scan(self, currents_mA: Mapping[int, float]) -> None:
        """Read these channels in turn, each at its current."""

    def read(self) -> Reading | Loss | None:
        """Give the next reading or loss. If there is none, give None within about a second."""

    def rest(self) -> None:
        """Stop reading, and switch the excitation off."""


class HeatSource(Protocol):
    """A furnace, a bath or a dry block whose temperature a run sets."""

    def prepare(self, furnace: Source, cell_limit_C: float) -> None:
        """Set up for a furnace and the limit of its cell, with the heat off."""

    def set_offsets(self, top_K: float, bottom_K: float) -> None: ...

    def ramp(self, setpoint_C: float, rate_K_per_min: float) -> None: ...

    def cool(self, rate_K_per_min: float) -> None:
        """Ramp down and then switch off, with no further command from the host."""

    def off(self) -> None: ...

    def state(self) -> FurnaceState | None:
        """Give the latest state, without waiting."""

    def present_trip(self) -> str:
        """Give the cause and the remedy of a trip, or "". After a break in the link, this is newer than `state`."""
