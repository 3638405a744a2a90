"""Heating a cell in a furnace or a block, and cooling one so that something else can be put in."""

from collections.abc import Iterator

from t90.config.equipment import MANUAL, Thermometer
from t90.engine.context import RunContext
from t90.engine.events import Sample
from t90.engine.memory import RunMemory
from t90.engine.steps import PointFailed
from t90_core.cross_check import Stall
from t90_core.stability import Trend

_ROOM_C = 23.0
# Heating pauses at these shares of the way up from room temperature. The first pause is safe even with a
# thermocouple that reads only 40 % of the rise.
_PAUSE_SHARES = (0.4, 0.8)
PAUSES_S = 1500.0  # about how long the pauses take
_ARRIVED_K = 2.0
_AGREEING_K = 15.0  # a melt is up to 10 K below its furnace, whose sensor may be wrong by 4 K
_CAUGHT_UP_K_PER_S = 0.7 / 60
_CAUGHT_UP_WINDOW_S = 60.0


def cool_to(context: RunContext[RunMemory], highest_C: float, rate_K_per_min: float) -> None:
    """Wait until the heat source in use is no hotter than `highest_C`, and then switch it off."""
    context.heat.source.cool(rate_K_per_min)
    while (zone_C := context.source_state().zones_C[0]) is not None and zone_C > highest_C:
        pass
    context.heat.source.off()


def approach(
    context: RunContext[RunMemory], inside: Thermometer, goal_C: float, rate_K_per_min: float, limit_s: float
) -> None:
    """Start heating to a goal below a cell's fixed point, with pauses for the thermometer in the cell to catch up.

    On a ramp, that thermometer lags by tens of kelvins, and once the cell melts its reading stops rising. So only
    in these pauses can the heat guard see that a thermocouple reads low, while the cell is still far from its
    point.
    """
    zones = context.source_state()
    if zones.driver != MANUAL:
        start_C = zones.zones_C[0] or _ROOM_C
        pauses_C = {max(start_C, _ROOM_C + share * (goal_C - _ROOM_C)) for share in _PAUSE_SHARES}
        for pause_C in sorted(t_C for t_C in pauses_C if t_C < goal_C):
            context.heat.source.ramp(pause_C, rate_K_per_min)
            _catch_up(context, inside, pause_C, limit_s)
    context.heat.source.ramp(goal_C, rate_K_per_min)


def samples_inside(context: RunContext[RunMemory], inside: Thermometer, limit_s: float) -> Iterator[Sample]:
    """Give the samples of a thermometer that should be in the furnace, and fail if it does not follow the furnace.

    Without that thermometer, nothing guards the furnace.
    """
    stall = Stall(_AGREEING_K)
    for sample in context.sampler.samples(limit_s):
        t_C, zone_C = sample.temperature_C, context.heat.main_C
        if (
            zone_C is not None
            and not context.sampler.is_replaying
            and stall.check(sample.reading.time_s, zone_C, t_C)
        ):
            raise PointFailed(
                f"The furnace reads {zone_C:.1f} °C, but {inside.serial} stays at {t_C:.1f} °C. Check that it is in "
                "the well and that the cell is the right one. Then check the type of the furnace's thermocouples."
            )
        yield sample


def _catch_up(context: RunContext[RunMemory], inside: Thermometer, pause_C: float, limit_s: float) -> None:
    trend = Trend(_CAUGHT_UP_WINDOW_S)
    for sample in samples_inside(context, inside, limit_s):
        trend.add(sample.reading.time_s, sample.temperature_C)
        if (zone_C := context.heat.main_C) is None:
            continue
        arrived = abs(zone_C - pause_C) < _ARRIVED_K and abs(zone_C - sample.temperature_C) <= _AGREEING_K
        if arrived and trend.full and abs(trend.drift_per_s) < _CAUGHT_UP_K_PER_S:
            return
    raise PointFailed(f"The furnace did not settle at {pause_C:.1f} °C. Check its tuning and its heaters.")
