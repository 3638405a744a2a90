"""What the steps at the fixed points pass on to later ones."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TypedDict

from t90.engine.context import RunContext
from t90.engine.events import SetMeasured
from t90.engine.memory import RunMemory


class LoadedCell(TypedDict):
    furnace: str
    point_C: float


@dataclass
class FixedPointMemory(RunMemory):
    loaded: LoadedCell | None = None  # the cell that was last put into a furnace
    offsets_K: dict[str, list[float]] = field(default_factory=dict)  # of each furnace's end heater zones
    trim_K: float = math.nan  # by how much the main heater zone's sensor reads too high
    melt_C: float = math.nan  # the point, as the monitor read it during the melt
    plateau_C: float = math.nan  # what the monitor read before the measurements
    measured_tpw_ohm: float = math.nan  # it becomes the R(TPW) once the plateau is confirmed
    before_anneal_ohm: dict[str, float] = field(default_factory=dict)  # each R(TPW), by serial number
    stable: bool = False  # whether annealing has made the thermometers stable


PointContext = RunContext[FixedPointMemory]
# It judges one thermometer's sets at a point, and may raise DoubtfulReadings.
Judge = Callable[[PointContext, Sequence[SetMeasured]], None]
