"""A test plan for the standalone calibrator."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from t90.config.equipment import Table

_Label = Annotated[
    str, Field(pattern=r"^[ -\]_a-z]{1,20}$", description="up to 20 plain letters, digits and signs")
]


class FieldPlan(Table):
    """A unit passes where |error| + `guard_K` is within `tolerance_K` + `tolerance_per_K`·|t|."""

    version: Literal[1] = 1
    name: _Label
    setpoints_C: tuple[Annotated[float, Field(ge=25, le=1000)], ...] = Field(min_length=1, max_length=15)
    tolerance_K: float = Field(gt=0, le=100)
    tolerance_per_K: float = Field(0.0, ge=0, le=0.1)
    guard_K: float = Field(0.0, ge=0, le=100)
    drift_mK_per_min: float = Field(5.0, gt=0, le=1000)
    scatter_mK: float = Field(20.0, gt=0, le=1000)
    window_min: float = Field(5.0, ge=2, le=60)
    timeout_min: float = Field(180.0, ge=3, le=420)
    cycles: int = Field(5, ge=2, le=8)
    resolution_K: float | None = Field(None, ge=0.001, le=1)  # of a unit's own display, if there is one
    tags: tuple[_Label, ...] = Field((), max_length=30)
    bath: _Label | None = None  # the block's name in lab.toml, where that has several

    @model_validator(mode="after")
    def _can_be_passed(self) -> Self:
        if self.guard_K >= self.tolerance_K:
            raise ValueError("guard_K must be less than tolerance_K, or nothing could pass")
        return self
