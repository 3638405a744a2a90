"""An infrared thermometer at a blackbody: at each setpoint, wait until it is stable, then have it read."""

from functools import partial
from statistics import fmean

from t90.analysis.infrared.signal import Band, Scene
from t90.config.equipment import Thermometer
from t90.config.jobs import InfraredJob
from t90.config.lab import LabConfig
from t90.errors import InputError
from t90.procedures.bench import Bench
from t90.procedures.comparison import read_burst
from t90.procedures.events import Typed
from t90.procedures.setpoint import Setpoint, bath_for, check_standard_reaches, standard_of
from t90.procedures.steps import PointFailed, Stage

_PLAUSIBLE_K, _PLAUSIBLE_SHARE = 15.0, 0.08  # a typed value further from the expected one is a slip


def infrared_stages(config: LabConfig, job: InfraredJob) -> list[Stage]:
    standard = standard_of(config, job.standard, calibrated=True)
    for group, name in (("blackbodies", job.blackbody), ("pyrometers", job.unit)):
        if name not in (known := getattr(config, group)):
            raise InputError(
                f"lab.toml has no [{group}.{name}]. Add it, or choose from: {', '.join(known) or 'none yet'}."
            )
    source, unit, room_C = (
        config.blackbodies[job.blackbody],
        config.pyrometers[job.unit],
        job.conditions.ambient_C,
    )
    bath, emissivity = config.bath(source.bath or ""), source.emissivity or source.wall_emissivity or 1.0
    aim = f"Aim {job.unit} along the axis of {job.blackbody}, {job.conditions.distance_mm:g} mm from its aperture, "
    aim += f"with its emissivity set to {unit.emissivity_setting:g}."
    stages, last_C = [], 23.0
    for setpoint_C in job.setpoints_C:
        check_standard_reaches(standard, setpoint_C)
        setpoint = Setpoint(bath_for([bath], setpoint_C), setpoint_C, standard, job, [standard], [])
        near_C = Scene(
            Band(*unit.band_um), setpoint_C, emissivity, unit.emissivity_setting, room_C, room_C
        ).expected_C()
        read = partial(_read, job, setpoint, standard, aim, near_C)
        step = setpoint.reading_step("read", f"Read {job.unit}", 60 + 20 * job.cycles, read)
        stages.append(
            Stage(
                f"setpoint {len(stages) + 1}",
                f"{setpoint_C:g} °C",
                [*setpoint.steps(last_C), step],
                source=bath.name,
            )
        )
        last_C = setpoint_C
    return stages


def _read(
    job: InfraredJob, setpoint: Setpoint, standard: Thermometer, aim: str, near_C: float, bench: Bench
) -> None:
    burst = partial(read_burst, bench, standard, 0.0, setpoint.bath.name, "infrared")
    reach_K = _PLAUSIBLE_K + _PLAUSIBLE_SHARE * abs(near_C)
    bench.ask_in_words("aim", aim)
    bursts_ohm, indications_C = [burst()], []
    for _ in range(job.cycles):
        value = bench.ask_number("read_pyrometer", job.unit, (near_C - reach_K, near_C + reach_K))
        bench.tell(Typed(bench.now_s, job.unit, value))
        indications_C.append(value)
        bursts_ohm.append(burst())
    if moved := setpoint.moved(bench):
        raise PointFailed(moved)
    setpoint.check_readings(bench, {standard.serial: bursts_ohm})
    if job.unit not in bench.memory.get("vouched_for", ()):
        standard_C = setpoint.standard_C(bench, fmean(bursts_ohm))
        bench.judge_blackbody(setpoint.setpoint_C, standard_C, fmean(indications_C))
