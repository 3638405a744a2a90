"""Choosing among the flat stretches of a log: a cell's plateau must be told from a furnace that holds steady."""

from collections.abc import Callable
from dataclasses import dataclass

from t90.errors import T90Error
from t90.metrology.plateau.log_scale import MELTED_POINTS
from t90_core.plateau import FREEZE, MELT, Figures
from t90_core.plateau.figures import measure
from t90_core.plateau.stretch import Stretch

SAME_POINT_K = 0.25
_SHORTEST_S = 600
_SLOWEST_SETTLING_S = 200


class NoPlateauError(T90Error):
    """The error that `find_plateau` raises when a log holds no melt or freeze.

    The message says why no flat stretch of the log was accepted.

    Example:
        >>> time_s = range(0, 7200, 10)
        >>> try:
        ...     t90.find_plateau(time_s, temperature_C=[200 + t / 100 for t in time_s])
        ... except t90.NoPlateauError as error:
        ...     print(error)
        no plateau was found: the readings never stay within 5 mK for five minutes.
    """


@dataclass(frozen=True)
class Candidate:
    """A flat stretch, and the fixed point at which it lies. Unless it is `calibrated`, the point is a guess."""

    figures: Figures
    point: str | None
    calibrated: bool

    @property
    def supercooled(self) -> bool:
        return self.figures.supercool_K is not None

    @property
    def passed_through(self) -> bool:
        """Whether the temperature left the stretch in the same direction in which it arrived."""
        return self.figures.entry == self.figures.exit != 0

    @property
    def at_known_point(self) -> bool:
        return self.calibrated and self.point is not None

    @property
    def evidence(self) -> int:
        """A score that is higher the more the stretch looks like the plateau of a cell."""
        figures = self.figures
        melted_away = self.point in MELTED_POINTS and figures.exit > 0 and figures.entry != 0
        if self.supercooled or melted_away:
            shape = 4
        elif self.passed_through:
            shape = 2
        else:
            shape = 0
        slopes_rightly = (figures.slope_K_per_s > 0) == (figures.kind == MELT) and figures.span_K > 1e-4
        return 2 * (shape + 5 * self.at_known_point + bool(self.point) + abs(figures.exit)) + slopes_rightly

    def unsteadiness(self) -> str | None:
        """Say why the stretch is too short or too unsteady for a cell, or give None."""
        figures = self.figures
        allowance = 3 if self.supercooled and self.point else 1
        if figures.duration_s < _SHORTEST_S:
            return f"lasts less than {_SHORTEST_S / 60:g} min"
        if figures.wander_K > max(allowance * 0.001, figures.noise_K / 3):
            return f"is too unsteady for a cell: it wanders by {1e3 * figures.wander_K:.1f} mK rms"
        if figures.astray > (0.5 if self.supercooled and self.point else 0.3):
            return f"is too unsteady for a cell: it is off its level for {figures.astray:.0%} of the time"
        if figures.noise_K > allowance * 0.006:
            return f"is too unsteady for a cell: its readings scatter by {1e3 * figures.noise_K:.0f} mK"
        surely_a_cell = self.supercooled or (self.at_known_point and self.passed_through)
        if figures.span_K > 0.015 * (3 if surely_a_cell else 1):
            return f"drifts by {1e3 * figures.span_K:.0f} mK, as a ramp or a furnace does"
        return None

    def doubt(self) -> str | None:
        """Say why the stretch could equally be a furnace that holds steady, or give None."""
        figures = self.figures
        if self.supercooled:
            return None
        if figures.entry < 0 < figures.exit and self.point not in MELTED_POINTS:
            return "is reached by cooling and left by warming, as a supercooled liquid or a furnace is"
        slow = figures.settling_s > _SLOWEST_SETTLING_S
        if slow and not (figures.exit and self.point and (self.passed_through or self.calibrated)):
            return f"settles as a furnace does, with a time constant of {figures.settling_s:.0f} s"
        if self.passed_through or self.at_known_point or (self.point and figures.entry):
            return None
        return "shows no recalescence, is not at a known fixed point, and does not both begin and end as a plateau does"


