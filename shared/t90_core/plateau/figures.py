"""Measuring a flat stretch: its ends, its value and its quality."""

from math import log, sqrt

from t90_core.line import Line
from t90_core.plateau.disturbances import settled_from, without_bumps, without_excursions, without_spikes
from t90_core.plateau.stretch import AWAY_K, Stretch
from t90_core.plateau.trace import Bin, between, fit, median, noise

FREEZE = "freeze"
MELT = "melt"

_MIN_BAND_K = 0.003
_MIN_BINS = 4


class Figures:
    """A plateau's figures. Times are on the clock of the readings, and `value` is in °C."""

    kind: str
    start_s: float
    end_s: float
    duration_s: float
    value: float
    value_s: float  # when the value was read
    mean_C: float  # over the central 80 %
    slope_K_per_s: float  # over the central 80 %
    span_K: float  # over the central 80 %
    noise_K: float  # of one reading
    wander_K: float  # r.m.s. about a curve that never turns back, over the central 80 %, beyond the noise
    astray: float  # the share of the readings that left the plateau and came back
    disturbed: float  # the share left out in all: those, spikes and steps in the current
    step_K: float  # the largest step up that was not undone
    entry: int  # the way the temperature was going as it arrived: 1 up, -1 down, 0 not seen
    exit: int  # and as it left
    settling_s: float  # the time constant of the arrival: short for a cell, long for a furnace
    supercool_K: float | None = None  # how far below the value the liquid went
    supercool_s: float | None = None  # when it was lowest
    recalescence_s: float | None = None  # when the rise began


def measure(stretch: Stretch, kind: str | None = None) -> Figures | None:
    """The figures of a stretch as the given kind, or as the kind it looks like. None if it is too short."""
    dip = stretch.supercool
    bins = [b for b in stretch.trace.bins if not dip or b.first_s > dip.rise_s]
    inside = [b for b in bins if abs(b.value - stretch.level) < 2 * AWAY_K and b.first_s <= stretch.inside_s]
    if len(inside) < _MIN_BINS:
        return None
    centre, band_K = _centre_line(inside)
    misses = [b.value - centre.at(b.time_s) for b in bins]
    # A lone bin within the band is the temperature passing through.
    pairs = [i for i in range(len(bins) - 1) if max(abs(misses[i]), abs(misses[i + 1])) <= band_K]
    if not pairs:
        return None
    first, end = pairs[0], pairs[-1] + 2
    settled = settled_from(misses[:end], first)
    clean = without_excursions(bins[settled:end], misses[settled:end], band_K)
    noise_K, calm = noise(clean), sum(b.count for b in clean)
    clean, step_K = without_bumps(without_spikes(clean, noise_K) or clean, noise_K)
    if len(clean) < _MIN_BINS:
        return None

    origin_s, origin_C = stretch.origin
    start_s, end_s = bins[first].first_s, bins[end - 1].last_s
    figures = Figures()
    figures.start_s, figures.end_s, figures.duration_s = origin_s + start_s, origin_s + end_s, end_s - start_s
    figures.noise_K, figures.step_K = noise_K, step_K
    readings = sum(b.count for b in bins[settled:end])
    figures.astray, figures.disturbed = 1 - calm / readings, 1 - sum(b.count for b in clean) / readings
    figures.entry = stretch.entry
    left = stretch.left or abs(misses[-1]) > 2 * band_K
    figures.exit = 0 if not left else 1 if bins[-1].value > stretch.level else -1
    figures.kind = kind or _kind(figures.entry, figures.exit, dip is not None, centre.slope)
    margin_s = 0.1 * figures.duration_s
    central = between(clean, start_s + margin_s, end_s - margin_s) or clean
    figures.mean_C = origin_C + fit(central).mean
    _add_shape(figures, central, margin_s)
    value_s, value = _maximum(clean, noise_K) if figures.kind == FREEZE else _flattest(clean, noise_K)
    figures.value_s, figures.value = origin_s + value_s, origin_C + value
    lead_in = [b for b in stretch.approach if b.last_s < stretch.trace.bins[0].first_s] + stretch.trace.bins
    figures.settling_s = _settling_s(
        [b for b in lead_in if b.time_s <= bins[first].time_s], centre.at(start_s)
    )
    if dip and figures.kind == FREEZE:
        figures.supercool_K = value - dip.low
        figures.supercool_s, figures.recalescence_s = origin_s + dip.low_s, origin_s + dip.rise_s
    return figures


def _kind(entry: int, exit: int, supercooled: bool, slope: float) -> str:
    way = exit or (-1 if supercooled else entry) or slope
    return MELT if way > 0 else FREEZE


