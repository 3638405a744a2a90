"""What a comparison is asked to do."""

from typing import Literal

from pydantic import AliasChoices, Field, ValidationInfo, field_validator

from t90.config.equipment import Bath, Table
from t90.config.lab import LabConfig
from t90.methods.common.job import ReferenceSerial, SetpointJob
from t90.sensors.kinds import class_names, model_names


class FitOptions(Table):
    """How a comparison is worked out."""

    model: str = Field("cvd", description=f"one of {', '.join(model_names())}")
    r0_ohm: float | Literal["ice"] | None = Field(None, description='to fix it: ohms, or "ice"')
    subranges: tuple[int, ...] = Field((), description="for its90")
    degree: int = Field(3, ge=1, le=6, description="for a polynomial")
    hysteresis: Literal["span", "rising"] | None = Field(
        None, description='"span" or "rising", if it is not measured'
    )
    tolerance_class: str | None = Field(None, description=f"one of {', '.join(class_names())}")

    @field_validator("model", "tolerance_class")
    @classmethod
    def _is_known(cls, name: str | None, about: ValidationInfo) -> str | None:
        known = model_names() if about.field_name == "model" else class_names()
        if name is not None and name not in known:
            raise ValueError(f"{name!r:.40} is not allowed. Use one of: {', '.join(known)}")
        return name


class ComparisonJob(SetpointJob):
    """Each setpoint is done in the first of the `baths` that reaches it: by default, of all but the cells.

    A unit is read `cycles` times: by default 5, and 10 in a cell.
    """

    kind: Literal["comparison"] = "comparison"
    standard: ReferenceSerial
    units: tuple[str, ...] = Field(min_length=1, validation_alias=AliasChoices("units", "uuts"))
    order: Literal["bsn", "ume", "given"] = "bsn"
    baths: tuple[str, ...] = ()
    cycles: int | None = Field(None, ge=2, le=100)
    fit: FitOptions = FitOptions()

    @property
    def reference(self) -> str:
        return self.standard

    @property
    def uuts(self) -> tuple[str, ...]:
        return self.units

    def __str__(self) -> str:
        return f"{', '.join(self.units)} against {self.standard}"


def baths_of(job: ComparisonJob, config: LabConfig) -> list[Bath]:
    return [config.bath(name) for name in job.baths] or config.immersion_baths


def setpoints_of(job: ComparisonJob, config: LabConfig) -> list[float]:
    """BSN rises from the lowest, and comes back to mid-range. UME falls to 0 °C, and rises to it from below."""
    has_ice = any(bath.ice for bath in baths_of(job, config))
    others, ice = sorted(set(job.setpoints_C) - {0}), [0.0] * (has_ice or 0 in job.setpoints_C)
    if job.order == "bsn":
        middle = (
            [min(others[1:-1], key=lambda t: abs(t - (others[0] + others[-1]) / 2))]
            if len(others) > 2
            else []
        )
        return [*ice, *others, *middle, *ice]
    if job.order == "ume":
        above, below = [t for t in others if t > 0], [t for t in others if t < 0]
        return [*reversed(above), *ice, *below, *(ice if below else [])]
    return list(job.setpoints_C)
