"""The whole of lab.toml."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from t90.config.equipment import (
    BOARD,
    Bath,
    Cell,
    Connection,
    Furnace,
    Indicator,
    Source,
    StandardResistor,
    Table,
    Text,
    Thermometer,
    Uncertainty,
)
from t90.config.infrared import Blackbody, Pyrometer
from t90.config.recipe import Recipe, usual_values
from t90.errors import InputError
from t90.sensors.direct_reading import DirectReading
from t90.sensors.sensor import Sensor
from t90_core.fixed_points import POINTS

EMULATOR = "emulator"
ALL_POINTS = "all"
_KEYS = {
    "furnaces": "name",
    "cells": "point",
    "thermometers": "serial",
    "baths": "name",
    "indicators": "serial",
}


class Emulation(Table):
    seed: int = 0
    subrange: int = Field(8, ge=1, le=11, description="the form of the first thermometer's true deviation")
    ideal_adc: bool = False
    equipment: Literal["fixed points", "comparison", "infrared", "field"] = "fixed points"
    speed: float | None = Field(
        None, gt=0, description="times real time; 700 on screen, else as fast as possible"
    )


class Laboratory(Table):
    address: Text = ""
    country: str = Field("", pattern="^([A-Z]{2})?$", description='two capitals, as in ISO 3166: "HR"')
    accreditation: Text = Field("", description="the body, and the lab's number with it")
    logo: Text = Field("", description="a PNG, JPEG or SVG file, from this folder")
    prefix: str = Field("C", pattern=r"^[A-Za-z0-9-]{1,20}$", description="of the numbers: C-2026-0001")


class Readout(Connection):
    correct_linearity: bool = Field(True, description="by the board's latest linearity calibration")
    u_linearity_ppm: Uncertainty = Field(None, description="of a readout other than the t90 board")
    u_interference_mK: Uncertainty = None
    certificate: Text = Field("", description="this and the rest are of another maker's readout")
    corrections: str | dict[int, tuple[tuple[float, float, float], ...]] | None = Field(
        None, description="its certificate as a table: channel, reading_ohm, correction_ohm, U_ohm"
    )
    regress: bool = Field(False, description="take a line through that table, and do not interpolate")
    u_drift_ppm: Uncertainty = None
    resolution_ohm: Uncertainty = None


class LabConfig(Table):
    version: Literal[1] = 1
    name: Text = ""
    port: str = Field("", description='a serial port or pyserial URL; "" is the only Pico; or "emulator"')
    standard: str = Field(description="the standard resistor that is wired in")
    monitor: str | None = Field(None, description="the SPRT that steers freezes, and confirms that they held")
    level_percent: float = Field(95.45, ge=50, le=99.99, description="of every expanded uncertainty")
    unattended_min: float = Field(
        120.0, ge=1, le=10080, description="with heat on, how long a run waits for you before it ramps down"
    )
    laboratory: Laboratory = Laboratory()
    readout: Readout = Readout()
    emulator: Emulation | None = None
    standards: dict[str, StandardResistor]
    furnaces: dict[str, Furnace] = Field(default_factory=dict)
    cells: dict[str, Cell] = Field(default_factory=dict)
    thermometers: dict[str, Thermometer] = Field(default_factory=dict)
    indicators: dict[str, Indicator] = Field(default_factory=dict)
    baths: dict[str, Bath] = Field(default_factory=dict)
    blackbodies: dict[str, Blackbody] = Field(default_factory=dict)
    pyrometers: dict[str, Pyrometer] = Field(default_factory=dict)
    recipes: dict[str, dict[str, Any]] = Field(default_factory=dict)

    @property
    def sources(self) -> dict[str, Source]:
        return {**self.furnaces, **self.baths}

    @property
    def uses_board(self) -> bool:
        return any(one.driver == BOARD for one in (self.readout, *self.sources.values()))

    @property
    def immersion_baths(self) -> list[Bath]:
        """Those that a comparison takes unasked: no cell, and no blackbody's heater."""
        heaters = [blackbody.bath for blackbody in self.blackbodies.values()]
        return [bath for bath in self.baths.values() if bath.plateau_C is None and bath.name not in heaters]

    def thermometer(self, serial: str) -> Thermometer:
        if serial not in self.thermometers:
            known = ", ".join(self.thermometers)
            raise InputError(f"lab.toml has no thermometer {serial!r}. Add it, or choose from: {known}.")
        return self.thermometers[serial]

    def item(self, serial: str) -> Thermometer | Indicator | Pyrometer:
        """Find any kind of thermometer by its serial number."""
        return self.indicators.get(serial) or self.pyrometers.get(serial) or self.thermometer(serial)

    def kind_of(self, serial: str) -> type[Sensor]:
        """Give the kind of sensor of a contact thermometer, whether it is wired or has its own display."""
        return DirectReading if serial in self.indicators else self.thermometer(serial).kind

    @property
    def standard_resistor(self) -> StandardResistor:
        """The one that is wired in."""
        return self.standards[self.standard]

    def bath(self, name: str) -> Bath:
        if name not in self.baths:
            raise InputError(
                f"lab.toml has no bath {name!r}. Add it, or choose from: {', '.join(self.baths)}."
            )
        return self.baths[name]

    def recipe(self, point: str) -> Recipe:
        return Recipe.model_validate(
            usual_values(point) | self.recipes.get(ALL_POINTS, {}) | self.recipes.get(point, {})
        )

    @model_validator(mode="before")
    @classmethod
    def _name_the_tables(cls, document: Any) -> Any:
        named = dict(document)
        for group, key in _KEYS.items():
            if isinstance(tables := named.get(group), dict):
                named[group] = {
                    name: {**t, key: name} if isinstance(t, dict) else t for name, t in tables.items()
                }
        return named

    @model_validator(mode="after")
    def _hangs_together(self) -> Self:
        _among("standard", self.standard, self.standards)
        if self.monitor is not None:
            _among("monitor", self.monitor, self.thermometers)
        for groups in (
            ("furnaces", "baths"),
            ("thermometers", "indicators"),
            ("thermometers", "pyrometers"),
            ("indicators", "pyrometers"),
        ):
            for name in set(getattr(self, groups[0])) & set(getattr(self, groups[1])):
                raise ValueError(f"{name} is among both the {' and the '.join(groups)}. Rename one")
        for name, source in self.sources.items():
            self._check_source(f"{'baths' if name in self.baths else 'furnaces'}.{name}", source)
        for name, blackbody in self.blackbodies.items():
            _among(f"blackbodies.{name}.bath", blackbody.bath, self.baths)
        for point in self.recipes:
            _among("recipes", point, [ALL_POINTS, *POINTS])
        for point, cell in self.cells.items():
            _among("cells", point, POINTS)
            self._check_cell(cell)
        return self

    def _check_source(self, place: str, source: Source) -> None:
        if source.driver != BOARD and source.zones != 1:
            raise ValueError(f"{place}.zones: only the board drives three. Set it to 1")
        if isinstance(source, Bath):
            if source.ice and source.driver != "manual":
                raise ValueError(f'{place}.driver: that of an ice point is "manual"')
            if source.min_C > source.max_C or (source.driver == BOARD and source.span_C[0] < 20):
                raise ValueError(
                    f"{place}: min_C must be below max_C, and the board only heats: from 20 °C up"
                )

    def _check_cell(self, cell: Cell) -> None:
        place, point = f"cells.{cell.point}", POINTS[cell.point]
        if point.kind == "freeze":
            _among(f"{place}.furnace", cell.furnace, self.furnaces)
            if self.furnaces[cell.furnace or ""].limit_C < point.t90_C + 15:
                raise ValueError(f"{place}.furnace: its limit_C must be at least {point.t90_C + 15:.0f}")
            if self.furnaces[cell.furnace or ""].idle_C > point.t90_C - 55:
                raise ValueError(
                    f"{place}.furnace: its idle_C must be at most {point.t90_C - 55:.0f}, for the cell to freeze"
                )
        elif cell.furnace is not None:
            raise ValueError(f"{place}.furnace: only In, Sn, Zn, Al and Ag have one. Delete the line")
        if (point.kind == "vapour") != (cell.temperature_C is not None):
            raise ValueError(f"{place}.temperature_C: eH2-17 and eH2-20 need it, and no other cell takes it")
        if point.name != "TPW" and cell.correction_mK != -cell.offset_mK:
            raise ValueError(f"{place}: only water has isotope corrections. Delete its delta lines")


def _among(place: str, name: str | None, known: Any) -> None:
    if name not in known:
        given = "is missing" if name is None else f"{name!r} is not known"
        raise ValueError(f"{place}: {given}. Use one of: {', '.join(known) or 'none yet, so add its table'}")
