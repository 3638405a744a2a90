"""What a run tells those who watch it. Times are the instrument's, from the start of the run.

The records keep each event under its name in STORED_NAMES, with its fields. Both are part of the stored format.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from t90.instruments.interfaces import FurnaceState, Reading
from t90.metrology.quantities import RESISTANCE, Quantity


@dataclass(frozen=True, slots=True)
class Sample:
    """A reading with its provisional temperature, which is NaN where there is none."""

    reading: Reading
    temperature_C: float
    referred: bool = (
        True  # whether that rests on a measurement of this thermometer. If not, it may be kelvins off
    )
    above_scale: bool = False  # whether the sensor could give this reading only above its highest temperature
    valid: bool = True  # whether it has no fault, and is within what the sensor can give
    quantity: Quantity = RESISTANCE


@dataclass(frozen=True)
class Connected:
    time_s: float
    boot_id: int
    offset_s: float  # added to the board's clock
    first_record: int
    identity: str
    t90_version: str
    simulated: bool
    linearity_run: int | None = None  # the one whose correction holds for this board

    @property
    def serial(self) -> str:
        """The identity without the firmware's version."""
        return self.identity.rpartition(",")[0]


@dataclass(frozen=True)
class StepStarted:
    time_s: float
    stage: int  # these two are positions in the plan, from 0
    step: int
    point: str
    title: str
    number: int  # in the whole run, from 1
    count: int
    done_s: float  # these three are estimates: of the steps before, of this one, and of them all
    estimate_s: float
    total_s: float
    stage_key: str = ""  # these two are empty in the records of release 0.1.0
    step_key: str = ""


@dataclass(frozen=True)
class StepDone:
    time_s: float
    stage: int
    step: int
    last: bool  # of its stage
    memory: dict[str, Any]  # all that later steps need to know


@dataclass(frozen=True)
class SetMeasured:
    """Which readings make a set. Its `purpose` is "calibration", "immersion", "comparison" or the like.

    `point` is where: a fixed point, a bath, a well, or a network's combination.
    """

    time_s: float
    first_s: float
    last_s: float
    serial: str
    channel: int
    point: str
    purpose: str
    raised_mm: float = 0.0


@dataclass(frozen=True)
class PlateauHeld:
    """How far the monitor moved, from before the measurements to after them."""

    time_s: float
    point: str
    change_mK: float


@dataclass(frozen=True)
class Typed:
    """What the operator read on a thermometer's own display, in °C."""

    time_s: float
    serial: str
    value: float


@dataclass(frozen=True)
class Doubt:
    """Readings failed a check, and the operator chose to keep them."""

    time_s: float
    serial: str
    text: str


@dataclass(frozen=True)
class Prompt:
    time_s: float
    text: str
    question: bool


@dataclass(frozen=True)
class Answer:
    time_s: float
    yes: bool
    number: float | None = None


@dataclass(frozen=True)
class Note:
    time_s: float
    text: str
    warning: bool = False


@dataclass(frozen=True)
class Stale:
    """The link was lost, so what is on show is old; or it is back."""

    time_s: float
    stale: bool


@dataclass(frozen=True)
class Missed:
    """A gap: records that the board no longer held when it could be asked."""

    time_s: float
    count: int

    @property
    def text(self) -> str:
        return f"{self.count} records were lost while the board was out of reach."


@dataclass(frozen=True)
class Ended:
    time_s: float
    status: str  # finished, failed, aborted or interrupted
    reason: str = ""


Finding = SetMeasured | PlateauHeld | Typed | Doubt  # what results are made from
Occurrence = Connected | StepStarted | StepDone | Finding | Prompt | Answer | Note | Stale | Missed | Ended
Event = Sample | FurnaceState | Occurrence
Listener = Callable[[Event], None]

STORED_NAMES: dict[type[Occurrence], str] = {
    Connected: "Connected",
    StepStarted: "StepStarted",
    StepDone: "StepDone",
    SetMeasured: "SetMeasured",
    PlateauHeld: "PlateauHeld",
    Typed: "Typed",
    Doubt: "Doubt",
    Prompt: "Prompt",
    Answer: "Answer",
    Note: "Note",
    Stale: "Stale",
    Missed: "Missed",
    Ended: "Ended",
}
