"""The parts of a plateau that are not the cell's doing: dips, spikes and steps in the current."""

from math import sqrt

from t90_core.plateau.trace import Bin, fit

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
    for group_s in _GROUPS_S:
        bins, step_K = _without_bumps(bins, noise_K, group_s)
    return bins, step_K


def _without_bumps(bins: list[Bin], noise_K: float, group_s: float) -> tuple[list[Bin], float]:
    groups: list[Bin] = []
    for b in bins:
        if groups and (groups[-1].last_s - groups[-1].first_s < group_s or groups[-1].count < 2):
            groups[-1] = groups[-1].joined(b)
        else:
            groups.append(b)
    if len(groups) < 5:
        return bins, 0.0
    slopes = sorted((b.value - a.value) / (b.time_s - a.time_s) for a, b in zip(groups, groups[3:]))
    slope = slopes[len(slopes) // 2]
    levels = [group.value - slope * (group.time_s - bins[0].time_s) for group in groups]
    drops = [
        min(levels[i - 2] - levels[i], groups[i - 2].value - groups[i].value) for i in range(len(groups))
    ]
    longest_s = min(_LONGEST_BUMP_S, 0.6 * (bins[-1].last_s - bins[0].first_s))

    largest_K = 0.0
    at = 1
    while at < len(groups) - 3:
        # The step lies within the group after this one, or spills into the next. It starts from flat ground,
        # which the rise onto the plateau does not.
        base, top = groups[at], groups[at + 2]
        size_K = min(levels[at + 2] - levels[at], top.value - base.value)
        error_K = noise_K * sqrt(1 / base.count + 1 / top.count)
        stride = min(4.0, (top.time_s - base.time_s) / (base.time_s - groups[at - 1].time_s))
        if size_K - stride * max(0.0, levels[at] - levels[at - 1]) / 2 > max(
            _MIN_STEP_K, 4 * error_K, size_K / 1.5
        ):
            end = at + 3
            while end < len(groups) and drops[end] < max(0.6 * size_K, 3.5 * error_K):
                end += 1
            fell = end < len(groups) and drops[end] < 3 * size_K
            if fell and groups[end].first_s - top.first_s < longest_s:
                until_s = min(groups[end].last_s, groups[end].first_s + group_s) + 2 * group_s
                bins = [b for b in bins if b.time_s < base.time_s or b.first_s > until_s]
                at = end + 1
            elif size_K > 6 * error_K and at + 6 < len(groups):
                sides = levels[max(0, at - 3) : at + 1], levels[at + 2 : at + 7]
                if at > 2 and sum(max(side) - min(side) for side in sides) < 0.7 * size_K:
                    largest_K = max(largest_K, size_K)
        at += 1
    return bins, largest_K
