"""What a plan is made of, and the ways in which a part of it can fail."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from t90.config.equipment import Thermometer
from t90.errors import T90Error

if TYPE_CHECKING:
    from t90.procedures.bench import Bench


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
    """After an interruption, a step is run again from its top, unless `fragile` says why it cannot be.

    With `limit_C`, the thermometer that it `watches` is inside the heat source, and guards it.
    `before_retake` puts the thermometers right, before bad readings are taken again.
    """

    key: str  # unique in its stage. It is stored, so it must never change; the title may
    title: str
    estimate_s: float
    watches: Thermometer
    run: Callable[["Bench"], None]
    heated: bool = False  # it relies on the furnace having stayed on
    blind: bool = False  # it does not mind readings going missing
    fragile: str = ""
    limit_C: float | None = None
    before_retake: Callable[["Bench"], None] = lambda bench: None


@dataclass(frozen=True)
class Stage:
    """What stands or falls as one: a realisation of a point, say."""

    key: str  # unique in its plan. It is stored, so it must never change
    point: str
    steps: list[Step]
    unless_stable: bool = False  # it is passed over once annealing has done its work
    source: str | None = None  # the furnace or bath that it needs

    @property
    def estimate_s(self) -> float:
        return sum(step.estimate_s for step in self.steps)

    @property
    def serials(self) -> list[str]:
        return list(dict.fromkeys(step.watches.serial for step in self.steps))
