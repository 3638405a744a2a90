"""What a run tells those who watch it. Times are the instrument's."""

from collections.abc import Callable
from dataclasses import dataclass

from t90.instruments.interfaces import FurnaceState, Reading


@dataclass(frozen=True, slots=True)
class Sample:
    """A reading with a provisional temperature: the scale's own, with no deviation. NaN where there is none."""

    reading: Reading
    temperature_C: float


@dataclass(frozen=True)
class StepStarted:
    time_s: float
    point: str
    title: str
    number: int  # from 1
    count: int
    done_s: float  # these three are estimates: of the steps before, of this one, and of them all
    estimate_s: float
    total_s: float


@dataclass(frozen=True)
class Prompt:
    """What the operator is asked to do; empty once it is done."""

    time_s: float
    text: str


@dataclass(frozen=True)
class Note:
    time_s: float
    text: str
    warning: bool = False


Event = Sample | FurnaceState | StepStarted | Prompt | Note
Listener = Callable[[Event], None]
