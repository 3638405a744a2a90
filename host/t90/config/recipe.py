"""Recipes: the times, rates and limits with which a fixed point is realised.

A key that ends in above_K or below_K is an offset from the temperature of the point.
"""

from typing import Annotated

from pydantic import Field, field_validator

from t90.config.equipment import Table
from t90_core.fixed_points import POINTS

_Rate = Annotated[float, Field(ge=0.01, le=20)]
_Offset = Annotated[float, Field(ge=0.1, le=10)]
_Minutes = Annotated[float, Field(ge=0, le=6000)]
_Limit = Annotated[float, Field(gt=0, le=1000)]


class Recipe(Table):
    heating_K_per_min: _Rate = Field(
        5.0, description="how fast the furnace is heated to the soak, or to an anneal"
    )
    soak_below_K: float = Field(
        5.0, ge=5, le=30, description="before the melt, the furnace soaks this far below the point"
    )
    soak_drift_mK_per_min: _Limit = Field(
        2.0, description="the soak ends when the monitor SPRT drifts less than this"
    )
    uniformity_mm: float = Field(
        100.0,
        ge=0,
        le=200,
        description="how far the monitor is raised to check the uniformity; 0 skips the check",
    )
    uniformity_good_K: _Limit = Field(
        0.02, description="above this difference along the well, the end heater zones are adjusted"
    )
    uniformity_limit_K: _Limit = Field(
        0.4, description="if the difference remains above this, the point fails"
    )
    melting_K_per_min: _Rate = Field(
        3.0, description="how fast the furnace is heated from the soak to the melt"
    )
    melt_above_K: float = Field(
        5.0, ge=2.5, le=10, description="the metal is melted this far above the point; at most 5 for Al"
    )
    slow_K_per_min: _Rate = Field(
        0.1, description="how fast the furnace is cooled from the melt to the freeze"
    )
    hold_above_K: _Offset = Field(2.0, description="the molten metal is held this far above the point")
    hold_min: _Minutes = Field(120.0, description="how long it is held there")
    nucleate_below_K: _Offset = Field(
        2.0, description="the furnace is first set this far below the point, to start the freeze"
    )
    deepest_supercool_K: float = Field(
        5.0, ge=0.1, le=45, description="the point fails if the metal supercools further without freezing"
    )
    lift_to_nucleate: bool = Field(
        False, description="true if you lift the cell out of the furnace to start the freeze, as for Sn"
    )
    freeze_below_K: _Offset = Field(
        0.5, description="during the plateau, the furnace is held this far below the point"
    )
    plateau_wait_min: float = Field(
        20.0, ge=5, le=6000, description="the plateau must be flat for this long before it is measured"
    )
    plateau_drift_mK_per_h: _Limit = Field(
        1.0, description="the plateau counts as flat if it drifts less than this"
    )
    held_within_mK: _Limit = Field(
        2.0, description="how far the plateau may move from before the measurements to after them"
    )
    sets_within_mK: _Limit = Field(
        0.2, description="how far an SPRT's readings at one current may move, beyond their noise"
    )
    history_within_mK: _Limit = Field(
        3.0, description="how far an SPRT's W may differ from its earlier values"
    )
    tpw_history_within_mK: _Limit = Field(
        50.0, description="how far an SPRT's R(TPW) may differ from its earlier values"
    )
    thermometer_wait_min: _Minutes = Field(
        15.0, description="how long a thermometer settles after it is put into the cell"
    )
    currents: tuple[Annotated[float, Field(ge=0.5, le=2)], ...] = Field(
        (1.0, 1.414214, 1.0),
        max_length=12,
        description="one set is read at each of these multiples of the measuring current",
    )
    readings: int = Field(32, ge=8, le=1000, description="the number of readings in each set")
    current_wait_min: _Minutes = Field(
        3.0, description="how long a thermometer settles after its current is changed"
    )
    immersion_mm: float = Field(
        80.0, ge=40, le=200, description="how far the thermometer is raised in an immersion test"
    )
    immersion_wait_min: _Minutes = Field(5.0, description="how long it settles at each height of that test")
    anneal_above_K: float = Field(
        25.0,
        ge=0,
        le=300,
        description="thermometers are annealed this far above the hottest point of the run",
    )
    anneal_min: _Minutes = Field(150.0, description="how long each anneal lasts")
    anneal_withdraw_C: float = Field(
        100.0, ge=50, le=500, description="after an anneal, thermometers are taken out at this temperature"
    )
    anneal_cycles: int = Field(
        4, ge=1, le=20, description="the most anneals that are tried to make a thermometer stable"
    )
    cooling_K_per_min: float = Field(
        3.0, ge=0.01, le=15, description="how fast the furnace is ramped down afterwards"
    )
    cell_limit_above_K: float = Field(
        15.0, ge=10, le=50, description="the heat is tripped if the furnace gets this far above the point"
    )
    longest_wait_h: float = Field(
        8.0, gt=0, le=200, description="the longest that a run waits for a soak, a melt or a flat plateau"
    )

    @field_validator("currents")
    @classmethod
    def _can_be_extrapolated(cls, currents: tuple[float, ...]) -> tuple[float, ...]:
        if not currents or currents[0] != 1 or max(currents) < 1.2 * min(currents):
            raise ValueError(
                "the list must begin with 1, and its largest value must be at least 1.2 times its smallest"
            )
        return currents


def usual_values(point: str) -> dict[str, object]:
    """Give the values in which the usual recipe for a point differs from the defaults of `Recipe`."""
    if POINTS[point].t90_C < -100:  # the thermometer is less sensitive there
        looser = {"held_within_mK": 5, "sets_within_mK": 1, "history_within_mK": 10}
        return {"plateau_wait_min": 30, "longest_wait_h": 5, **looser}
    melt: dict[str, object] = {"plateau_wait_min": 30, "plateau_drift_mK_per_h": 0.1, "longest_wait_h": 5}
    melt["history_within_mK"] = 1  # W is near 1, so it hardly changes in a good thermometer
    special: dict[str, dict[str, object]] = {
        "TPW": {"plateau_wait_min": 30},
        "Hg": melt,
        "Ga": melt,
        "Sn": {"lift_to_nucleate": True, "deepest_supercool_K": 40},
        "Al": {"nucleate_below_K": 1, "sets_within_mK": 0.5, "history_within_mK": 8},
        "Ag": {"nucleate_below_K": 1, "held_within_mK": 5, "sets_within_mK": 1, "history_within_mK": 15},
    }
    return special.get(point, {})
