"""A curve of any length, kept as a bounded number of bins."""

from math import sqrt

from t90_core.line import Line

_MAX_DETAIL = 16


class Bin:
    """The mean `time_s` and `value` of `count` readings, taken from `first_s` to `last_s`."""

    def __init__(self, first_s: float, last_s: float, time_s: float, value: float, count: int) -> None:
        self.first_s = first_s
        self.last_s = last_s
        self.time_s = time_s
        self.value = value
        self.count = count

    def joined(self, later: "Bin") -> "Bin":
        count = self.count + later.count
        fraction = later.count / count
        time_s = self.time_s + fraction * (later.time_s - self.time_s)
        return Bin(
            self.first_s, later.last_s, time_s, self.value + fraction * (later.value - self.value), count
        )


class Trace:
    """A list of bins.

    When it is full, neighbouring bins merge. They stay narrow where the curve changes, and become wide where
    it is flat.
    """

    def __init__(self, capacity: int) -> None:
        self.bins: list[Bin] = []
        self._capacity = capacity

    def add(self, newest: Bin, noise_K: float) -> None:
        self.bins.append(newest)
        if len(self.bins) >= self._capacity:
            self._merge(noise_K)

    def _merge(self, noise_K: float) -> None:
        bins = self.bins
        costs = []
        for a, b in zip(bins, bins[1:]):
            # A change within the noise must not count. Otherwise the noisiest bins would be the ones that are
            # kept.
            change = abs(b.value - a.value) / (3 * noise_K * sqrt(1 / a.count + 1 / b.count) + 5e-5)
            costs.append((a.count + b.count) * min(max(1.0, change * change), _MAX_DETAIL))
        limit = sorted(costs)[len(costs) // 4]
        self.bins = []
        index = 0
        while index < len(bins):
            if index < len(costs) and costs[index] <= limit:
                self.bins.append(bins[index].joined(bins[index + 1]))
                index += 2
            else:
                self.bins.append(bins[index])
                index += 1


def median(bins: list[Bin]) -> float:
    """Return the value that half of the readings lie below."""
    remaining = sum(b.count for b in bins) / 2
    for b in sorted(bins, key=lambda b: b.value):
        remaining -= b.count
        if remaining <= 0:
            break
    return b.value


def between(bins: list[Bin], start_s: float, end_s: float) -> list[Bin]:
    return [b for b in bins if b.last_s >= start_s and b.first_s <= end_s]


def fit(bins: list[Bin]) -> Line:
    line = Line()
    for b in bins:
        line.add(b.time_s, b.value, b.count)
    return line


def noise(bins: list[Bin]) -> float:
    """Return the noise of one reading, estimated from how far each bin lies from the line between its neighbours."""
    sizes = []
    for a, b, c in zip(bins, bins[1:], bins[2:]):
        fraction = (b.time_s - a.time_s) / (c.time_s - a.time_s)
        residual = b.value - a.value - fraction * (c.value - a.value)
        sizes.append(
            abs(residual) / sqrt(1 / b.count + (1 - fraction) ** 2 / a.count + fraction**2 / c.count)
        )
    return max(sorted(sizes)[len(sizes) // 2] / 0.6745 if sizes else 0.0, 1e-6)
