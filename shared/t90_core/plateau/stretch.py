"""A flat stretch of the readings, with the approach to it.

It may be a plateau, or a furnace holding its setpoint.
"""

from t90_core.plateau.dips import Dip
from t90_core.plateau.trace import Bin, Trace, median

AWAY_K = 0.05  # The temperature has left a stretch when it is further than this from the level.
NEAR_K = 0.01
_LEAVING_S = 300
_ABRUPT_S = 150
_LONGEST_INTERRUPTION_S = 2700
_LONGEST_RECALESCENCE_S = 5400


class Stretch:
    """A flat stretch. Its times and temperatures count from `origin`, which is the tracker's first reading."""

    def __init__(
        self, origin: tuple[float, float], approach: list[Bin], dips: list[Dip], level: float, bins: int
    ) -> None:
        self.origin = origin
        self.approach = approach
        self.trace = Trace(bins)
        self.level = level
        self.left = False
        self.near_s = self.inside_s = 0.0
        self._dips = dips
        self._outside = self._added = 0

    def add(self, newest: Bin, noise_K: float) -> None:
        self.trace.add(newest, noise_K)
        distance_K = abs(newest.value - self.level) - 3 * noise_K
        if distance_K > AWAY_K:
            self._outside += 1
            self.left = self._outside > 3 and newest.time_s - self.inside_s > _LEAVING_S
            return
        self._outside, self.left, self.inside_s = 0, False, newest.time_s
        if distance_K < NEAR_K:
            self.near_s = newest.time_s
        self._added += 1
        if self._added % 32 == 0:
            self.level = median(
                [b for b in self.trace.bins if abs(b.value - self.level) < AWAY_K] or [newest]
            )

    @property
    def left_abruptly(self) -> bool:
        """Whether the temperature left suddenly.

        A plateau ends gradually, but a rod, a lifted thermometer or nucleation acts at once.
        """
        return self.inside_s - self.near_s <= _ABRUPT_S

    def resumes_at(self, newest: Bin) -> bool:
        """Return whether this flat bin continues the same stretch after an interruption."""
        recent = newest.time_s - self.inside_s < _LONGEST_INTERRUPTION_S
        return recent and self.left_abruptly and abs(newest.value - self.level) < 2 * NEAR_K

    @property
    def supercool(self) -> Dip | None:
        """The dip in which the temperature last fell through the level, if any.

        Cold rods cause the later dips.
        """
        flat_s = self.trace.bins[0].time_s
        dips = [
            d
            for d in self._dips
            if d.low < self.level - NEAR_K / 2 and flat_s - d.rise_s < _LONGEST_RECALESCENCE_S
        ]
        through = [d for d in dips if d.high > self.level + NEAR_K]
        if through:
            return through[-1]
        # A log may begin in the supercool itself.
        opening = [d for d in dips if abs(d.high) < NEAR_K and d.high < self.level - NEAR_K]
        return opening[0] if opening else None

    @property
    def entry(self) -> int:
        """The direction in which the temperature arrived: 1 for rising, -1 for falling, 0 if that was not seen."""
        if self.supercool:
            return 1
        for b in reversed(self.approach):
            if abs(b.value - self.level) > 1.5 * NEAR_K:
                return 1 if b.value < self.level else -1
        return 0
