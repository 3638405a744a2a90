"""The time that the firmware's own code takes."""

from random import Random

from t90_hil.clock import Clock

# A garbage collection takes 12 to 18 ms with no flash wait states, and real flash may halve the speed.
_COLLECTION_US = (24_000, 36_000)
_WORK_BETWEEN_COLLECTIONS_US = (20_000, 200_000)


class Processor:
    """Lets time pass whenever the firmware accesses hardware, so that time also passes in the middle of a step."""

    def __init__(self, clock: Clock, random: Random) -> None:
        self._clock = clock
        self._random = random
        self._owed_us = 0
        self._until_collection_us = random.randint(*_WORK_BETWEEN_COLLECTIONS_US)

    def work(self, duration_us: int) -> None:
        self._owed_us += duration_us
        self._until_collection_us -= duration_us
        if self._until_collection_us <= 0:
            self._until_collection_us = self._random.randint(*_WORK_BETWEEN_COLLECTIONS_US)
            self._owed_us += self._random.randint(*_COLLECTION_US)
        if self._owed_us >= 1000:
            whole_ms, self._owed_us = divmod(self._owed_us, 1000)
            self._clock.advance_to(self._clock.now_ms + whole_ms)