def _centre_line(bins: list[Bin]) -> tuple[Line, float]:
    """A line through the medians of the two halves, and the band about it that counts as the plateau."""
    start_s, length_s = bins[0].first_s, bins[-1].last_s - bins[0].first_s
    line = Line()
    for low, high in ((0.1, 0.5), (0.5, 0.9)):
        half = between(bins, start_s + low * length_s, start_s + high * length_s) or bins
        line.add(fit(half).time_s, median(half))
    bin_noise_K = noise(bins) / sqrt(sorted(b.count for b in bins)[len(bins) // 10])
    return line, max(_MIN_BAND_K, min(2 * abs(line.slope) * length_s, AWAY_K), 4 * bin_noise_K)


def _add_shape(figures: Figures, central: list[Bin], margin_s: float) -> None:
    line = fit(central)
    figures.slope_K_per_s = line.slope
    excess = _backtracking(central, 1 if line.slope > 0 else -1) - len(central) * figures.noise_K**2
    figures.wander_K = sqrt(max(0.0, excess) / line.weight)
    # Short local lines smooth the noise without cutting the corners, where the extremes lie.
    first_s, last_s = central[0].time_s, central[-1].time_s
    values = []
    for step in range(17):
        time_s = first_s + step * (last_s - first_s) / 16
        near = between(central, time_s - margin_s, time_s + margin_s)
        if near and near[0].first_s - margin_s / 4 <= time_s <= near[-1].last_s + margin_s / 4:
            values.append(fit(near).at(time_s))
    figures.span_K = max(values) - min(values)


def _backtracking(bins: list[Bin], way: int) -> float:
    """The sum of squares about the nearest monotonic curve, found by pooling neighbours that turn back."""
    pools: list[Bin] = []
    squares = 0.0
    for pool in bins:
        while pools and (pool.value - pools[-1].value) * way < 0:
            earlier = pools.pop()
            squares += (pool.value - earlier.value) ** 2 / (1 / pool.count + 1 / earlier.count)
            pool = earlier.joined(pool)
        pools.append(pool)
    return squares


def _maximum(bins: list[Bin], noise_K: float) -> tuple[float, float]:
    """The time and value of the smoothed maximum.

    The highest mean would be the luckiest noise. So this takes the run of bins whose mean is highest after
    taking off what luck could add to it: a long run on a flat plateau, a short one on a steep plateau.
    """
    base, readings = median(bins), sum(b.count for b in bins)
    best = (-1e9, 0, len(bins))
    for first in range(len(bins)):
        total = count = 0.0
        for last in range(first, len(bins)):
            total += bins[last].count * (bins[last].value - base)
            count += bins[last].count
            bound = total / count - (2 + sqrt(2 + 2 * log(readings / count))) * noise_K / sqrt(count)
            if bound > best[0] and count >= 3 and bins[last].last_s - bins[first].first_s >= 60:
                best = (bound, first, last + 1)
    run = bins[best[1] : best[2]]
    top = fit(run)
    # On a falling plateau that mean lies below the peak, so follow the fall back towards the run's start.
    length_s = run[-1].last_s - run[0].first_s
    fall = fit(between(bins, run[0].first_s, run[-1].last_s + length_s))
    if fall.slope > -3 * fall.slope_uncertainty(noise_K):
        return top.time_s, top.mean
    time_s = top.time_s - length_s / 3
    return time_s, top.mean + fall.slope * (time_s - top.time_s)


def _flattest(bins: list[Bin], noise_K: float) -> tuple[float, float]:
    """The time and value of the flattest fifth, or of the middle of those that noise cannot tell apart."""
    start_s, reach_s = bins[0].first_s, (bins[-1].last_s - bins[0].first_s) / 10

    def fifth(i: int) -> list[Bin]:
        return between(bins, start_s + i * reach_s / 4, start_s + (i + 8) * reach_s / 4)

    counts = [sum(b.count for b in fifth(i)) for i in range(33)]
    full = [i for i in range(33) if counts[i] > max(counts) / 3]
    # Each line is fitted twice, since the board has no room to keep them all.
    limit = 1.1 * min(abs(k.slope) + 2 * k.slope_uncertainty(noise_K) for k in (fit(fifth(i)) for i in full))
    flat_s = [
        k.time_s
        for k in (fit(fifth(i)) for i in full)
        if abs(k.slope) - 2 * k.slope_uncertainty(noise_K) <= limit
    ]
    time_s = (flat_s[0] + flat_s[-1]) / 2
    reach_s += (flat_s[-1] - flat_s[0]) / 4
    return time_s, fit(between(bins, time_s - reach_s, time_s + reach_s) or bins).at(time_s)


def _settling_s(lead_in: list[Bin], level: float) -> float:
    """The shorter of the times that the distance took to shrink by e, near 200 mK and near 20 mK."""
    times_s = []
    for distance_K in (0.01, 0.03, 0.1, 0.3):
        for before, after in zip(reversed(lead_in[:-1]), reversed(lead_in)):
            far_K, near_K = abs(before.value - level), abs(after.value - level)
            if far_K > distance_K:
                share = max(0.0, distance_K - near_K) / max(far_K - near_K, 1e-6)
                times_s.append(after.time_s - share * (after.time_s - before.time_s))
                break
    spans_s = [times_s[i] - times_s[i + 1] for i in range(0, len(times_s) - 1, 2)]
    return min(spans_s) / log(3) if spans_s else 0.0
