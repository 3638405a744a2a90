"""A least-squares line, built one value at a time."""

from math import sqrt


class Line:
    """Fits a straight line to values against time.

    It keeps weighted moments about the running means, which lose few digits in single precision.
    """

    def __init__(self) -> None:
        self.weight = self.time_s = self.mean = 0.0
        self._tt = self._tv = self._vv = 0.0

    def add(self, time_s: float, value: float, weight: float = 1.0) -> None:
        total = self.weight + weight
        dt, dv, fraction = time_s - self.time_s, value - self.mean, weight / total
        cross = self.weight * fraction
        self._tt += cross * dt * dt
        self._tv += cross * dt * dv
        self._vv += cross * dv * dv
        self.time_s += fraction * dt
        self.mean += fraction * dv
        self.weight = total

    def merge(self, other: "Line") -> None:
        """Add all the values of another line to this one."""
        if other.weight:
            self.add(other.time_s, other.mean, other.weight)
            self._tt += other._tt
            self._tv += other._tv
            self._vv += other._vv

    def at(self, time_s: float) -> float:
        """Return the line's value at a time."""
        return self.mean + self.slope * (time_s - self.time_s)

    @property
    def slope(self) -> float:
        return self._tv / self._tt if self._tt else 0.0

    @property
    def residual_squares(self) -> float:
        return max(0.0, self._vv - self.slope * self._tv)

    def slope_uncertainty(self, noise: float) -> float:
        """Return the slope's standard uncertainty, given the noise of a value whose weight is 1."""
        return noise / sqrt(self._tt) if self._tt else float("inf")
