"""What freezes and anneals share: making the furnace ready for something else."""

from t90.config.equipment import Furnace, Source
from t90.procedures.bench import Bench

_FROZEN_BELOW_K = 50.0


def cool_for_loading(bench: Bench, furnace: Source, highest_C: float, rate_K_per_min: float) -> None:
    """Wait until the last cell is frozen, and this furnace is no hotter than `highest_C`. Then switch off."""
    # A cell in a furnace with another controller is cooling there, and is in nobody's way.
    if (last := bench.memory.get("loaded")) and bench.source(last["furnace"]) is bench.furnace:
        frozen_C = last["point_C"] - _FROZEN_BELOW_K
        highest_C = min(highest_C, frozen_C) if last["furnace"] == furnace.name else frozen_C
    bench.furnace.cool(rate_K_per_min)
    while (main_C := bench.zones().zones_C[0]) is not None and main_C > highest_C:
        pass
    bench.furnace.off()


def offsets_K(bench: Bench, furnace: Furnace) -> list[float]:
    """Of the top and bottom zones: the lab's own, until a uniformity check has refined them."""
    known: dict[str, list[float]] = bench.memory.setdefault("offsets_K", {})
    return known.setdefault(furnace.name, [furnace.top_offset_K, furnace.bottom_offset_K])


def take_up(bench: Bench, furnace: Furnace, limit_C: float) -> None:
    bench.furnace.prepare(furnace, limit_C)
    bench.furnace.set_offsets(*offsets_K(bench, furnace))
