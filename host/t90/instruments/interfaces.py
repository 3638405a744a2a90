"""What a run may ask of a readout and of a heat source, and what they give back."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from t90.config.equipment import BOARD, Source
from t90.metrology.quantities import Quantity

SIMULATED = "7E905111"  # how the serial number of anything emulated begins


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
    keeps_readings: bool = (
        False  # whether it has a clock, and holds on to the readings that nobody has fetched
    )
    by_hand: bool = False  # whether the operator types its readings


@dataclass(frozen=True, slots=True)
class FurnaceState:
    """A source with a `driver` other than the board has no switch: when "off", it holds its idle setpoint."""

    time_s: float
    state: str  # off, heating, cooling, tuning or tripped; or unknown, where it has not said
    setpoint_C: float  # the working one, which follows the ramp
    zones_C: tuple[float | None, ...]  # main, top, bottom
    powers: tuple[float | None, ...]  # from 0 to 1
    trip: str = ""  # the cause and the remedy
    record: int | None = None
    name: str = ""  # in lab.toml, of another maker's
    driver: str = BOARD


@dataclass(frozen=True, slots=True)
class Loss:
    """Records that can no longer be had."""

    count: int


class Readout(Protocol):
    @property
    def connected(self) -> bool: ...

    def select(self, channel: int, current_mA: float, peak_mA: float, gain: int | None = None) -> float:
        """Read one channel from now on, on a range with room for `peak_mA` or else at a fixed `gain`.

        Return the current as it is set.
        """

    def scan(self, currents_mA: Mapping[int, float]) -> None:
        """Read these channels in turn, each at its current."""

    def read(self) -> Reading | Loss | None:
        """The next thing to report, or None within about a second."""

    def rest(self) -> None:
        """Stop reading, and switch the excitation off."""


class HeatSource(Protocol):
    def prepare(self, furnace: Source, cell_limit_C: float) -> None:
        """Take up a furnace, with the heat off."""

    def set_offsets(self, top_K: float, bottom_K: float) -> None: ...

    def ramp(self, setpoint_C: float, rate_K_per_min: float) -> None: ...

    def cool(self, rate_K_per_min: float) -> None:
        """Ramp down and then switch off, with no further word from the host."""

    def off(self) -> None: ...

    def state(self) -> FurnaceState | None:
        """The latest state, without waiting."""

    def present_trip(self) -> str:
        """The cause and the remedy, or "". After a break in the link, this is newer than the `state`."""
