"""Finding the plateau in a whole log, with the same streaming logic that follows a live run."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from t90.errors import InputError
from t90.metrology.plateau.choice import SAME_POINT_K, Candidate, choose
from t90.metrology.plateau.log_scale import ResistanceCurve, Scale, guess_thermometers
from t90_core.fixed_points import POINTS
from t90_core.plateau import FREEZE, MELT, Figures, PlateauTracker

_MAX_STRETCHES = 10_000


@dataclass(frozen=True)
class FlatStretch:
    """Another flat part of the log. Its kind is "freeze", "melt" or "hold"."""

    kind: str
    start_s: float
    end_s: float
    value: float


@dataclass(frozen=True)
class Plateau:
    """A melt or a freeze that `find_plateau` has found in a log.

    All times are in seconds, on the clock of the log.

    Args:
        kind: "freeze" or "melt".
        start_s: When the plateau begins.
        end_s: When the plateau ends, or when the log does.
        value: The value of the plateau, in `unit`. For a freeze it is the smoothed maximum, and for a melt it
            is the value at the flattest part.
        unit: "C" for a log of temperatures, or "ohm" for a log of resistances.
        value_s: When the plateau had that value.
        duration_s: How long the plateau lasts.
        slope_mK_per_h: The slope over the central 80 % of the plateau.
        span_mK: The highest minus the lowest smoothed temperature in the central 80 %.
        noise_mK: The standard deviation of one reading.
        supercool_K: How far the liquid cooled below the plateau. It is None if no supercooling was seen.
        supercool_s: When the liquid was coldest, or None.
        recalescence_s: When the recalescence began, or None.
        ended: Whether the log shows the end of the plateau.
        point: The ITS-90 fixed point at which the plateau lies, such as "Sn", or None. For a log of resistances
            with no probe, it is a guess.
        temperature_C: The value as a temperature. It is None for a log of resistances with no probe.
        ohm_per_K: The thermometer's sensitivity at the plateau. It is None for a log of temperatures.
        others: The other flat stretches of the log. Each has a `kind` ("freeze", "melt", or "hold" for a
            furnace that holds steady), `start_s`, `end_s` and `value`.
        warnings: Sentences that say what you should check.

    Example:
        >>> import numpy as np
        >>> time_s, temperature_C = np.loadtxt("examples/synthetic_tin_freeze.csv", delimiter=",", skiprows=2).T
        >>> plateau = t90.find_plateau(time_s, temperature_C=temperature_C)
        >>> plateau.point, round(plateau.supercool_K), plateau.ended
        ('Sn', 12, True)
    """

    kind: str
    start_s: float
    end_s: float
    value: float
    unit: str
    value_s: float
    duration_s: float
    slope_mK_per_h: float
    span_mK: float
    noise_mK: float
    supercool_K: float | None
    supercool_s: float | None
    recalescence_s: float | None
    ended: bool
    point: str | None
    temperature_C: float | None
    ohm_per_K: float | None
    others: tuple[FlatStretch, ...]
    warnings: tuple[str, ...]


def find_plateau(
    time_s: ArrayLike,
    *,
    temperature_C: ArrayLike | None = None,
    resistance_ohm: ArrayLike | None = None,
    probe: ResistanceCurve | None = None,
    kind: str | None = None,
) -> Plateau:
    """Find the melt or the freeze in a log of temperatures or of resistances.

    Give either `temperature_C` or `resistance_ohm`. Readings that are NaN are ignored. The value of a freeze is
    its smoothed maximum, and the value of a melt is that of its flattest part.

    Args:
        time_s: The time of each reading, in seconds. Each must be later than the one before.
        temperature_C: The readings, as temperatures in °C.
        resistance_ohm: The readings, as resistances in Ω.
        probe: The thermometer's `Probe`, which converts the resistances to temperatures. Without it, t90
            assumes a platinum thermometer of a usual nominal resistance.
        kind: "freeze" or "melt", to look for that kind only. A steady stretch is then accepted even if it could
            also be a furnace that holds steady.

    Returns:
        The most likely plateau, as a `Plateau`.

    Raises:
        NoPlateauError: The log holds no melt or freeze.
        InputError: The times or the readings cannot be used, or the plateau is outside the probe's range.

    Example:
        >>> import numpy as np
        >>> time_s, temperature_C = np.loadtxt("examples/synthetic_tin_freeze.csv", delimiter=",", skiprows=2).T
        >>> plateau = t90.find_plateau(time_s, temperature_C=temperature_C)
        >>> plateau.kind, round(plateau.value, 3)  # tin freezes at 231.928 °C
        ('freeze', 231.928)
    """
    if kind not in (FREEZE, MELT, None):
        raise InputError(f"the kind {kind!r} is not known. Use 'freeze' or 'melt'.")
    if temperature_C is not None and resistance_ohm is None and probe is None:
        times, values = _checked(time_s, temperature_C, above=-273.15)
        return _plateau(*_search(times, values, None, True, kind), None, True, [])
    if resistance_ohm is None or temperature_C is not None:
        raise InputError("give either temperatures, or resistances with or without a probe.")
    times, values = _checked(time_s, resistance_ohm, above=0.0)
    if probe:
        scale = Scale.of_probe(probe)
        best, others = _search(times, values, scale, True, kind)
        low_C, high_C = probe.range_C
        if not low_C - 1 < best.figures.value < high_C + 1:
            raise InputError(
                f"the plateau at {scale.resistance(best.figures.value):.6g} Ω is outside the probe's range, "
                f"{low_C:g} °C to {high_C:g} °C. Use this thermometer's probe file, or none."
            )
        return _plateau(best, others, scale, True, [])
    return _without_probe(times, values, kind)


def _checked(
    time_s: ArrayLike, values: ArrayLike, above: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    try:
        times, readings = np.asarray(time_s, float), np.asarray(values, float)
    except (TypeError, ValueError):
        raise InputError("times and readings must be numbers.") from None
    if times.ndim != 1 or times.shape != readings.shape:
        raise InputError("times and readings must be two lists of the same length.")
    if not np.isfinite(times).all() or (np.diff(times) <= 0).any():
        raise InputError(
            "each time must be later than the one before. Sort the readings by time, and remove repeats."
        )
    good = np.isfinite(readings)
    if not good.any() or (readings[good] <= above).any():
        raise InputError(f"there must be readings, each above {above:g}. Mark faulty ones as NaN.")
    return times[good], readings[good]


def _without_probe(times: NDArray[np.float64], values: NDArray[np.float64], kind: str | None) -> Plateau:
    """Guess the thermometer from the median of the log, and guess again from the plateau that is then found."""
    guesses = guess_thermometers(float(np.median(values)), kind == MELT)
    for _ in range(2):
        assumed = guesses[0]
        scale = Scale.of_ideal_platinum(assumed.r_tpw_ohm)
        best, others = _search(times, values, scale, False, kind)
        guesses = guess_thermometers(scale.resistance(best.figures.value), best.figures.kind == MELT)
        if abs(guesses[0].r_tpw_ohm / assumed.r_tpw_ohm - 1) < 0.01:
            break
    notes = []
    if len(guesses) > 1 or not guesses[0].point:
        notes.append(
            f"the figures in K and mK assume a thermometer of {assumed.r_tpw_ohm:.3g} Ω, but the log does not "
            "confirm that. Give its probe file with --probe. The value in ohms hardly depends on it."
        )
    return _plateau(best, others, scale, False, notes)


def _search(
    times: NDArray[np.float64],
    values: NDArray[np.float64],
    scale: Scale | None,
    calibrated: bool,
    kind: str | None,
) -> tuple[Candidate, list[tuple[str, Figures]]]:
    tracker = PlateauTracker(keep=_MAX_STRETCHES)
    temperatures_C = scale.temperature(values) if scale else values
    for time_s, temperature_C in zip(times.tolist(), temperatures_C.tolist(), strict=True):
        tracker.add(time_s, temperature_C)

    def locate(figures: Figures) -> tuple[str | None, bool]:
        if scale and not calibrated:
            return guess_thermometers(scale.resistance(figures.value), figures.kind == MELT)[0].point, False
        near = (name for name, point in POINTS.items() if abs(point.t90_C - figures.value) < SAME_POINT_K)
        return next(near, None), True

    return choose(tracker.stretches, locate, kind)


def _plateau(
    best: Candidate,
    others: list[tuple[str, Figures]],
    scale: Scale | None,
    calibrated: bool,
    notes: list[str],
) -> Plateau:
    in_unit = scale.resistance if scale else float
    figures = best.figures
    return Plateau(
        kind=figures.kind,
        start_s=figures.start_s,
        end_s=figures.end_s,
        value=in_unit(figures.value),
        unit="ohm" if scale else "C",
        value_s=figures.value_s,
        duration_s=figures.duration_s,
        slope_mK_per_h=figures.slope_K_per_s * 3.6e6,
        span_mK=figures.span_K * 1e3,
        noise_mK=figures.noise_K * 1e3,
        supercool_K=figures.supercool_K,
        supercool_s=figures.supercool_s,
        recalescence_s=figures.recalescence_s,
        ended=figures.exit != 0,
        point=best.point,
        temperature_C=figures.value if calibrated else None,
        ohm_per_K=in_unit(figures.value + 0.5) - in_unit(figures.value - 0.5) if scale else None,
        others=tuple(
            FlatStretch(name, f.start_s, f.end_s, in_unit(f.mean_C if name == "hold" else f.value))
            for name, f in others
        ),
        warnings=(*notes, *_doubts(best, [name for name, _ in others if name != "hold"])),
    )


def _doubts(best: Candidate, rivals: list[str]) -> Iterator[str]:
    figures = best.figures
    if rivals:
        yield (
            f"the log also holds a {' and a '.join(rivals[:5])}. This is the {figures.kind} that starts at "
            f"{figures.start_s:.0f} s; the others are listed. Choose with --kind, or cut the log."
        )
    if not best.point:
        yield "the plateau is at no ITS-90 fixed point. Check that it comes from a cell, not from a steady furnace."
    if best.doubt():
        yield f"the stretch was taken as a {figures.kind} only because you asked for one: it {best.doubt()}."
    if not figures.entry:
        yield "the log begins on the plateau, so its start, and a freeze's maximum, may be missing."
    if not figures.exit:
        yield "the log stops before the plateau does, so its figures are those of the part that was seen."
    rising = figures.kind == FREEZE and figures.slope_K_per_s > 0 and figures.span_K > 2 * figures.noise_K
    if rising and figures.end_s - figures.value_s < 0.1 * figures.duration_s:
        yield "the freeze is highest at its end, so the maximum is not confirmed. Log for longer."
    if figures.disturbed > 0.05:
        yield f"{figures.disturbed:.0%} of the plateau was left out, because of dips or steps such as self-heating."
    if figures.step_K:
        yield (
            f"the plateau steps up by {1e3 * figures.step_K:.2f} mK and stays there. If the current was "
            "raised, the value includes that self-heating: cut the log there, or add a current_mA column."
        )
    elif figures.wander_K > max(1e-4, figures.noise_K / 2):
        yield f"the plateau wanders by {1e3 * figures.wander_K:.2f} mK r.m.s. Look at it with --plot."
