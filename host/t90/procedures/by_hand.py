"""A fixed point on a readout that has no port. The operator realises the point, and types the readings."""

from collections.abc import Sequence
from functools import partial
from statistics import fmean

from t90.config.equipment import Thermometer
from t90.config.recipe import Recipe
from t90.procedures.bench import Bench
from t90.procedures.checks import misplaced
from t90.procedures.events import PlateauHeld, SetMeasured
from t90.procedures.steps import BadReadings, Step
from t90_core.fixed_points import POINTS
from t90_core.its90 import reference_ratio, reference_slope

_READINGS = 3


def by_hand_steps(
    point: str, recipe: Recipe, thermometers: Sequence[Thermometer], purpose: str
) -> list[Step]:
    def measure(thermometer: Thermometer, bench: Bench) -> None:
        bench.ask("insert", point, thermometer)
        bench.wait(recipe.thermometer_wait_min * 60)
        bench.ask("await_flat", point, thermometer)
        sets, means_ohm, known_ohm = [], [], bench.memory["r_tpw_ohm"]
        for factor in recipe.currents:
            bench.watch(thermometer, factor)
            readings = [bench.typed_reading(thermometer) for _ in range(_READINGS)]
            times_s = readings[0].time_s, readings[-1].time_s
            for reading in readings:
                if problem := misplaced(
                    thermometer, reading.resistance_ohm, point, known_ohm.get(thermometer.serial)
                ):
                    raise BadReadings(f"{problem} Check the typed digits too.")
            sets.append(
                SetMeasured(bench.now_s, *times_s, thermometer.serial, thermometer.channel, point, purpose)
            )
            bench.tell(sets[-1])
            means_ohm += [fmean(reading.resistance_ohm for reading in readings)] * (factor == 1)
        if len(means_ohm) > 1:
            t90_C = POINTS[point].t90_C
            change_mK = (
                (means_ohm[-1] / means_ohm[0] - 1) * reference_ratio(t90_C) / reference_slope(t90_C) * 1000
            )
            if abs(change_mK) > recipe.held_within_mK:
                raise BadReadings(
                    f"The {point} readings moved by {change_mK:+.1f} mK, and {recipe.held_within_mK:g} mK is allowed."
                )
            bench.tell(PlateauHeld(bench.now_s, point, change_mK))
        bench.judge_visit(sets)
        if point == "TPW":
            known_ohm[thermometer.serial] = means_ohm[0]

    first = thermometers[0]
    return [
        Step(
            "realise",
            "Realise the point",
            3600,
            first,
            lambda bench: bench.ask("realise_by_hand", point, first),
            blind=True,
        ),
        *(
            Step(
                f"measure {one.serial}", f"Measure {one.serial}", 1800, one, partial(measure, one), blind=True
            )
            for one in thermometers
        ),
    ]
