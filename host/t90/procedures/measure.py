"""On a plateau: waiting until it is flat, and reading it at two currents."""

import math
from itertools import islice
from statistics import fmean

from t90.analysis.point_readings import PointReading
from t90.equipment import Cell, Thermometer
from t90.errors import T90Error
from t90.procedures.bench import Bench
from t90.procedures.recipe import Recipe
from t90_core.plateau import ENDED, PLATEAU, PlateauTracker
from t90_core.stability import Trend

READING_S = 2.0


def await_plateau(bench: Bench, cell: Cell, recipe: Recipe, kind: str) -> None:
    """Watch until the plateau is there, and has been flat for the recipe's time."""
    tracker, trend = PlateauTracker(kind), Trend(recipe.plateau_wait_min * 60)
    for sample in bench.samples(recipe.longest_wait_h * 3600):
        tracker.add(sample.reading.time_s, sample.temperature_C)
        trend.add(sample.reading.time_s, sample.temperature_C)
        if tracker.phase == ENDED:
            raise T90Error(f"The {cell.point} plateau ended before it was measured. Realise it again.")
        if tracker.phase == PLATEAU and trend.full:
            drift_mK_per_h = trend.drift_per_s * 3.6e6
            if abs(drift_mK_per_h) <= recipe.plateau_drift_mK_per_h:
                bench.note(f"{cell.point} plateau: drift {drift_mK_per_h:+.2f} mK/h.")
                return
    raise T90Error(
        f"No flat {cell.point} plateau in {recipe.longest_wait_h:g} h: the drift is {trend.drift_per_s * 3.6e6:+.2f} "
        f"mK/h, and at most {recipe.plateau_drift_mK_per_h:g} is allowed. Check the cell and the immersion."
    )


def measuring_s(recipe: Recipe) -> float:
    return 3 * recipe.readings * READING_S + 2 * recipe.current_wait_min * 60


def measure(bench: Bench, cell: Cell, thermometer: Thermometer, recipe: Recipe) -> list[PointReading]:
    """Sets at I, √2·I and I again, which cancels the plateau's drift. The thermometer has settled at I."""
    rows: list[PointReading] = []
    for factor in (1, math.sqrt(2), 1):
        if rows:
            bench.watch(thermometer, thermometer.current_mA * factor)
            bench.wait(recipe.current_wait_min * 60)
        readings = [sample.reading for sample in islice(bench.samples(math.inf), recipe.readings)]
        rows.append(
            PointReading(
                cell.point,
                resistance_ohm=fmean(reading.resistance_ohm for reading in readings),
                current_mA=readings[0].current_mA,
                depth_mm=cell.depth_mm,
                pressure_kPa=cell.pressure_kPa,
            )
        )
    low_ohm, high_ohm = (rows[index].resistance_ohm or 0 for index in (0, 1))
    bench.note(
        f"{thermometer.serial} at {cell.point}: {low_ohm:.6f} Ω, and {high_ohm:.6f} Ω at √2 times the current."
    )
    return rows
