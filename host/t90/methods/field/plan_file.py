"""A test plan for the standalone calibrator."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from t90.config.equipment import Table

_Label = Annotated[
    str, Field(pattern=r"^[ -\]_a-z]{1,20}$", description="up to 20 plain letters, digits and signs")
]


class FieldPlan(Table):
    """A test plan that the board follows on site, without a PC. `load_field` stores it on the board.

    On site, a unit under test (UUT) passes at a setpoint t if |error| + `guard_K` ≤ `tolerance_K` +
    `tolerance_per_K`·|t|. When the job is fetched, it is judged again with its true expanded uncertainty in place
    of `guard_K`. Each name may have up to 20 plain letters, digits and signs, so that the board's display can show
    it.

    Args:
        name: The name of the plan in the board's menu.
        setpoints_C: Up to 15 setpoints, each from 25 °C to 1000 °C.
        tolerance_K: The constant part of the tolerance, up to 100 K.
        tolerance_per_K: The part of the tolerance that grows with temperature, in kelvins per °C, up to 0.1.
        guard_K: The guard band, in kelvins. It must be less than `tolerance_K`.
        drift_mK_per_min: The largest drift of the reference thermometer at a stable setpoint, in mK/min.
        scatter_mK: The largest scatter of its readings at a stable setpoint, in mK.
        window_min: For how many minutes it must keep within both limits, from 2 to 60.
        timeout_min: After how many minutes a setpoint fails if it is not stable, from 3 to 420.
        cycles: How many times each UUT is read at a setpoint, from 2 to 8.
        resolution_K: The last digit of a UUT's own display, from 0.001 K to 1 K, if a UUT has one.
        tags: Up to 30 names of UUTs, from which the operator picks on site.
        bath: The name of the block in lab.toml. It is needed only if the board drives several blocks there.

    Example:
        >>> plan = t90.FieldPlan(name="Class A", setpoints_C=[50, 100], tolerance_K=0.15, tolerance_per_K=0.002)
        >>> [round(plan.tolerance_K + plan.tolerance_per_K * t_C, 2) for t_C in plan.setpoints_C]
        [0.25, 0.35]
    """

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
    resolution_K: float | None = Field(None, ge=0.001, le=1)
    tags: tuple[_Label, ...] = Field((), max_length=30)
    bath: _Label | None = None

    @model_validator(mode="after")
    def _can_be_passed(self) -> Self:
        if self.guard_K >= self.tolerance_K:
            raise ValueError("guard_K must be less than tolerance_K, or nothing could pass")
        return self
