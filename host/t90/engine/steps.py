"""What a plan is made of, and the ways in which a part of it can fail."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from t90.config.equipment import Thermometer
from t90.errors import T90Error

if TYPE_CHECKING:
    from t90.engine.context import RunContext


class Aborted(T90Error):
    """The operator stopped the run."""

    def __init__(self, reason: str = "the run was stopped before its end, and has no result") -> None:
        super().__init__(reason)


class PointFailed(T90Error):
    """This realisation is spoilt, but another may do."""


class BadReadings(PointFailed):
    """The step's readings cannot be used, but the point may still hold."""


class DoubtfulReadings(BadReadings):
    """The step's readings are complete, and so unlike what was expected that only the operator can vouch for them."""

    def __init__(self, serial: str, text: str) -> None:
        super().__init__(text)
        self.serial = serial


@dataclass(frozen=True)
class Step:
    """After an interruption, a step is run again from its top, unless it is `not_resumable_because`.

    With `limit_C`, the thermometer that it `watches` is inside the heat source, and guards it.
    `before_retake` puts the thermometers right, before bad readings are taken again.
    """

    key: str  # unique in its stage. It is stored, so it must never change; the title may
    title: str
    estimate_s: float
    watches: Thermometer
    run: Callable[["RunContext[Any]"], None]
    heated: bool = False  # it relies on the furnace having stayed on
    tolerates_gaps: bool = False  # whether it can go on where readings have been lost
    not_resumable_because: str = ""
    limit_C: float | None = None
    before_retake: Callable[["RunContext[Any]"], None] = lambda context: None


@dataclass(frozen=True)
class Stage:
    """What stands or falls as one: a realisation of a point, say."""

    key: str  # unique in its plan. It is stored, so it must never change
    point: str
    steps: list[Step]
    skipped_if: Callable[[Any], bool] | None = (
        None  # given the memory, it says whether the stage is not needed
    )
    source: str | None = None  # the furnace or bath that it needs

    @property
    def is_optional(self) -> bool:
        return self.skipped_if is not None

    unless_stable = is_optional  # its name in release 0.1.0

    @property
    def estimate_s(self) -> float:
        return sum(step.estimate_s for step in self.steps)

    @property
    def serials(self) -> list[str]:
        return list(dict.fromkeys(step.watches.serial for step in self.steps))
