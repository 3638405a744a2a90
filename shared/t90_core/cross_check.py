"""Checks of a heat source's own sensor against a thermometer that is inside that source."""

from t90_core import records

OFF_THE_SCALE_C = float("inf")

# A heater zone's sensor in good order can be wrong by up to 4 K, and by more when it is hot.
_MARGIN_K = 6.0
_MARGIN_FRACTION = 0.005
_RISE_K = 1.0
_READINGS = 3  # A trip needs this many readings in a row, so that a single spike stops nothing.

_WINDOW_S = 180.0
# In one window, a thermometer must move by this fraction of its difference from the heat source. That allows
# a time constant of up to 90 min.
_LEAST_FRACTION = 1 / 30
_WIDEST_GAP_K = 15.0


class Runaway:
    """Detects a heat source that is hotter than its own sensors say, or hotter than `limit_C`.

    Heat flows from hot to cold, so a thermometer cannot rise above the highest temperature that the heater
    zones have had. That is true for any lag, and during a melt or a freeze. A thermometer that was inserted
    hot may take any time to cool.
    """

    def __init__(self, limit_C: float) -> None:
        self.limit_C = limit_C
        self.hottest_zone_C: float | None = None
        self._lowest_C = OFF_THE_SCALE_C
        self._count = 0

    def record_zone(self, zone_C: float) -> None:
        """Take note of a heater zone's temperature."""
        if self.hottest_zone_C is None or zone_C > self.hottest_zone_C:
            self.hottest_zone_C = zone_C

    def check(self, thermometer_C: float, doubt_K: float = 0.0) -> int:
        """Return the code of the trip that is due, or NO_TRIP.

        `doubt_K` is how much too high an uncalibrated thermometer may read.
        """
        self._lowest_C = min(self._lowest_C, thermometer_C)
        cause = self._cause(thermometer_C, doubt_K)
        self._count = self._count + 1 if cause else 0
        return cause if self._count >= _READINGS else records.NO_TRIP

    def _cause(self, thermometer_C: float, doubt_K: float) -> int:
        if thermometer_C == OFF_THE_SCALE_C:
            return records.CELL_TOO_HOT
        if thermometer_C < self._lowest_C + _RISE_K:
            return records.NO_TRIP
        least_C, zone_C = thermometer_C - doubt_K, self.hottest_zone_C
        if zone_C is not None and least_C > zone_C + _MARGIN_K + _MARGIN_FRACTION * abs(zone_C):
            return records.SENSOR_LOW
        return records.CELL_TOO_HOT if least_C > self.limit_C else records.NO_TRIP


class Stall:
    """Detects a thermometer that does not move, although it is over `tolerance_K` from its heat source's sensor."""

    def __init__(self, tolerance_K: float) -> None:
        self._tolerance_K = tolerance_K
        self._since_s: float | None = None
        self._low_C = self._high_C = 0.0

    def check(self, time_s: float, zone_C: float, thermometer_C: float) -> bool:
        """Return whether the thermometer has stood still at such a distance for three minutes."""
        gap_K = abs(zone_C - thermometer_C)
        self._low_C, self._high_C = min(self._low_C, thermometer_C), max(self._high_C, thermometer_C)
        moving = self._high_C - self._low_C > _LEAST_FRACTION * min(gap_K, _WIDEST_GAP_K)
        if self._since_s is None or moving or gap_K <= self._tolerance_K:
            self._since_s, self._low_C, self._high_C = time_s, thermometer_C, thermometer_C
        return time_s - self._since_s >= _WINDOW_S
