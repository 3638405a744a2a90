"""Finds dips: a fall in temperature followed by a rise.

A supercool causes one, and so does a cold rod in the well.
"""

_KEPT = 12
_CONFIRMING_READINGS = 4


class Dip:
    """The temperature fell from `high` to `low` at `low_s`, and rose again from `rise_s` on."""

    def __init__(self, high: float, time_s: float, low: float) -> None:
        self.high = high
        self.low = low
        self.low_s = self.rise_s = time_s
        self.seen_s = time_s  # This is when the rise first passed the threshold.


class DipFinder:
    """Follows the turning points of the readings. `dips` holds the latest, oldest first."""

    def __init__(self) -> None:
        self.dips: list[Dip] = []
        self._open: Dip | None = None
        self._high = -1e9
        self._above = 0

    def add(self, time_s: float, value: float, threshold_K: float) -> None:
        dip = self._open
        if dip is None:
            if value > self._high:
                self._high = value
            elif value < self._high - threshold_K:
                self._open = Dip(self._high, time_s, value)
        elif value > dip.low + threshold_K:
            if not self._above:
                dip.seen_s = time_s
            self._above += 1
            if self._above == _CONFIRMING_READINGS:
                self.dips = self.dips[1 - _KEPT :] + [dip]
                self._open, self._high, self._above = None, value, 0
        else:
            self._above = 0
            if value < dip.low:
                dip.low, dip.low_s = value, time_s
            if value < dip.low + threshold_K / 2:
                dip.rise_s = time_s
