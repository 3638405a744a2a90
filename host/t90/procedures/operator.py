"""The steps that need hands."""

from dataclasses import asdict, dataclass
from typing import Protocol

from t90.errors import T90Error

_WORDS = {
    "load": "Put the {point} cell in its furnace, and connect that furnace to the board.",
    "insert": "Put {serial} (channel {channel}) in the well of the {point} cell.",
    "preheat": "Put {serial} (channel {channel}) in the furnace's preheating well.",
    "withdraw": "Take {serial} (channel {channel}) out, and let it cool.",
    "chill": "Take {serial} out, chill the well with two quartz rods for 1 to 2 min each, and put it back.",
    "lift": "Lift the {point} cell out of the furnace, with {serial} in it.",
    "lower": "It has nucleated: lower the {point} cell into the furnace at once.",
    "start_melt": "Freeze the {point} cell through, hold its bath 0.5 K above the point, and start an inner melt "
    "with a warm rod.",
    "free_mantle": "Free the water cell's mantle with a warm rod, until it turns about the well.",
    "realise": "Realise the {point} point in its cryostat, and start its plateau.",
    "hold_at": "Hold {serial} {amount:g} mm above the bottom of the well.",
    "set_network": "With the resistor network on channel {channel}, switch it to {point}.",
    "empty_furnace": "Take any cell out of the annealing furnace, and connect that furnace to the board.",
}


class OperatorGone(T90Error):
    """There is nobody to ask."""


@dataclass(frozen=True)
class Task:
    """Something to do, or a question to answer with yes or no."""

    action: str
    point: str = ""
    serial: str = ""
    channel: int = 1
    amount: float = 0.0
    question: str = ""

    @property
    def text(self) -> str:
        return self.question or _WORDS[self.action].format(**asdict(self))


class Operator(Protocol):
    """Readings go on while a task is done, so neither call may wait."""

    def begin(self, task: Task) -> None: ...

    def answer(self) -> bool | None:
        """None until the task is done; then True, or the answer to the question."""


class Nobody:
    """For an unattended run: it declines every offer, and can do nothing by hand."""

    def begin(self, task: Task) -> None:
        if not task.question:
            raise OperatorGone(f"nobody is there for this step: {task.text}")

    def answer(self) -> bool | None:
        return False
