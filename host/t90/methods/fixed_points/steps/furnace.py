"""Preparing a furnace for its next load. Freezes and anneals share this."""

from t90.config.equipment import Furnace
from t90.methods.common.heating import cool_to
from t90.methods.fixed_points.steps.memory import PointContext

_FROZEN_BELOW_K = 50.0


def cool_for_loading(
    context: PointContext, furnace: Furnace, highest_C: float, rate_K_per_min: float
) -> None:
    """Wait until the last cell is frozen, and this furnace is no hotter than `highest_C`. Then switch off."""
    # A cell in a furnace with another controller can go on cooling there, so there is no need to wait for it.
    if (last := context.memory.loaded) and context.heat.is_using(last["furnace"]):
        frozen_C = last["point_C"] - _FROZEN_BELOW_K
        highest_C = min(highest_C, frozen_C) if last["furnace"] == furnace.name else frozen_C
    cool_to(context, highest_C, rate_K_per_min)


def offsets_K(context: PointContext, furnace: Furnace) -> list[float]:
    """Give the offsets of the end heater zones. They are lab.toml's, until a uniformity check refines them."""
    return context.memory.offsets_K.setdefault(furnace.name, [furnace.top_offset_K, furnace.bottom_offset_K])


def prepare_furnace(context: PointContext, furnace: Furnace, limit_C: float) -> None:
    context.heat.source.prepare(furnace, limit_C)
    context.heat.source.set_offsets(*offsets_K(context, furnace))
