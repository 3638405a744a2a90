"""The plateau in a whole log, found with the same streaming logic that follows a live run."""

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
    """A melt or a freeze. `value` is in the log's `unit`, "C" or "ohm"; times are on the log's clock."""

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
    """Find the melt or freeze in a log of temperatures or of resistances. NaN readings are passed over.

    A freeze's value is its smoothed maximum, a melt's its flattest part. `probe` sets the scale of a log in
    ohms; without one, a usual thermometer is assumed. `kind` asks for a "freeze" or a "melt", and vouches for
    a steady stretch that would otherwise be taken for a furnace. Raises NoPlateauError if there is none.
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
        raise InputError("each time must be later than the one before. Sort them, and drop repeats.")
    good = np.isfinite(readings)
    if not good.any() or (readings[good] <= above).any():
        raise InputError(f"there must be readings, each above {above:g}. Mark faulty ones as NaN.")
    return times[good], readings[good]


def _without_probe(times: NDArray[np.float64], values: NDArray[np.float64], kind: str | None) -> Plateau:
    """Guess the thermometer from the log's middle value, and again from the plateau that this finds."""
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
            f"the figures in K and mK assume a thermometer of {assumed.r_tpw_ohm:.3g} Ω, which the log "
            "leaves in doubt. Give its --probe. The value in ohms hardly depends on it."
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
        yield "the plateau is at no ITS-90 fixed point. Check that it is a cell, and not the furnace on hold."
    if best.doubt():
        yield f"the stretch was taken for a {figures.kind} on your word: it {best.doubt()}."
    if not figures.entry:
        yield "the log begins on the plateau, so its start, and a freeze's maximum, may be missing."
    if not figures.exit:
        yield "the log stops before the plateau does, so its figures are those of the part that was seen."
    rising = figures.kind == FREEZE and figures.slope_K_per_s > 0 and figures.span_K > 2 * figures.noise_K
    if rising and figures.end_s - figures.value_s < 0.1 * figures.duration_s:
        yield "the freeze is highest at its end, so the maximum is not confirmed. Log for longer."
    if figures.disturbed > 0.05:
        yield f"{figures.disturbed:.0%} of the plateau was left out, for dips or steps such as self-heating."
    if figures.step_K:
        yield (
            f"the plateau steps up by {1e3 * figures.step_K:.2f} mK and stays there. If the current was "
            "raised, the value includes that self-heating: cut the log there, or add a current_mA column."
        )
    elif figures.wander_K > max(1e-4, figures.noise_K / 2):
        yield f"the plateau wanders by {1e3 * figures.wander_K:.2f} mK r.m.s. Look at it with --plot."
