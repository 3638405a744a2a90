"""Removing spikes from readings, and estimating their noise on the way."""

_MIN_NOISE_K = 1e-5
_UNKNOWN_NOISE_K = 3e-4
_COARSEST_K = 0.011
_FIRST_BATCH = 10
_BATCH = 40
# The median size of a second difference of white noise is 0.6745·√6 standard deviations.
_MEDIAN_BEND = 1.652


class Despiker:
    """Drops stray readings, up to four in a row, by the median of nine. Its output lags by four readings."""

    def __init__(self) -> None:
        self.noise_K = 0.0  # 0 until it is known
        self._times_s: list[float] = []
        self._values: list[float] = []
        self._bends: list[float] = []
        self._last = self._step = 0.0
        self._resolution_K = 0.0

    def add(self, time_s: float, value: float) -> tuple[float, float] | None:
        """An earlier reading's time and value, or None in place of a spike."""
        times_s, values = self._times_s, self._values
        times_s.append(time_s)
        values.append(value)
        if len(values) < 9:
            # The first four have no readings before them to be judged by.
            return (time_s, value) if len(values) <= 4 else None
        before, value, after = values[3:6]
        bend = abs(before - value + after - value)
        self._bends.append(bend)
        if len(self._bends) >= (_BATCH if self.noise_K else _FIRST_BATCH):
            self._update_noise()
        # Coarse readings repeat, and so hide their noise. The smallest step after a repeat is the last digit.
        if before == value and 0 < bend < (self._resolution_K or _COARSEST_K):
            self._resolution_K = bend

        median = sorted(values)[4]
        limit = 4 * (self.noise_K or _UNKNOWN_NOISE_K)
        # The bottom of a sharp supercool is far from the median, but in line with the readings before it.
        stray = (
            abs(value - median) > limit and abs(value - self._last - self._step) > limit + abs(self._step) / 4
        )
        if stray:
            value = median
        self._step, self._last = value - self._last, value
        del values[0], times_s[0]
        return None if stray else (times_s[3], value)

    def _update_noise(self) -> None:
        self._bends.sort()
        noise_K = self._bends[len(self._bends) // 2] / _MEDIAN_BEND
        self._bends = []
        # A sharp curve passes for noise, so the estimate falls at once and rises slowly.
        if not self.noise_K:
            noise_K = min(noise_K, 10 * _UNKNOWN_NOISE_K)
        elif noise_K > self.noise_K / 2:
            noise_K = 0.7 * self.noise_K + 0.3 * min(noise_K, 3 * self.noise_K)
        self.noise_K = max(noise_K, _MIN_NOISE_K, self._resolution_K / 4)
