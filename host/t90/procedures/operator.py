"""The steps that need hands."""

from dataclasses import dataclass
from typing import Protocol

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
}


@dataclass(frozen=True)
class Task:
    action: str
    point: str
    serial: str
    channel: int

    @property
    def text(self) -> str:
        return _WORDS[self.action].format(point=self.point, serial=self.serial, channel=self.channel)


class Operator(Protocol):
    """Readings go on while a task is done, so neither call may wait."""

    def begin(self, task: Task) -> None: ...

    def done(self) -> bool: ...
