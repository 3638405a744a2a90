"""An order for a certificate: whom and what it is for, and where its results come from."""

import datetime
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from t90.config.equipment import Table, Text
from t90.config.infrared import InfraredOptions
from t90.config.jobs import FitOptions


class Customer(Table):
    name: Text = ""
    address: Text = ""
    reference: Text = Field("", description="their order number")


class Item(Table):
    serial: Text = Field("", description="with a run, needed only where it had several thermometers")
    maker: Text = Field("", description="with a run, these two are otherwise lab.toml's")
    model: Text = ""
    condition: Text = Field("", description="as it was received")
    received_on: datetime.date | None = None
    immersion_mm: float | None = Field(None, gt=0, le=5000, description="in a comparison")


class Room(Table):
    temperature_C: tuple[float, float] | None = Field(None, description="lowest and highest: [22.5, 23.5]")
    humidity_percent: tuple[float, float] | None = None

    @model_validator(mode="after")
    def _is_a_room(self) -> Self:
        for name, least, most in (("temperature_C", -50, 70), ("humidity_percent", 0, 100)):
            if (span := getattr(self, name)) and not least <= span[0] <= span[1] <= most:
                raise ValueError(f"{name} must be [lowest, highest], from {least} to {most}")
        return self


class FileSource(Table):
    """Files are named from the order's own folder."""

    readings: Text = Field(min_length=1)
    first_day: datetime.date
    last_day: datetime.date | None = None
    standards: tuple[Text, ...] = Field((), description="a line for each, with its certificate")


class FixedPointSource(FileSource):
    subranges: tuple[Annotated[int, Field(ge=1, le=11)], ...] = Field(min_length=1)
    uncertainties: Text = Field(min_length=1, description="by point, as for t90 fit")
    standard_ohm: float | None = Field(None, description="where the readings are ratios")


class ComparisonSource(FitOptions, FileSource):
    FIT_KEYS: ClassVar[tuple[str, ...]] = tuple(FitOptions.model_fields)

    standard: Text = Field(min_length=1, description="its probe file")
    readout: Text = Field("", description="its certificate, as a table")
    regress: bool = False
    terms: Text = Field("", description="a budget table, as for t90 compare file")
    current_mA: float | None = Field(None, gt=0, le=100)
    resolution_K: float | None = Field(None, gt=0, le=10, description="of a unit's own display")


class InfraredSource(InfraredOptions, FileSource):
    setup: Text = Field(min_length=1, description="as for t90 ir file")


class Order(Table):
    """Whom and what a certificate is for, and where its results are."""

    version: Literal[1] = 1
    run: int | None = Field(None, description="a stored run; or fill in one of the tables for files, below")
    unit: Text = Field("", description="which of the run's units, if the run does not know it by item.serial")
    as_found_run: int | None = Field(None, description="of a field job, where run is the one as left")
    fill_missing: bool = Field(False, description="take the terms that the run lacks from today's lab.toml")
    calibrated_by: Text = ""
    authorised_by: Text = Field("", description="name and function")
    location: Text = Field("", description="where it was done, if not in the lab")
    remarks: Text = ""
    table_step_K: float | None = Field(None, ge=0.1, le=200, description="of the table against temperature")
    table_of: Literal["R", "W", "both"] = Field("both", description='"R", "W" or "both"')
    customer: Customer = Customer()
    item: Item = Item()
    room: Room = Room()
    fixed_points: FixedPointSource | None = None
    comparison: ComparisonSource | None = None
    infrared: InfraredSource | None = None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if sum(source is not None for source in (self.run, *self._files())) > 1:
            raise ValueError(
                "there is more than one source of results. Keep either run or one table for files"
            )
        return self

    @property
    def files(self) -> FileSource | None:
        return next(filter(None, self._files()), None)

    def _files(self) -> list[FileSource | None]:
        return [getattr(self, name) for name in SOURCES]


SOURCES: dict[str, type[FileSource]] = {
    "fixed_points": FixedPointSource,
    "comparison": ComparisonSource,
    "infrared": InfraredSource,
}
