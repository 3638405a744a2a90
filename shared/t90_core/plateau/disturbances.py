"""Removes the parts of a plateau that the cell did not cause: dips, spikes, and steps in the measuring current."""

from math import sqrt

from t90_core.plateau.trace import Bin

_MIN_STEP_K = 1.5e-4
_SPIKE_S = 100
_GROUPS_S = (40, 150)
_LONGEST_BUMP_S = 7200


def without_excursions(bins: list[Bin], residuals: list[float], band_K: float) -> list[Bin]:
    """Drop each bin whose residual is outside the band, together with the slopes before and after it."""
    keep = [abs(residual) <= band_K for residual in residuals]
    for index, residual in enumerate(residuals):
        if abs(residual) > band_K:
            for direction in (-1, 1):
                position = index + direction
                while (
                    0 < position < len(bins) - 1
                    and keep[position]
                    and (residuals[position] - residuals[position + direction]) * residual > 0
                ):
                    if residuals[position] * residual < 0:
                        break
                    keep[position] = False
                    position += direction
    return [b for b, kept in zip(bins, keep) if kept]


def settled_from(residuals: list[float], first: int) -> int:
    """Return the index at which a thermometer that cooled onto the plateau has settled.

    Its earlier readings would be mistaken for the plateau's maximum.
    """
    position, last = first, first + (len(residuals) - first) // 3
    if first and residuals[first - 1] > 0:
        while position < last and residuals[position] > min(0.0, residuals[position + 1]):
            position += 1
    return position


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
    """Drop each bump: a step up that later steps down again, as self-heating does at a higher current.

    Return the remaining bins, and the largest step up that was never reversed, which may have the same cause.
    """
    # A large step is visible in a short average, but a small step only in a longer one.
    kept = bins
    for group_s in _GROUPS_S:
        kept, step_K = _without_bumps(kept, noise_K, group_s)
    # If bumps make up most of a stretch, the stretch itself is unsteady, and all of it is kept.
    return kept if sum(b.count for b in kept) > 0.4 * sum(b.count for b in bins) else bins, step_K


def _without_bumps(bins: list[Bin], noise_K: float, group_s: float) -> tuple[list[Bin], float]:
    groups = _grouped(bins, group_s)
    if len(groups) < 5:
        return bins, 0.0
    slopes = sorted((b.value - a.value) / (b.time_s - a.time_s) for a, b in zip(groups, groups[3:]))
    slope = slopes[len(slopes) // 2]
    longest_s = min(_LONGEST_BUMP_S, 0.6 * (bins[-1].last_s - bins[0].first_s))

    def rise_K(low: int, high: int) -> float:
        """Return how far one group is above another: the lesser of that with and without the plateau's slope."""
        change_K = groups[high].value - groups[low].value
        return min(change_K, change_K - slope * (groups[high].time_s - groups[low].time_s))

    lasting_K = 0.0
    position = 0
    while position < len(groups) - 4:
        position += 1
        # The step lies in the group after `base`. It must start from a flat curve, which recalescence does
        # not.
        base, top = groups[position], groups[position + 2]
        error_K = noise_K * sqrt(1 / base.count + 1 / top.count)
        stride = min(4.0, (top.time_s - base.time_s) / (base.time_s - groups[position - 1].time_s))
        step_K = rise_K(position, position + 2)
        if step_K - stride * max(0.0, rise_K(position - 1, position)) / 2 < max(
            _MIN_STEP_K, 4 * error_K, step_K / 1.5
        ):
            continue
        if rise_K(position + 2, min(position + 4, len(groups) - 1)) > step_K:
            continue
        step_K = max(step_K, rise_K(position, position + 3))
        for end in range(position + 3, len(groups)):
            if groups[end].first_s - top.first_s > longest_s:
                break
            if max(0.6 * step_K, 3.5 * error_K) < rise_K(end, end - 2) < 3 * step_K:
                until_s = min(groups[end].last_s, groups[end].first_s + group_s) + 2 * group_s
                bins = [b for b in bins if b.time_s < base.time_s or b.first_s > until_s]
                position, step_K = end, 0.0
                break
        if step_K > 6 * error_K and 2 < position < len(groups) - 5:
            drift_K = abs(rise_K(position - 3, position)) + abs(rise_K(position + 2, position + 5))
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
