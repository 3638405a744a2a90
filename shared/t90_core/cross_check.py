"""Checks of a heat source's own sensor against a thermometer that is inside that source."""

from t90_core import records

OFF_THE_SCALE_C = float("inf")

# A sound zone sensor is wrong by up to 4 K, and by more when it is hot.
_MARGIN_K = 6.0
_MARGIN_SHARE = 0.005
_RISE_K = 1.0
_READINGS = 3  # in a row, so that one spike stops nothing

_WINDOW_S = 180.0
_LEAST_SHARE = 1 / 30  # of the gap, that a thermometer closes in a window: a lag of 90 min at most
_WIDEST_GAP_K = 15.0


class Runaway:
    """Heat flows from hot to cold, so a thermometer cannot rise above the hottest that the zones have been.

    That holds whatever its lag, and through a melt or a freeze. One that went in hot may cool at its own pace.
    """

    def __init__(self, limit_C: float) -> None:
        self.limit_C = limit_C
        self.hottest_zone_C: float | None = None
        self._lowest_C = OFF_THE_SCALE_C
        self._count = 0

    def see_zone(self, zone_C: float) -> None:
        if self.hottest_zone_C is None or zone_C > self.hottest_zone_C:
            self.hottest_zone_C = zone_C

    def check(self, thermometer_C: float, doubt_K: float = 0.0) -> int:
        """NO_TRIP, or the trip that is due. `doubt_K` is how far an uncalibrated thermometer may read high."""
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
        if zone_C is not None and least_C > zone_C + _MARGIN_K + _MARGIN_SHARE * abs(zone_C):
            return records.SENSOR_LOW
        return records.CELL_TOO_HOT if least_C > self.limit_C else records.NO_TRIP


class Stall:
    """Notices a thermometer that stands still, further than `tolerance_K` from its source's own sensor."""

    def __init__(self, tolerance_K: float) -> None:
        self._tolerance_K = tolerance_K
        self._since_s: float | None = None
        self._low_C = self._high_C = 0.0

    def check(self, time_s: float, zone_C: float, thermometer_C: float) -> bool:
        gap_K = abs(zone_C - thermometer_C)
        self._low_C, self._high_C = min(self._low_C, thermometer_C), max(self._high_C, thermometer_C)
        moving = self._high_C - self._low_C > _LEAST_SHARE * min(gap_K, _WIDEST_GAP_K)
        if self._since_s is None or moving or gap_K <= self._tolerance_K:
            self._since_s, self._low_C, self._high_C = time_s, thermometer_C, thermometer_C
        return time_s - self._since_s >= _WINDOW_S
