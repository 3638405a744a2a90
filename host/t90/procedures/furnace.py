"""What freezes and anneals share: making the furnace ready for something else, and heating a cell in it."""

from collections.abc import Iterator

from t90.config.equipment import MANUAL, Furnace, Source, Thermometer
from t90.procedures.bench import Bench
from t90.procedures.events import Sample
from t90.procedures.steps import PointFailed
from t90_core.cross_check import Stall
from t90_core.stability import Trend

_FROZEN_BELOW_K = 50.0
_ROOM_C = 23.0
# Of the way up from the room. The first is safe with a thermocouple that reads only 40 % of the rise.
_PAUSE_SHARES = (0.4, 0.8)
PAUSES_S = 1500.0  # about what they add
_ARRIVED_K = 2.0
_AGREEING_K = 15.0  # a melt is up to 10 K below its furnace, whose sensor may be wrong by 4 K
_CAUGHT_UP_K_PER_S = 0.7 / 60
_CAUGHT_UP_WINDOW_S = 60.0


def cool_for_loading(bench: Bench, furnace: Source, highest_C: float, rate_K_per_min: float) -> None:
    """Wait until the last cell is frozen, and this furnace is no hotter than `highest_C`. Then switch off."""
    # A cell in a furnace with another controller is cooling there, and is in nobody's way.
    if (last := bench.memory.get("loaded")) and bench.source(last["furnace"]) is bench.furnace:
        frozen_C = last["point_C"] - _FROZEN_BELOW_K
        highest_C = min(highest_C, frozen_C) if last["furnace"] == furnace.name else frozen_C
    bench.furnace.cool(rate_K_per_min)
    while (zone_C := bench.zones().zones_C[0]) is not None and zone_C > highest_C:
        pass
    bench.furnace.off()


def offsets_K(bench: Bench, furnace: Furnace) -> list[float]:
    """Of the top and bottom zones: the lab's own, until a uniformity check has refined them."""
    known: dict[str, list[float]] = bench.memory.setdefault("offsets_K", {})
    return known.setdefault(furnace.name, [furnace.top_offset_K, furnace.bottom_offset_K])


def take_up(bench: Bench, furnace: Furnace, limit_C: float) -> None:
    bench.furnace.prepare(furnace, limit_C)
    bench.furnace.set_offsets(*offsets_K(bench, furnace))


def approach(bench: Bench, inside: Thermometer, goal_C: float, rate_K_per_min: float, limit_s: float) -> None:
    """Set off for a goal below a cell's point, pausing on the way until the thermometer in the cell has caught up.

    On a ramp it lags by tens of kelvins, and once the cell melts it shows nothing. Only in these pauses can
    the heat guard see a thermocouple that reads low, while the cell is still far from its point.
    """
    zones = bench.zones()
    if zones.driver != MANUAL:
        start_C = zones.zones_C[0] or _ROOM_C
        pauses_C = {max(start_C, _ROOM_C + share * (goal_C - _ROOM_C)) for share in _PAUSE_SHARES}
        for pause_C in sorted(t_C for t_C in pauses_C if t_C < goal_C):
            bench.furnace.ramp(pause_C, rate_K_per_min)
            _catch_up(bench, inside, pause_C, limit_s)
    bench.furnace.ramp(goal_C, rate_K_per_min)


def samples_inside(bench: Bench, inside: Thermometer, limit_s: float) -> Iterator[Sample]:
    """Those of a thermometer that should be in the furnace, and without which the furnace has no guard."""
    stall = Stall(_AGREEING_K)
    for sample in bench.samples(limit_s):
        t_C, zone_C = sample.temperature_C, bench.main_C
        if zone_C is not None and not bench.backlog and stall.check(sample.reading.time_s, zone_C, t_C):
            raise PointFailed(
                f"The furnace says {zone_C:.1f} °C, and {inside.serial} stays at {t_C:.1f} °C. Check that it is in "
                "the well, that the cell is the right one, and the type of the furnace's thermocouples."
            )
        yield sample


def _catch_up(bench: Bench, inside: Thermometer, pause_C: float, limit_s: float) -> None:
    trend = Trend(_CAUGHT_UP_WINDOW_S)
    for sample in samples_inside(bench, inside, limit_s):
        trend.add(sample.reading.time_s, sample.temperature_C)
        if (zone_C := bench.main_C) is None:
            continue
        arrived = abs(zone_C - pause_C) < _ARRIVED_K and abs(zone_C - sample.temperature_C) <= _AGREEING_K
        if arrived and trend.full and abs(trend.drift_per_s) < _CAUGHT_UP_K_PER_S:
            return
    raise PointFailed(f"The furnace did not settle at {pause_C:.1f} °C. Check its tuning and its heaters.")
