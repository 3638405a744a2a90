"""The settings that all jobs with setpoints share."""

from typing import Annotated

from pydantic import AliasChoices, Field

from t90.engine.job import Job

# The key `standard`, which is stored, holds the serial number of the reference thermometer. `reference` is
# accepted in its place.
ReferenceSerial = Annotated[str, Field(validation_alias=AliasChoices("standard", "reference"))]


class SetpointJob(Job):
    """A job that works at setpoints.

    A setpoint is stable once the reference thermometer has kept within the limits of drift and scatter for
    `window_min`. Before a thermometer is read, it carries its current for `settle_s`, so that its self-heating
    settles.
    """

    setpoints_C: tuple[Annotated[float, Field(ge=-200, le=1200)], ...] = Field(min_length=1, max_length=200)
    drift_mK_per_min: float = Field(1.0, gt=0, le=1000)
    scatter_mK: float = Field(10.0, gt=0, le=1000)
    window_min: float = Field(10.0, ge=1, le=600)
    timeout_min: float = Field(360.0, ge=2, le=6000)
    settle_s: float = Field(20.0, ge=0, le=600)
