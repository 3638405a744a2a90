"""Which channel is read next: one that was asked for, else the next of the scan, else none."""

from t90_fw.measure.bridge import Bridge, Reading
from t90_fw.task import Task

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Iterator


class Scanner:
    def __init__(self, bridge: Bridge) -> None:
        self._bridge = bridge
        self.listener: Callable[[Reading], None] | None = None  # of the scan
        self._asked = 0
        self._answer: Reading | None = None
        self.channels: list[int] = []
        self.task = Task()

    def scan(self, channels: list[int]) -> None:
        """Read these channels in turn until told otherwise. An empty list stops."""
        self.channels = channels
        self.restart()

    def restart(self) -> None:
        """Drop the reading in progress, whose settings are out of date."""
        self._bridge.rest()
        self.task.start(self._readings())

    def read(self, channel: int) -> "Generator[None, None, Reading]":
        """Take one fresh reading, ahead of the scan."""
        self._asked, self._answer = channel, None
        self.restart()
        while True:
            if self._answer:
                return self._answer
            yield None

    def _readings(self) -> "Iterator[int]":
        if self._asked:
            self._answer = yield from self._bridge.measure(self._asked)
            self._asked = 0
        while self.channels:
            for channel in self.channels:
                reading = yield from self._bridge.measure(channel)
                if self.listener:
                    self.listener(reading)
        self._bridge.rest()
