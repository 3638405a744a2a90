"""A calibration by comparison: at each setpoint, wait until it is stable, then read standard, unit, standard."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import islice
from statistics import fmean

from t90.config.equipment import Bath, Thermometer
from t90.config.jobs import ComparisonJob
from t90.config.lab import LabConfig
from t90.errors import InputError
from t90.procedures.bench import Bench
from t90.procedures.events import SetMeasured, Typed
from t90.procedures.setpoint import Setpoint, bath_for, check_standard_reaches, standard_of
from t90.procedures.steps import PointFailed, Stage

_READINGS = 2
_PLAUSIBLE_K = 15.0  # a typed value further from the setpoint is a slip of the finger


def baths_of(job: ComparisonJob, config: LabConfig) -> list[Bath]:
    return [config.bath(name) for name in job.baths] or config.immersion_baths


def setpoints_of(job: ComparisonJob, config: LabConfig) -> list[float]:
    """BSN rises from the lowest, and comes back to mid-range. UME falls to 0 °C, and rises to it from below."""
    has_ice = any(bath.ice for bath in baths_of(job, config))
    others, ice = sorted(set(job.setpoints_C) - {0}), [0.0] * (has_ice or 0 in job.setpoints_C)
    if job.order == "bsn":
        middle = (
            [min(others[1:-1], key=lambda t: abs(t - (others[0] + others[-1]) / 2))]
            if len(others) > 2
            else []
        )
        return [*ice, *others, *middle, *ice]
    if job.order == "ume":
        above, below = [t for t in others if t > 0], [t for t in others if t < 0]
        return [*reversed(above), *ice, *below, *(ice if below else [])]
    return list(job.setpoints_C)


def comparison_stages(config: LabConfig, job: ComparisonJob) -> list[Stage]:
    standard = standard_of(config, job.standard, calibrated=True)
    units = [config.thermometer(serial) for serial in job.units if serial not in config.indicators]
    if len({job.standard, *job.units}) != 1 + len(job.units):
        raise InputError("each unit is named once, and the standard is not among them.")
    stages, last_C = [], 23.0
    for setpoint_C in setpoints_of(job, config):
        bath = bath_for(baths_of(job, config), setpoint_C)
        check_standard_reaches(standard, setpoint_C)
        setpoint = Setpoint(bath, setpoint_C, standard, job, [standard, *units], job.units)
        reading_s = _cycles(job, bath) * (2 * len(units) + 1) * (job.settle_s + 2 * _READINGS + 1)
        read = partial(
            _read, job, setpoint, standard, units, [s for s in job.units if s in config.indicators]
        )
        steps = [
            *setpoint.steps(last_C),
            setpoint.reading_step("read", "Read the thermometers", reading_s, read),
        ]
        stages.append(Stage(f"setpoint {len(stages) + 1}", f"{setpoint_C:g} °C", steps, source=bath.name))
        last_C = setpoint_C
    return stages


def read_burst(
    bench: Bench, thermometer: Thermometer, settle_s: float, label: str, purpose: str, raised_mm: float = 0.0
) -> float:
    """A few readings, once the thermometer has warmed to its current. It gives their mean, in ohms."""
    bench.watch(thermometer)
    if bench.by_hand:
        readings = [bench.typed_reading(thermometer)]
    else:
        bench.wait(settle_s)
        readings = [sample.reading for sample in islice(bench.samples(math.inf), _READINGS)]
    times_s = readings[0].time_s, readings[-1].time_s
    bench.tell(
        SetMeasured(bench.now_s, *times_s, thermometer.serial, thermometer.channel, label, purpose, raised_mm)
    )
    return fmean(reading.resistance_ohm for reading in readings)


def _cycles(job: ComparisonJob, bath: Bath) -> int:
    return job.cycles or (5 if bath.plateau_C is None else 10)


def _read(
    job: ComparisonJob,
    setpoint: Setpoint,
    standard: Thermometer,
    units: Sequence[Thermometer],
    displays: Sequence[str],
    bench: Bench,
) -> None:
    bath: Bath = setpoint.bath
    bursts_ohm: dict[str, list[float]] = {}

    def burst(thermometer: Thermometer) -> None:
        ohm = read_burst(bench, thermometer, job.settle_s, bath.name, "comparison")
        bursts_ohm.setdefault(thermometer.serial, []).append(ohm)

    burst(standard)
    for _ in range(_cycles(job, bath)):
        for unit in units:
            burst(unit)
            burst(standard)
        for serial in displays:
            near = setpoint.setpoint_C - _PLAUSIBLE_K, setpoint.setpoint_C + _PLAUSIBLE_K
            value = bench.ask_number("read_display", serial, near)
            bench.tell(Typed(bench.now_s, serial, value))
            burst(standard)
    if moved := setpoint.moved(bench):
        raise PointFailed(moved)
    setpoint.check_readings(bench, bursts_ohm)
