"""Characterising a working zone with two thermometers: over time, between wells both ways round, and along one."""

from functools import partial

from t90.config.equipment import Thermometer
from t90.config.jobs import ZoneJob
from t90.config.lab import LabConfig
from t90.errors import InputError
from t90.procedures.bench import Bench
from t90.procedures.comparison import read_burst
from t90.procedures.events import SetMeasured
from t90.procedures.setpoint import Setpoint, bath_for, standard_of
from t90.procedures.steps import PointFailed, Stage

_PAIRS = 6
_HAND_READINGS = 10
_Bursts = dict[str, list[float]]  # the mean of each in ohms, by serial number


def zone_stages(config: LabConfig, job: ZoneJob) -> list[Stage]:
    bath = config.bath(job.bath)
    first = standard_of(config, job.first, calibrated=bath.plateau_C is not None)
    second = config.thermometer(job.second)
    if first == second or bath.wells < 2:
        raise InputError("a zone is measured with two different thermometers, in two or more wells.")
    pair_s = job.move_min * 60 + (2 * _PAIRS + 1) * (job.settle_s + 5)
    stages, last_C = [], 23.0
    for setpoint_C in job.setpoints_C:
        setpoint = Setpoint(
            bath_for([bath], setpoint_C), setpoint_C, first, job, [first, second], [second.serial]
        )
        step = partial(setpoint.reading_step, fragile="a thermometer may have been moved")
        pair = job, first, second, setpoint
        steps = [
            *setpoint.steps(last_C),
            step(
                "stability",
                "Record the stability",
                job.record_min * 60,
                partial(_record, job, first, setpoint),
            ),
            *(
                step(f"radial {n}", f"Well {n}, both ways round", 2 * pair_s, partial(_radial, *pair, n))
                for n in range(2, bath.wells + 1)
            ),
            step("axial", "Along the well", 3 * pair_s, partial(_axial, *pair)),
        ]
        stages.append(Stage(f"setpoint {len(stages) + 1}", f"{setpoint_C:g} °C", steps, source=bath.name))
        last_C = setpoint_C
    return stages


def _record(job: ZoneJob, first: Thermometer, setpoint: Setpoint, bench: Bench) -> None:
    if bench.by_hand:
        readings = [bench.typed_reading(first) for _ in range(_HAND_READINGS)]
    else:
        readings = [sample.reading for sample in bench.samples(job.record_min * 60)]
    times_s = readings[0].time_s, readings[-1].time_s
    bench.tell(SetMeasured(bench.now_s, *times_s, first.serial, first.channel, "", "stability"))
    setpoint.check_readings(bench, {first.serial: [reading.resistance_ohm for reading in readings]})


def _radial(
    job: ZoneJob, first: Thermometer, second: Thermometer, setpoint: Setpoint, well: int, bench: Bench
) -> None:
    bursts_ohm: _Bursts = {}
    for test, (home, away) in (("radial", (first, second)), ("swapped", (second, first))):
        bench.ask("put_in_well", job.bath, home, 1)
        bench.ask("put_in_well", job.bath, away, well)
        _compare(job, first, second, bench, str(well), test, bursts_ohm)
    setpoint.check_readings(bench, bursts_ohm)


def _axial(job: ZoneJob, first: Thermometer, second: Thermometer, setpoint: Setpoint, bench: Bench) -> None:
    bursts_ohm: _Bursts = {}
    bench.ask("put_in_well", job.bath, first, 1)
    bench.ask("put_in_well", job.bath, second, 2)
    for raised_mm in (job.raise_mm, job.raise_mm / 2, 0):
        bench.ask("hold_at", job.bath, second, raised_mm)
        _compare(job, first, second, bench, f"{raised_mm:g}", "axial", bursts_ohm)
    if setpoint.bath.plateau_C is not None and (moved := setpoint.moved(bench)):
        raise PointFailed(moved)
    setpoint.check_readings(bench, bursts_ohm)


def _compare(
    job: ZoneJob,
    first: Thermometer,
    second: Thermometer,
    bench: Bench,
    place: str,
    test: str,
    bursts_ohm: _Bursts,
) -> None:
    bench.wait(job.move_min * 60)
    for thermometer in (first, *(second, first) * _PAIRS):
        ohm = read_burst(bench, thermometer, job.settle_s, place, test)
        bursts_ohm.setdefault(thermometer.serial, []).append(ohm)
