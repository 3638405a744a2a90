"""What a calibration at the fixed points is asked to do."""

from typing import Annotated, Literal

from pydantic import Field

from t90.engine.job import Job


class FixedPointJob(Job):
    """`subranges` by thermometer's serial; with none, it visits only the water point and the extra `points`."""

    kind: Literal["fixed points"] = "fixed points"
    subranges: dict[str, tuple[Annotated[int, Field(ge=1, le=11)], ...]] = Field(min_length=1)
    points: tuple[str, ...] = ()
    repeats: int = Field(1, ge=1, le=10)
    anneal: bool = False
    immersion: str | None = None  # the point at which to test it

    @property
    def uuts(self) -> list[str]:
        return list(self.subranges)

    def __str__(self) -> str:
        return "; ".join(
            f"{serial}: {', '.join(map(str, numbers)) or 'check'}"
            for serial, numbers in self.subranges.items()
        )
