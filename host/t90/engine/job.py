"""The base class of all jobs. Each method defines its own kind of job, and a run stores its job as JSON."""

from collections.abc import Sequence
from typing import Any

from t90.config.equipment import Table


class Job(Table):
    kind: str  # the method's key in the registry

    @property
    def reference(self) -> str | None:
        """The serial number of the reference thermometer, where the job has one."""
        return None

    @property
    def uuts(self) -> Sequence[str]:
        """The serial numbers of the units under test."""
        return ()

    @property
    def thermometers(self) -> Sequence[str]:
        """The serial numbers of all the thermometers that the job names."""
        return [self.reference, *self.uuts] if self.reference else self.uuts

    def __str__(self) -> str:
        return f"{self.kind}: {', '.join(self.uuts)}" if self.uuts else self.kind

    def summary(self) -> dict[str, Any]:
        """Give the job as plain values, without anything that is too long to show."""
        return self.model_dump()
