"""Decides which channel is read next.

A requested reading comes first, and then the next channel of the scan.
"""

from t90_fw.measure.bridge import Bridge, Reading
from t90_fw.task import Task

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Iterator


class Scanner:
    def __init__(self, bridge: Bridge) -> None:
        self._bridge = bridge
        # This is called with each reading of the scan.
        self.listener: Callable[[Reading], None] | None = None
        self._requested_channel = 0
        self._requested_reading: Reading | None = None
        self.channels: list[int] = []
        self.task = Task()

    def scan(self, channels: list[int]) -> None:
        """Read these channels in turn, again and again. An empty list stops the scan."""
        self.channels = channels
        self.restart()

    def restart(self) -> None:
        """Abandon the reading in progress, because its settings are out of date."""
        self._bridge.switch_off()
        self.task.start(self._readings())

    def read(self, channel: int) -> "Generator[None, None, Reading]":
        """Take one fresh reading, ahead of the scan."""
        self._requested_channel, self._requested_reading = channel, None
        self.restart()
        while True:
            if self._requested_reading:
                return self._requested_reading
            yield None

    def _readings(self) -> "Iterator[int]":
        if self._requested_channel:
            self._requested_reading = yield from self._bridge.measure(self._requested_channel)
            self._requested_channel = 0
        while self.channels:
            for channel in self.channels:
                reading = yield from self._bridge.measure(channel)
                if self.listener:
                    self.listener(reading)
        self._bridge.switch_off()
