"""An order for a certificate: whom and what it is for, and where its results come from."""

import datetime
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from t90.config.equipment import Table, Text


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


class OrderDetails(Table):
    """What every order has. `Order` adds a table for each method that can certify results from files."""

    version: Literal[1] = 1
    run: int | None = Field(None, description="a stored run; or fill in one of the tables for files, below")
    unit: Text = Field(
        "", description="which of the run's units under test, if the run does not know it by item.serial"
    )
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


@dataclass(frozen=True)
class FileOrder:
    """An order whose results are in files. They are named from its `folder`, and add to its `warnings`."""

    details: OrderDetails
    folder: Path
    level_percent: float
    warnings: list[str]
