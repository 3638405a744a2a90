"""What a run is asked to do. Each kind is stored with its run, as JSON."""

from typing import Annotated, Literal

from pydantic import Field, TypeAdapter

from t90.config.equipment import Table


class Job(Table):
    """`subranges` by thermometer's serial; with none, it visits only the water point and the extra `points`."""

    kind: Literal["fixed points"] = "fixed points"
    subranges: dict[str, tuple[Annotated[int, Field(ge=1, le=11)], ...]] = Field(min_length=1)
    points: tuple[str, ...] = ()
    repeats: int = Field(1, ge=1, le=10)
    anneal: bool = False
    immersion: str | None = None  # the point at which to test it

    def __str__(self) -> str:
        return "; ".join(
            f"{serial}: {', '.join(map(str, numbers)) or 'check'}"
            for serial, numbers in self.subranges.items()
        )


class LinearityJob(Table):
    """A network on `channel` is read at so many `currents` for each gain, none above `most_mA`."""

    kind: Literal["linearity"] = "linearity"
    channel: int = Field(4, ge=1, le=4)
    gains: tuple[Literal[1, 2, 4, 8, 16, 32], ...] = Field((32, 16, 8, 4), min_length=1)
    currents: int = Field(24, ge=8, le=200)
    most_mA: float = Field(15.0, ge=1, le=15)

    def __str__(self) -> str:
        return f"linearity at gains {', '.join(map(str, self.gains))}"


AnyJob = Job | LinearityJob


def parse_job(text: str) -> AnyJob:
    return _JOBS.validate_json(text)


_JOBS: TypeAdapter[AnyJob] = TypeAdapter(AnyJob)
