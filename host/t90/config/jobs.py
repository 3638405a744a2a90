"""What a run is asked to do. Each kind is stored with its run, as JSON."""

from typing import Annotated, Literal

from pydantic import Field, TypeAdapter

from t90.config.equipment import Table
from t90.config.field_plan import FieldPlan
from t90.config.infrared import Conditions, InfraredOptions


class FixedPointJob(Table):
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


class FitOptions(Table):
    """How a comparison is worked out. They are `calibrate_by_comparison`'s."""

    model: Literal["cvd", "its90", "polynomial"] = Field("cvd", description='"cvd", "its90" or "polynomial"')
    r0_ohm: float | Literal["ice"] | None = Field(None, description='to fix it: ohms, or "ice"')
    subranges: tuple[int, ...] = Field((), description="for its90")
    degree: int = Field(3, ge=1, le=6, description="for a polynomial")
    hysteresis: Literal["span", "rising"] | None = Field(
        None, description='"span" or "rising", if it is not measured'
    )
    tolerance_class: Literal["AA", "A", "B", "C"] | None = Field(None, description="of IEC 60751")


class Stability(Table):
    """A setpoint is stable once the standard has kept within both limits for the window.

    A channel is left for `settle_s` before it is read, to warm to its current.
    """

    setpoints_C: tuple[Annotated[float, Field(ge=-200, le=1200)], ...] = Field(min_length=1, max_length=200)
    drift_mK_per_min: float = Field(1.0, gt=0, le=1000)
    scatter_mK: float = Field(10.0, gt=0, le=1000)
    window_min: float = Field(10.0, ge=1, le=600)
    timeout_min: float = Field(360.0, ge=2, le=6000)
    settle_s: float = Field(20.0, ge=0, le=600)


class ComparisonJob(Stability):
    """Each setpoint is done in the first of the `baths` that reaches it: by default, of all but the cells.

    A unit is read `cycles` times: by default 5, and 10 in a cell.
    """

    kind: Literal["comparison"] = "comparison"
    standard: str
    units: tuple[str, ...] = Field(min_length=1)
    order: Literal["bsn", "ume", "given"] = "bsn"
    baths: tuple[str, ...] = ()
    cycles: int | None = Field(None, ge=2, le=100)
    fit: FitOptions = FitOptions()

    def __str__(self) -> str:
        return f"{', '.join(self.units)} against {self.standard}"


class ZoneJob(Stability):
    """The working zone reaches `raise_mm` up the wells. A thermometer that was moved is left for `move_min`."""

    kind: Literal["zone"] = "zone"
    bath: str
    first: str
    second: str
    raise_mm: float = Field(40.0, ge=5, le=300)
    record_min: float = Field(30.0, ge=1, le=600)
    move_min: float = Field(8.0, ge=0, le=600)

    def __str__(self) -> str:
        return f"the zone of {self.bath}"


class InfraredJob(Stability):
    """A pyrometer is read `cycles` times at each setpoint, in the order given. The `standard` is in the source."""

    kind: Literal["infrared"] = "infrared"
    standard: str
    unit: str
    blackbody: str
    conditions: Conditions
    options: InfraredOptions = InfraredOptions()
    cycles: int = Field(5, ge=2, le=100)
    drift_mK_per_min: float = Field(10.0, gt=0, le=1000)
    scatter_mK: float = Field(50.0, gt=0, le=1000)

    def __str__(self) -> str:
        return f"{self.unit} at {self.blackbody}"


class FieldJob(Table):
    """From the standalone calibrator. `setpoints_C` are those that it got through, and `log` is its own record."""

    kind: Literal["field"] = "field"
    identity: str
    phase: Literal["as found", "as left", "ice check", "TPW check"]
    standard: str
    units: tuple[str, ...]
    setpoints_C: tuple[float, ...]
    plan: FieldPlan | None
    dated_by: str
    log: str

    @property
    def fit(self) -> FitOptions:
        return FitOptions(hysteresis="rising" if list(self.setpoints_C) == sorted(self.setpoints_C) else None)

    def __str__(self) -> str:
        return f"on site, {self.phase}: {', '.join(self.units) or self.standard}"


AnyJob = FixedPointJob | LinearityJob | ComparisonJob | ZoneJob | InfraredJob | FieldJob


def parse_job(text: str) -> AnyJob:
    return _JOBS.validate_json(text)


_JOBS: TypeAdapter[AnyJob] = TypeAdapter(AnyJob)
