"""What a procedure may ask of a readout and of a heat source, and what they give back."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

from t90.config.equipment import BOARD, Source

SIMULATED = "7E905111"  # how the serial number of anything emulated begins


@dataclass(frozen=True, slots=True)
class Reading:
    """One reading, on the instrument's own clock. With a fault, its resistance is NaN."""

    time_s: float
    channel: int
    current_mA: float
    resistance_ohm: float
    fault: str = ""  # the cause and the remedy
    record: int | None = None  # the instrument's own number for it
    raw: tuple[int, ...] | None = None  # gain, sum_x, sum_s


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
