"""Times, rates and offsets. Offsets are from the point's temperature."""

from typing import Annotated

from pydantic import Field, field_validator

from t90.config.equipment import Table
from t90_core.fixed_points import POINTS

_Rate = Annotated[float, Field(ge=0.01, le=20)]
_Offset = Annotated[float, Field(ge=0.1, le=10)]
_Minutes = Annotated[float, Field(ge=0, le=6000)]
_Limit = Annotated[float, Field(gt=0, le=1000)]


class Recipe(Table):
    heating_K_per_min: _Rate = 5.0
    soak_below_K: float = Field(5.0, ge=5, le=30)
    soak_drift_mK_per_min: _Limit = 2.0
    uniformity_mm: float = Field(
        100.0, ge=0, le=200, description="how far the monitor is raised; 0 skips the check"
    )
    uniformity_good_K: _Limit = 0.02
    uniformity_limit_K: _Limit = 0.4
    melting_K_per_min: _Rate = 3.0
    melt_above_K: float = Field(5.0, ge=2.5, le=10, description="at most 5 for Al")
    slow_K_per_min: _Rate = 0.1
    hold_above_K: _Offset = 2.0
    hold_min: _Minutes = 120.0
    nucleate_below_K: _Offset = 2.0
    deepest_supercool_K: float = Field(5.0, ge=0.1, le=45)
    lift_to_nucleate: bool = False
    freeze_below_K: _Offset = 0.5
    plateau_wait_min: float = Field(20.0, ge=5, le=6000, description="it must be flat for this long")
    plateau_drift_mK_per_h: _Limit = 1.0
    held_within_mK: _Limit = Field(2.0, description="from before the measurements to after them")
    sets_within_mK: _Limit = Field(0.2, description="how far an SPRT's readings may move, beyond their noise")
    history_within_mK: _Limit = Field(3.0, description="how far an SPRT's W may lie from its earlier ones")
    tpw_history_within_mK: _Limit = Field(50.0, description="the same for its R(TPW)")
    thermometer_wait_min: _Minutes = 15.0
    currents: tuple[Annotated[float, Field(ge=0.5, le=2)], ...] = Field(
        (1.0, 1.414214, 1.0),
        max_length=12,
        description="a set at each of these multiples of the usual current",
    )
    readings: int = Field(32, ge=8, le=1000, description="in a set")
    current_wait_min: _Minutes = 3.0
    immersion_mm: float = Field(80.0, ge=40, le=200, description="the immersion test's highest step")
    immersion_wait_min: _Minutes = 5.0
    anneal_above_K: float = Field(25.0, ge=0, le=300, description="from the hottest point")
    anneal_min: _Minutes = 150.0
    anneal_withdraw_C: float = Field(100.0, ge=50, le=500)
    anneal_cycles: int = Field(4, ge=1, le=20, description="at most")
    cooling_K_per_min: float = Field(3.0, ge=0.01, le=15)
    cell_limit_above_K: float = Field(15.0, ge=10, le=50, description="the board trips there")
    longest_wait_h: float = Field(8.0, gt=0, le=200)

    @field_validator("currents")
    @classmethod
    def _can_be_extrapolated(cls, currents: tuple[float, ...]) -> tuple[float, ...]:
        if not currents or currents[0] != 1 or max(currents) < 1.2 * min(currents):
            raise ValueError("must begin with 1, and hold another that differs by a fifth or more")
        return currents


def usual_values(point: str) -> dict[str, object]:
    """Where the usual recipe for a point differs from the defaults."""
    if POINTS[point].t90_C < -100:  # the thermometer is less sensitive there
        looser = {"held_within_mK": 5, "sets_within_mK": 1, "history_within_mK": 10}
        return {"plateau_wait_min": 30, "longest_wait_h": 5, **looser}
    melt: dict[str, object] = {"plateau_wait_min": 30, "plateau_drift_mK_per_h": 0.1, "longest_wait_h": 5}
    melt["history_within_mK"] = 1  # W is near 1, so a sound thermometer hardly changes it
    special: dict[str, dict[str, object]] = {
        "TPW": {"plateau_wait_min": 30},
        "Hg": melt,
        "Ga": melt,
        "Sn": {"lift_to_nucleate": True, "deepest_supercool_K": 40},
        "Al": {"nucleate_below_K": 1, "sets_within_mK": 0.5, "history_within_mK": 8},
        "Ag": {"nucleate_below_K": 1, "held_within_mK": 5, "sets_within_mK": 1, "history_within_mK": 15},
    }
    return special.get(point, {})
