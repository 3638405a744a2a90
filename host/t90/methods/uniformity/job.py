"""What a measurement of uniformity is asked to do."""

from typing import Literal

from pydantic import Field

from t90.methods.common.job import SetpointJob


class UniformityJob(SetpointJob):
    """The working zone reaches `raise_mm` up the wells. A thermometer that was moved is left for `move_min`."""

    kind: Literal["zone"] = "zone"
    bath: str
    first: str
    second: str
    raise_mm: float = Field(40.0, ge=5, le=300)
    record_min: float = Field(30.0, ge=1, le=600)
    move_min: float = Field(8.0, ge=0, le=600)

    @property
    def reference(self) -> str:
        return self.first

    @property
    def thermometers(self) -> tuple[str, str]:
        return self.first, self.second

    def __str__(self) -> str:
        return f"the uniformity of {self.bath}"
