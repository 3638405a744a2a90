"""The whole of lab.toml."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from t90.config.equipment import Cell, Furnace, Standard, Table, Text, Thermometer, Uncertainty
from t90.config.recipe import Recipe, usual_values
from t90_core.fixed_points import POINTS

EMULATOR = "emulator"
ALL_POINTS = "all"
_KEYS = {"furnaces": "name", "cells": "point", "thermometers": "serial"}


class Emulation(Table):
    seed: int = 0
    subrange: int = Field(8, ge=1, le=11, description="the form of the first thermometer's true deviation")
    ideal_adc: bool = False
    speed: float | None = Field(
        None, gt=0, description="times real time; 700 on screen, else as fast as possible"
    )


class Laboratory(Table):
    address: Text = ""
    country: str = Field("", pattern="^([A-Z]{2})?$", description='two capitals, as in ISO 3166: "HR"')
    accreditation: Text = Field("", description="the body, and the lab's number with it")
    logo: Text = Field("", description="a PNG, JPEG or SVG file, from this folder")
    prefix: str = Field("C", pattern=r"^[A-Za-z0-9-]{1,20}$", description="of the numbers: C-2026-0001")


class Readout(Table):
    correct_linearity: bool = Field(True, description="by the board's latest linearity calibration")
    u_linearity_ppm: Uncertainty = Field(None, description="of a readout other than the t90 board")
    u_interference_mK: Uncertainty = None


class LabConfig(Table):
    version: Literal[1] = 1
    name: Text = ""
    port: str = Field("", description='a serial port or pyserial URL; "" is the only Pico; or "emulator"')
    standard: str = Field(description="the standard resistor that is wired in")
    monitor: str | None = Field(None, description="the SPRT that steers freezes, and confirms that they held")
    level_percent: float = Field(95.45, ge=50, le=99.99, description="of every expanded uncertainty")
    laboratory: Laboratory = Laboratory()
    readout: Readout = Readout()
    emulator: Emulation | None = None
    standards: dict[str, Standard]
    furnaces: dict[str, Furnace] = Field(default_factory=dict)
    cells: dict[str, Cell] = Field(default_factory=dict)
    thermometers: dict[str, Thermometer] = Field(default_factory=dict)
    recipes: dict[str, dict[str, Any]] = Field(default_factory=dict)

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
        for point in self.recipes:
            _among("recipes", point, [ALL_POINTS, *POINTS])
        for point, cell in self.cells.items():
            _among("cells", point, POINTS)
            self._check_cell(cell)
        return self

    def _check_cell(self, cell: Cell) -> None:
        place, point = f"cells.{cell.point}", POINTS[cell.point]
        if point.kind == "freeze":
            _among(f"{place}.furnace", cell.furnace, self.furnaces)
            if self.furnaces[cell.furnace or ""].limit_C < point.t90_C + 15:
                raise ValueError(f"{place}.furnace: its limit_C must be at least {point.t90_C + 15:.0f}")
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
