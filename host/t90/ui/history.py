"""A curve of any length, in bounded memory."""

_MOST_BINS = 400


class History:
    """A thinned curve. Each bin keeps its lowest and its highest point, so a brief dip always stays visible."""

    def __init__(self) -> None:
        self._bins: list[tuple[tuple[float, float], tuple[float, float]]] = []  # as (value, time)
        self._bin_s = 4.0
        self._bin_end_s = float("-inf")

    def add(self, time_s: float, value: float) -> None:
        bins, point = self._bins, (value, time_s)
        if time_s < self._bin_end_s:
            low, high = bins[-1]
            bins[-1] = (min(low, point), max(high, point))
            return
        if len(bins) == _MOST_BINS:
            pairs = zip(bins[::2], bins[1::2], strict=True)
            bins[:] = [(min(a[0], b[0]), max(a[1], b[1])) for a, b in pairs]
            self._bin_s *= 2
        bins.append((point, point))
        self._bin_end_s = time_s + self._bin_s

    def points(self) -> list[tuple[float, float]]:
        """Give the pairs of time and value, in the order of time."""
        return sorted({(time_s, value) for ends in self._bins for value, time_s in ends})
