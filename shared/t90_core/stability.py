"""Decides whether a reading has settled, from its mean, scatter and drift over a moving window."""

from math import sqrt

from t90_core.line import Line


class Trend:
    """Keeps statistics of the last `window_s` seconds, in constant memory.

    The window is divided into `slices`. Old values are dropped a whole slice at a time, so the window can
    reach back up to two slices further. The statistics are 0 until there are enough values, so check `full`
    first.
    """

    def __init__(self, window_s: float, slices: int = 20) -> None:
        if not window_s > 0:
            raise ValueError("the window must be longer than 0 s")
        self.window_s = window_s
        self._slice_s = window_s / slices
        self.clear()

    def clear(self) -> None:
        self._slices: list[tuple[float, Line]] = []  # Each slice is kept with the time of its last value.
        self._older = Line()
        self._newest = Line()
        self._whole: Line | None = None
        self._origin: tuple[float, float] | None = None
        self._slice_start_s = self._last_s = 0.0

    def add(self, time_s: float, value: float) -> None:
        """Add a value, unless it is NaN.

        A gap of over half the window, or a step back in time, restarts the window.
        """
        if value - value != 0:  # This is true only for NaN and infinity.
            return
        if self._origin is None or not 0 <= time_s - self._origin[0] - self._last_s <= self.window_s / 2:
            self.clear()
            self._origin = (time_s, value)
        time_s -= self._origin[0]
        if time_s - self._slice_start_s >= self._slice_s:
            self._start_slice(time_s)
        self._newest.add(time_s, value - self._origin[1])
        self._last_s = time_s
        self._whole = None

    @property
    def full(self) -> bool:
        """Whether the values cover the window."""
        return self._last_s >= self.window_s

    @property
    def mean(self) -> float:
        return self._origin[1] + self._line().mean if self._origin else 0.0

    @property
    def scatter(self) -> float:
        """The standard deviation about the fitted line."""
        line = self._line()
        return sqrt(line.residual_squares / (line.weight - 2)) if line.weight > 2 else 0.0

    @property
    def drift_per_s(self) -> float:
        return self._line().slope

    def within(self, drift_per_s: float, scatter: float) -> bool:
        """Return whether the window is full, and its drift and scatter are within these limits."""
        return self.full and abs(self.drift_per_s) <= drift_per_s and self.scatter <= scatter

    def _start_slice(self, time_s: float) -> None:
        self._slices.append((self._last_s, self._newest))
        self._slices = [entry for entry in self._slices if entry[0] >= time_s - self.window_s]
        self._older, self._newest, self._slice_start_s = Line(), Line(), time_s
        for _, line in self._slices:
            self._older.merge(line)

    def _line(self) -> Line:
        if self._whole is None:
            self._whole = Line()
            self._whole.merge(self._older)
            self._whole.merge(self._newest)
        return self._whole
