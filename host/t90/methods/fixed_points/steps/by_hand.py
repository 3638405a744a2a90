"""A fixed point on a readout that has no port. The operator realises the point, and types the readings."""

from collections.abc import Sequence
from functools import partial
from statistics import fmean

from t90.config.equipment import Thermometer
from t90.config.recipe import Recipe
from t90.engine.events import PlateauHeld
from t90.engine.steps import BadReadings, Step
from t90.methods.fixed_points.steps.checks import misplaced
from t90.methods.fixed_points.steps.memory import Judge, PointContext
from t90_core.fixed_points import POINTS
from t90_core.its90 import reference_ratio, reference_slope

_READINGS = 3


def by_hand_steps(
    point: str, recipe: Recipe, thermometers: Sequence[Thermometer], purpose: str, judge: Judge
) -> list[Step]:
    def measure(thermometer: Thermometer, context: PointContext) -> None:
        context.operator.request("insert", point, thermometer)
        context.sampler.wait(recipe.thermometer_wait_min * 60)
        context.operator.request("await_flat", point, thermometer)
        sets, means_ohm, known_ohm = [], [], context.memory.r_tpw_ohm
        for factor in recipe.currents:
            context.sampler.watch(thermometer, factor)
            readings = [context.typed_reading(thermometer) for _ in range(_READINGS)]
            for reading in readings:
                if problem := misplaced(
                    thermometer, reading.resistance_ohm, point, known_ohm.get(thermometer.serial)
                ):
                    raise BadReadings(f"{problem} Check the typed digits too.")
            sets.append(context.record_set(readings, thermometer, point, purpose))
            if factor == 1:
                means_ohm.append(fmean(reading.resistance_ohm for reading in readings))
        if len(means_ohm) > 1:
            t90_C = POINTS[point].t90_C
            change_mK = (
                (means_ohm[-1] / means_ohm[0] - 1) * reference_ratio(t90_C) / reference_slope(t90_C) * 1000
            )
            if abs(change_mK) > recipe.held_within_mK:
                raise BadReadings(
                    f"The {point} readings moved by {change_mK:+.1f} mK, and {recipe.held_within_mK:g} mK is allowed."
                )
            context.emit(PlateauHeld(context.now_s, point, change_mK))
        judge(context, sets)
        if point == "TPW":
            known_ohm[thermometer.serial] = means_ohm[0]

    first = thermometers[0]
    return [
        Step(
            "realise",
            "Realise the point",
            3600,
            first,
            lambda context: context.operator.request("realise_by_hand", point, first),
            tolerates_gaps=True,
        ),
        *(
            Step(
                f"measure {thermometer.serial}",
                f"Measure {thermometer.serial}",
                1800,
                thermometer,
                partial(measure, thermometer),
                tolerates_gaps=True,
            )
            for thermometer in thermometers
        ),
    ]
