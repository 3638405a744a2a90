"""The job of a calibration at the fixed points."""

from typing import Annotated, Literal

from pydantic import Field

from t90.engine.job import Job


class FixedPointJob(Job):
    """A job that calibrates platinum thermometers at the fixed points of the ITS-90.

    The run measures the points from the hottest to the coldest, with the triple point of water (TPW) at the start
    and after each point. Give the job to `Station.run` to run it, or to `Lab.plan` to see its stages.

    Args:
        subranges: The numbers of the ITS-90 sub-ranges, from 1 to 11, for each thermometer's serial number in
            lab.toml. A thermometer with an empty list is measured only at the TPW and at the extra `points`.
        points: The names of extra points to measure as checks, such as "Ga".
        repeats: How many times each point is realised, from 1 to 10.
        anneal: Whether to anneal the thermometers first, until their resistance at the TPW is stable.
        immersion: The name of the point at which to make an immersion test, if one is wanted.

    Example:
        >>> job = t90.FixedPointJob(subranges={"SIM-4": [11]}, repeats=2)
        >>> with t90.Lab("practice") as lab:
        ...     [stage.point for stage in lab.plan(job)]
        ['TPW', 'Ga', 'TPW', 'Ga', 'TPW']
    """

    kind: Literal["fixed points"] = "fixed points"
    subranges: dict[str, tuple[Annotated[int, Field(ge=1, le=11)], ...]] = Field(min_length=1)
    points: tuple[str, ...] = ()
    repeats: int = Field(1, ge=1, le=10)
    anneal: bool = False
    immersion: str | None = None

    @property
    def uuts(self) -> list[str]:
        """The serial numbers of the units under test."""
        return list(self.subranges)

    def __str__(self) -> str:
        return "; ".join(
            f"{serial}: {', '.join(map(str, numbers)) or 'check'}"
            for serial, numbers in self.subranges.items()
        )
