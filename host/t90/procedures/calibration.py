"""A whole calibration: the sub-range's points from the hottest down, with the water point after each."""

import contextlib
import dataclasses
from collections.abc import Mapping

from t90.analysis.fixed_point_fit import Calibration, fit_fixed_points
from t90.equipment import Cell, Thermometer
from t90.errors import InputError, T90Error
from t90.procedures.bench import Bench
from t90.procedures.events import StepStarted
from t90.procedures.freeze import Freeze
from t90.procedures.recipe import RECIPES, Recipe
from t90.procedures.watched import Watched
from t90_core.fixed_points import POINTS
from t90_core.subranges import SUBRANGES


def calibrate(
    bench: Bench, thermometer: Thermometer, monitor: Thermometer, cells: Mapping[str, Cell], subrange: int
) -> Calibration:
    stages = _plan(bench, thermometer, monitor, cells, subrange)
    steps = [(stage.cell.point, step) for stage in stages for step in stage.steps()]
    total_s, done_s = sum(step.estimate_s for _, step in steps), 0.0
    try:
        for number, (point, step) in enumerate(steps, 1):
            bench.tell(
                StepStarted(
                    bench.now_s, point, step.title, number, len(steps), done_s, step.estimate_s, total_s
                )
            )
            step.run()
            done_s += step.estimate_s
    finally:
        # However the run ends, a molten cell is brought down gently. With no link, the board sees to it.
        with contextlib.suppress(T90Error):
            bench.furnace.cool(Recipe.cooling_K_per_min)
            bench.readout.rest()
    rows = [row for stage in stages if stage.thermometer == thermometer for row in stage.rows]
    result = fit_fixed_points(rows, subrange)
    return dataclasses.replace(result, warnings=bench.warnings + result.warnings)


def _plan(
    bench: Bench, thermometer: Thermometer, monitor: Thermometer, cells: Mapping[str, Cell], subrange: int
) -> list[Freeze | Watched]:
    points = sorted(SUBRANGES[subrange].points, key=lambda point: -POINTS[point].t90_C)
    if missing := [point for point in (*points, "TPW") if point not in cells]:
        raise InputError(f"sub-range {subrange} needs cells that this lab lacks: {', '.join(missing)}")

    def water(visitor: Thermometer) -> Watched:
        return Watched(bench, cells["TPW"], RECIPES["TPW"], visitor)

    stages: list[Freeze | Watched] = [water(thermometer)]
    if any(POINTS[point].kind == "freeze" for point in points):
        stages.append(water(monitor))  # which is all that it needs, to steer a furnace
    for point in points:
        if POINTS[point].kind == "freeze":
            stages.append(Freeze(bench, cells[point], RECIPES[point], thermometer, monitor))
        else:
            stages.append(Watched(bench, cells[point], RECIPES[point], thermometer))
        stages.append(water(thermometer))
    return stages
