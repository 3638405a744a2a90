"""From a job to its stages: the points from the hottest down, with the water point after each."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

from t90.config.equipment import BOARD, MANUAL, Thermometer
from t90.config.jobs import AnyJob, FieldJob, FixedPointJob, InfraredJob, LinearityJob, ZoneJob
from t90.config.lab import LabConfig
from t90.errors import InputError
from t90.procedures.anneal import Anneal
from t90.procedures.by_hand import by_hand_steps
from t90.procedures.comparison import comparison_stages
from t90.procedures.freeze import Freeze
from t90.procedures.infrared import infrared_stages
from t90.procedures.steps import Stage
from t90.procedures.sweep import sweep_stages
from t90.procedures.watched import watched_steps
from t90.procedures.zone import zone_stages
from t90_core.fixed_points import POINTS, SUBRANGES

ANNEAL = "Anneal"
_LARGEST_MA = 15.0


def plan(config: LabConfig, job: AnyJob) -> list[Stage]:
    if isinstance(job, FieldJob):
        raise InputError("a field job is run at the board's own panel.")
    if isinstance(job, LinearityJob):
        if config.readout.driver != BOARD:
            raise InputError("this calibrates the t90 board. For another readout, see `t90 linearity file`.")
        return sweep_stages(job, config.standards[config.standard].certified_ohm)
    if isinstance(job, FixedPointJob):
        stages = _fixed_points(config, job)
    elif isinstance(job, InfraredJob):
        stages = infrared_stages(config, job)
    elif isinstance(job, ZoneJob):
        stages = zone_stages(config, job)
        _check_channels([config.thermometers[serial] for serial in (job.first, job.second)])
    else:
        stages = comparison_stages(config, job)
        _check_channels(
            [config.thermometers[s] for s in (job.standard, *job.units) if s in config.thermometers]
        )
    return stages


def _fixed_points(config: LabConfig, job: FixedPointJob) -> list[Stage]:
    visitors = _visitors(config, job)
    units = [config.thermometers[serial] for serial in job.subranges]
    points = sorted(set(visitors) - {"TPW"}, key=lambda point: -POINTS[point].t90_C)
    by_hand = config.readout.driver == MANUAL
    if by_hand and (job.anneal or job.immersion):
        raise InputError("annealing and the immersion test need a readout that t90 can read. Leave them out.")
    monitor = None if by_hand else _monitor(config, points)
    _check_wiring(config, [*units, *([monitor] if monitor and monitor not in units else [])], list(visitors))

    def water(
        thermometers: Sequence[Thermometer], when: str, purpose: str, immersion: bool = False
    ) -> list[Stage]:
        recipe = config.recipe("TPW")
        if by_hand:
            return [
                Stage(f"TPW {when}: {one.serial}", "TPW", by_hand_steps("TPW", recipe, [one], purpose))
                for one in thermometers
            ]
        return [
            Stage(f"TPW {when}: {one.serial}", "TPW", watched_steps("TPW", recipe, [one], purpose, immersion))
            for one in thermometers
        ]

    stages = water(
        units, "at the start", "stability" if job.anneal else "calibration", job.immersion == "TPW"
    )
    if job.anneal:
        anneal = _anneal(config, points[0] if points else "TPW", units)
        cycles = config.recipe(points[0] if points else "TPW").anneal_cycles
        for cycle in range(cycles):
            after = water(units, f"after anneal {cycle + 1}", "stability")
            parts = [
                Stage(f"anneal {cycle + 1}", ANNEAL, anneal.steps(), source=anneal.furnace.name),
                *after,
                Stage(f"verdict on anneal {cycle + 1}", ANNEAL, [anneal.verdict(cycle == cycles - 1)]),
            ]
            stages += [replace(part, unless_stable=cycle > 0) for part in parts]
    if monitor and monitor not in units:
        stages += water(
            [monitor], "at the start", "stability"
        )  # which is all that it needs, to steer a furnace
    for point in points:
        for repeat in range(job.repeats):
            recipe, immersion = config.recipe(point), job.immersion == point and not repeat
            furnace = None if by_hand else config.cells[point].furnace
            if by_hand:
                steps = by_hand_steps(point, recipe, visitors[point], "calibration")
            elif monitor and furnace:
                steps = Freeze(
                    point, config.furnaces[furnace], recipe, visitors[point], monitor, immersion
                ).steps()
            else:
                steps = watched_steps(point, recipe, visitors[point], "calibration", immersion)
            key = f"{point} {repeat + 1}"
            stages += [
                Stage(key, point, steps, source=furnace),
                *water(visitors[point], f"after {key}", "calibration"),
            ]
    return stages


def _visitors(config: LabConfig, job: FixedPointJob) -> dict[str, list[Thermometer]]:
    visitors: dict[str, list[Thermometer]] = {}
    for serial, subranges in job.subranges.items():
        own = [point for number in subranges for point in SUBRANGES[number].points]
        for point in dict.fromkeys(["TPW", *own, *job.points, *filter(None, [job.immersion])]):
            visitors.setdefault(point, []).append(config.thermometer(serial))
    if missing := [point for point in visitors if point not in config.cells]:
        raise InputError(f"lab.toml lacks cells that this job needs: {', '.join(missing)}. Add their tables.")
    return visitors


def _monitor(config: LabConfig, points: list[str]) -> Thermometer | None:
    if not any(POINTS[point].kind == "freeze" for point in points):
        return None
    if config.monitor is None:
        raise InputError(
            "a freeze needs an SPRT to steer it. Name one as monitor in lab.toml; the job's own will do."
        )
    return config.thermometers[config.monitor]


def _check_channels(thermometers: list[Thermometer]) -> None:
    for one, other in combinations(thermometers, 2):
        if one.channel == other.channel:
            raise InputError(f"{one.serial} and {other.serial} are both on channel {one.channel}. Move one.")


def _check_wiring(config: LabConfig, thermometers: list[Thermometer], points: list[str]) -> None:
    _check_channels(thermometers)
    factor = max(max(config.recipe(point).currents) for point in points)
    for thermometer in thermometers:
        if thermometer.usual_mA * factor > _LARGEST_MA:
            raise InputError(
                f"{thermometer.serial} would need {thermometer.usual_mA * factor:.1f} mA, and the board gives "
                f"{_LARGEST_MA:g}. Lower its current_mA, or the recipe's currents."
            )


def _anneal(config: LabConfig, hottest: str, units: list[Thermometer]) -> Anneal:
    recipe = config.recipe(hottest)
    anneal_C = max(POINTS[hottest].t90_C + recipe.anneal_above_K, 50.0)
    own = config.cells[hottest].furnace
    able = [
        furnace
        for furnace in config.furnaces.values()
        if furnace.limit_C > anneal_C + 5 and furnace.driver != MANUAL
    ]
    if not able:
        raise InputError(
            f"no furnace in lab.toml that t90 drives reaches {anneal_C + 5:.0f} °C for annealing. Add one."
        )
    return Anneal(hottest, anneal_C, min(able, key=lambda furnace: furnace.name != own), recipe, units)
