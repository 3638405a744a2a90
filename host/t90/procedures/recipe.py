"""Times, rates and offsets. Offsets are from the point's temperature."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Recipe:
    heating_K_per_min: float = 5.0
    soak_below_K: float = 5.0
    soak_drift_mK_per_min: float = 2.0
    melting_K_per_min: float = 3.0
    melt_above_K: float = 5.0
    slow_K_per_min: float = 0.1
    hold_above_K: float = 2.0
    hold_min: float = 120.0
    nucleate_below_K: float = 2.0
    deepest_supercool_K: float = 5.0
    lift_to_nucleate: bool = False
    freeze_below_K: float = 0.5
    plateau_wait_min: float = 20.0
    plateau_drift_mK_per_h: float = 1.0
    thermometer_wait_min: float = 15.0
    readings: int = 32
    current_wait_min: float = 3.0
    cooling_K_per_min: float = 3.0
    cell_limit_above_K: float = 15.0
    longest_wait_h: float = 8.0


_MELT = Recipe(plateau_wait_min=30, plateau_drift_mK_per_h=0.1, longest_wait_h=5)
RECIPES = {
    "TPW": Recipe(plateau_wait_min=30),
    "Hg": _MELT,
    "Ga": _MELT,
    "In": Recipe(),
    "Sn": Recipe(lift_to_nucleate=True, deepest_supercool_K=40),
    "Zn": Recipe(),
    "Al": Recipe(nucleate_below_K=1),
    "Ag": Recipe(nucleate_below_K=1),
}