Locator = Callable[[Figures], tuple[str | None, bool]]


def choose(
    stretches: list[Stretch], locate: Locator, kind: str | None
) -> tuple[Candidate, list[tuple[str, Figures]]]:
    """Choose the most likely plateau, and name every other flat stretch "freeze", "melt" or "hold".

    `locate` gives the fixed point at which a stretch lies, and whether its temperature is calibrated.
    """
    candidates = [c for stretch in stretches if (c := _candidate(stretch, locate, kind))]
    steady = [c for c in candidates if not c.unsteadiness()]
    plateaus = [c for c in steady if not c.doubt() and not _is_supercooled_liquid(c, steady)]
    wanted = [c for c in plateaus if kind in (None, c.figures.kind)]
    if kind and not plateaus:
        wanted = [c for c in steady if c.figures.kind == kind]
    if not wanted:
        raise NoPlateauError(_why_none(candidates, plateaus, kind))
    best = max(
        wanted, key=lambda c: (c.evidence // 2, c.figures.kind == FREEZE, c.evidence, c.figures.duration_s)
    )
    # If the real plateau was too unsteady, a furnace that holds steady must not be reported in its place.
    spoilt = [c for c in candidates if c not in steady and c.evidence > best.evidence + 1]
    if spoilt and not (best.supercooled or best.passed_through or kind):
        raise NoPlateauError(_why_none(spoilt, [], kind))

    def name(other: Candidate) -> str:
        same_level = abs(other.figures.value - best.figures.value) < SAME_POINT_K
        real = same_level or other.at_known_point or (other.supercooled and other.figures.exit < 0)
        return other.figures.kind if other in plateaus and real else "hold"

    others = [c for c in candidates if c is not best and c.figures.duration_s >= _SHORTEST_S]
    return best, [(name(c), c.figures) for c in others]


def _candidate(stretch: Stretch, locate: Locator, kind: str | None) -> Candidate | None:
    figures = measure(stretch)
    if figures is None:
        return None
    point, calibrated = locate(figures)
    supercooled = figures.supercool_K is not None
    # If the curve does not show its kind, the user's choice decides, or else the usual way to realise the point.
    if point == "TPW":
        kind = kind or MELT
    elif figures.exit and (supercooled or figures.entry == figures.exit or point not in MELTED_POINTS):
        kind = figures.kind
    elif not kind and (point == "Ga" or (point == "Hg" and not supercooled)):
        kind = MELT
    elif not kind and point and not figures.entry and not figures.exit:
        kind = FREEZE
    if kind and kind != figures.kind:
        figures = measure(stretch, kind) or figures
    return Candidate(figures, point, calibrated)


def _is_supercooled_liquid(candidate: Candidate, candidates: list[Candidate]) -> bool:
    """Say whether this stretch is only the wait for nucleation before a freeze."""
    figures = candidate.figures
    if figures.entry > 0 or figures.exit < 0:
        return False
    return any(
        abs(other.figures.start_s - figures.end_s) < 3600
        and other.figures.start_s > figures.start_s
        and other.figures.kind == FREEZE
        and (other.figures.exit < 0 or candidate.point not in MELTED_POINTS)
        and (other.at_known_point or not candidate.at_known_point)
        for other in candidates
    )


def _why_none(candidates: list[Candidate], plateaus: list[Candidate], kind: str | None) -> str:
    if plateaus:
        return f"no {kind} was found, but a {plateaus[0].figures.kind} was. Leave out --kind to see it."
    if not candidates:
        return "no plateau was found: the readings never stay within 5 mK for five minutes."
    longest = max(candidates, key=lambda c: c.figures.duration_s)
    reason = longest.unsteadiness()
    remedy = "" if reason or kind else " If you know that it is a plateau, add --kind freeze or --kind melt."
    reason = reason or longest.doubt() or "is a supercooled liquid"
    when = f"from {longest.figures.start_s:.0f} s to {longest.figures.end_s:.0f} s"
    return f"no plateau was found. The stretch {when} {reason}.{remedy}"
