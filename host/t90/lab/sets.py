"""From a run's raw readings to its sets: screened, averaged, and corrected for the ADC's non-linearity."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from statistics import fmean, stdev

import numpy as np

from t90.analysis.linearity.adc import AdcLinearity, Conversion, Sweep
from t90.analysis.outliers import without_outliers
from t90.analysis.point_readings import PointReading
from t90.config.lab import LabConfig
from t90.instruments.interfaces import Reading
from t90.lab.store import Store
from t90.procedures.events import Connected, SetMeasured
from t90_core.linearity import FULL_SUM


@dataclass(frozen=True)
class Board:
    """The readout that took a set, with its linearity as it was then known."""

    connected: Connected
    linearity: AdcLinearity

    def corrected_ohm(self, reading: Reading) -> float:
        at = conversion_of([reading])
        return reading.resistance_ohm * (self.linearity.factor(at) if at else 1.0)


@dataclass(frozen=True)
class ReadingSet:
    stage: int
    event: SetMeasured
    current_mA: float
    mean_ohm: float
    scatter_ohm: float
    kept: int
    outliers: int
    board: Board
    conversion: Conversion | None  # None from a readout that gives only ohms

    @property
    def time_s(self) -> float:
        return (self.event.first_s + self.event.last_s) / 2

    def row(self, config: LabConfig) -> PointReading:
        cell = config.cells[self.event.point]
        return PointReading(
            cell.point,
            resistance_ohm=self.mean_ohm,
            current_mA=self.current_mA,
            temperature_C=cell.temperature_C,
            depth_mm=cell.depth_mm,
            pressure_kPa=cell.pressure_kPa,
            correction_mK=cell.correction_mK,
        )


def sound_readings(store: Store, run: int, event: SetMeasured) -> list[Reading]:
    readings = store.readings(run, event.first_s, event.last_s)
    return [reading for reading in readings if reading.channel == event.channel and not reading.fault]


def reduce_set(readings: Sequence[Reading], stage: int, event: SetMeasured, board: Board) -> ReadingSet:
    kept_ohm = without_outliers([board.corrected_ohm(reading) for reading in readings])
    statistics = (
        fmean(kept_ohm),
        stdev(kept_ohm) if len(kept_ohm) > 1 else 0.0,
        len(kept_ohm),
        len(readings) - len(kept_ohm),
    )
    return ReadingSet(stage, event, readings[0].current_mA, *statistics, board, conversion_of(readings[-1:]))


def sweeps_of(readings: Sequence[Reading], combination: str, gains: Sequence[int]) -> Iterator[Sweep]:
    for _, group in groupby(readings, lambda reading: (reading.current_mA, reading.raw and reading.raw[0])):
        alike = list(group)
        if len(alike) > 2 and (at := conversion_of(alike)) and at.gain in gains:
            ratios = [raw[1] / raw[2] for reading in alike if (raw := reading.raw)]
            yield Sweep(combination, at, stdev(ratios), len(ratios))


def conversion_of(readings: Sequence[Reading]) -> Conversion | None:
    """Of readings at one gain and current."""
    raws = [reading.raw for reading in readings if reading.raw]
    shares = (sum(raw[place] for raw in raws) / len(raws) / FULL_SUM for place in (1, 2))
    return Conversion(raws[0][0], *shares) if raws else None


def zero_current_weights(sets: Sequence[ReadingSet]) -> list[float]:
    """The sets at one current are averaged, and a line through those means is taken to zero current."""
    currents_mA = [one.current_mA for one in sets]
    levels = sorted(set(currents_mA))
    design = np.vander(np.square(levels), min(2, len(levels)), increasing=True)
    of_level = dict(zip(levels, np.linalg.pinv(design)[0].tolist(), strict=True))
    return [of_level[current_mA] / currents_mA.count(current_mA) for current_mA in currents_mA]
