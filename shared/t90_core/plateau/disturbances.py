"""The parts of a plateau that are not the cell's doing: dips, spikes and steps in the current."""

from math import sqrt

from t90_core.plateau.trace import Bin

_MIN_STEP_K = 1.5e-4
_SPIKE_S = 100
_GROUPS_S = (40, 150)
_LONGEST_BUMP_S = 7200


def without_excursions(bins: list[Bin], misses: list[float], band_K: float) -> list[Bin]:
    """Drop each bin whose miss is outside the band, and the flanks that lead to it and back."""
    keep = [abs(miss) <= band_K for miss in misses]
    for index, miss in enumerate(misses):
        if abs(miss) > band_K:
            for way in (-1, 1):
                at = index + way
                while 0 < at < len(bins) - 1 and keep[at] and (misses[at] - misses[at + way]) * miss > 0:
                    if misses[at] * miss < 0:
                        break
                    keep[at] = False
                    at += way
    return [b for b, kept in zip(bins, keep) if kept]


def settled_from(misses: list[float], first: int) -> int:
    """Where a thermometer that came from above has settled. Until then it would pass for the maximum."""
    at, last = first, first + (len(misses) - first) // 3
    if first and misses[first - 1] > 0:
        while at < last and misses[at] > min(0.0, misses[at + 1]):
            at += 1
    return at


def without_spikes(bins: list[Bin], noise_K: float) -> list[Bin]:
    """Drop each short bin that stands out from the two on either side."""
    kept = []
    for index, b in enumerate(bins):
        start = max(0, min(index - 2, len(bins) - 5))
        around = sorted(bins[start : start + 5], key=lambda other: other.value)
        middle = around[len(around) // 2]
        spread_K = abs(around[len(around) // 2 - 1].value - middle.value)
        limit_K = 4 * noise_K * sqrt(1 / b.count + 1 / middle.count) + 2 * spread_K
        if abs(b.value - middle.value) <= limit_K or b.last_s - b.first_s > _SPIKE_S:
            kept.append(b)
    return kept


def without_bumps(bins: list[Bin], noise_K: float) -> tuple[list[Bin], float]:
    """Drop each step up that steps down again, as self-heating does at a higher current.

    Also returns the largest step that never came back, which may have the same cause.
    """
    # A large step shows over a short time, and a small one only over a longer.
    kept = bins
    for group_s in _GROUPS_S:
        kept, step_K = _without_bumps(kept, noise_K, group_s)
    # Where most of a stretch is bumps, it is the stretch that is unsteady.
    return kept if sum(b.count for b in kept) > 0.4 * sum(b.count for b in bins) else bins, step_K


def _without_bumps(bins: list[Bin], noise_K: float, group_s: float) -> tuple[list[Bin], float]:
    groups = _grouped(bins, group_s)
    if len(groups) < 5:
        return bins, 0.0
    slopes = sorted((b.value - a.value) / (b.time_s - a.time_s) for a, b in zip(groups, groups[3:]))
    slope = slopes[len(slopes) // 2]
    longest_s = min(_LONGEST_BUMP_S, 0.6 * (bins[-1].last_s - bins[0].first_s))

    def rise_K(low: int, high: int) -> float:
        """How far one group is above another, both as it stands and after the plateau's own slope."""
        change_K = groups[high].value - groups[low].value
        return min(change_K, change_K - slope * (groups[high].time_s - groups[low].time_s))

    lasting_K = 0.0
    at = 0
    while at < len(groups) - 4:
        at += 1
        # The step lies in the group after `base`. It starts from flat ground, as recalescence does not.
        base, top = groups[at], groups[at + 2]
        error_K = noise_K * sqrt(1 / base.count + 1 / top.count)
        stride = min(4.0, (top.time_s - base.time_s) / (base.time_s - groups[at - 1].time_s))
        step_K = rise_K(at, at + 2)
        if step_K - stride * max(0.0, rise_K(at - 1, at)) / 2 < max(_MIN_STEP_K, 4 * error_K, step_K / 1.5):
            continue
        if rise_K(at + 2, min(at + 4, len(groups) - 1)) > step_K:
            continue
        step_K = max(step_K, rise_K(at, at + 3))
        for end in range(at + 3, len(groups)):
            if groups[end].first_s - top.first_s > longest_s:
                break
            if max(0.6 * step_K, 3.5 * error_K) < rise_K(end, end - 2) < 3 * step_K:
                until_s = min(groups[end].last_s, groups[end].first_s + group_s) + 2 * group_s
                bins = [b for b in bins if b.time_s < base.time_s or b.first_s > until_s]
                at, step_K = end, 0.0
                break
        if step_K > 6 * error_K and 2 < at < len(groups) - 5:
            drift_K = abs(rise_K(at - 3, at)) + abs(rise_K(at + 2, at + 5))
            lasting_K = max(lasting_K, step_K if drift_K < step_K / 2 else 0.0)
    return bins, lasting_K


def _grouped(bins: list[Bin], group_s: float) -> list[Bin]:
    groups: list[Bin] = []
    for b in bins:
        if groups and (groups[-1].last_s - groups[-1].first_s < group_s or groups[-1].count < 2):
            groups[-1] = groups[-1].joined(b)
        else:
            groups.append(b)
    return groups
