"""Bringing the board's jobs into a lab's records, as runs."""

import datetime
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from t90 import __version__
from t90.config.equipment import BOARD
from t90.config.lab import LabConfig
from t90.engine.events import Connected, Ended, Event, Note, Sample, SetMeasured, StepDone, StepStarted, Typed
from t90.errors import InputError
from t90.files.checking import checked
from t90.instruments.board.flash import opened_flash
from t90.instruments.board.session import Session
from t90.instruments.interfaces import SIMULATED, Reading
from t90.methods.field.job import FieldJob
from t90.methods.field.job_log import JobLog, parse_log
from t90.methods.past import LabRecords
from t90_core.cvd import IEC_60751


@dataclass
class Fetched:
    """What a fetch brought: the numbers of the new `runs`, and how many jobs were `known` to the lab already."""

    runs: list[int] = field(default_factory=list)
    known: int = 0
    warnings: list[str] = field(default_factory=list)


def fetch_field(session: Session, lab: LabRecords, keep: bool = False) -> Fetched:
    """Copy the jobs that the board did on site into a lab's records, as runs.

    Each job is stored only once, however often it is fetched. It is deleted from the board only when it is safely
    in the records. A job that cannot be read is left on the board, with a warning.

    Args:
        session: The session with the board, as `connect` gives it.
        lab: The `Lab` that receives the runs.
        keep: Whether to leave the jobs on the board after they are stored.

    Returns:
        An object with the numbers of the new `runs`, the count of jobs that were `known` to the lab already, and a
        list of `warnings`.

    Example:
        >>> with t90.connect("emulator") as session, t90.Lab("baths") as lab:
        ...     fetched = t90.fetch_field(session, lab)
        >>> fetched.runs, fetched.known  # this board has done no job yet
        ([], 0)
    """
    fetched = Fetched()
    with opened_flash(session) as flash:
        for number in flash.numbers("job"):
            data = flash.read(f"job{number}")
            try:
                # A job is empty if the power failed before its first record.
                run = import_job(lab, data) if data else None
            except InputError as error:
                fetched.warnings.append(f"the board's job {number} {error} It is left on the board.")
                continue
            if run:
                fetched.runs.append(run)
            elif data:
                fetched.known += 1
            if not keep:
                flash.delete(f"job{number}", data)
    return fetched


def import_job(lab: LabRecords, data: bytes) -> int | None:
    """Store a job's log as a run. It gives the number of the run, or None if the lab has that job already."""
    log = parse_log(data)
    if any(isinstance(run.job, FieldJob) and run.job.identity == log.identity for run in lab.runs()):
        return None
    names = _names(log)
    config, bath = _settings(lab, log, names)
    job = {
        "identity": log.identity,
        "phase": log.header["phase"],
        "standard": names[1],
        "units": [name for channel, name in names.items() if channel != 1],
        "setpoints_C": [point["setpoint_mC"] / 1000 for point in log.points],
        "plan": log.plan,
        "dated_by": "the host's clock" if "utc_s" in log.header else "the operator",
        "log": data.decode("latin-1"),
    }
    row = (
        log.started.isoformat(timespec="seconds"),
        checked(FieldJob, job).model_dump_json(),
        config.model_dump_json(),
    )
    return lab.store.add_whole_run(
        (*row, log.header["standard_nohm"] / 1e9), list(_events(lab, log, names, bath))
    )


def _names(log: JobLog) -> dict[int, str]:
    """Give the name of the thermometer on each channel. Channel 0 stands for a UUT with its own display."""
    names: dict[int, str] = {}
    tags: list[tuple[int, str]] = [(1, ""), *log.header["units"]]
    for channel, tag in tags:
        place = f"channel {channel}" if channel else "display"
        name = tag or log.probes.get(channel, {}).get("name") or place
        names[channel] = f"{name} ({place})" if name in names.values() else name
    return names


def _settings(lab: LabRecords, log: JobLog, names: dict[int, str]) -> tuple[LabConfig, str]:
    """Give today's settings with the thermometers as the board had them, and the name of the block."""
    document = lab.measured_settings()
    known, wired = document["thermometers"], {}
    for channel, name in names.items():
        if channel:
            first = next(
                (raw for point in log.points for raw in point["readings"] if raw[1] == channel), None
            )
            is_pt1000 = first is not None and log.header["standard_nohm"] * first[4] / first[5] >= 400e9
            iec = {"cvd": {"r0": 1000 if is_pt1000 else 100, **dict(zip("abc", IEC_60751, strict=True))}}
            loaded = log.probes.get(channel)
            # If the reference was read by the IEC 60751 curve, the lab's certificate for it does not apply.
            in_lab_toml = known.get(name, {}) if loaded or channel != 1 else {}
            wired[name] = in_lab_toml | {"channel": channel, "probe": loaded["file"] if loaded else iec}
    displays = {names[0]: {"resolution_K": (log.plan or {}).get("resolution_K", 1)}} if 0 in names else {}
    blocks = [bath.name for bath in lab.config.immersion_baths if bath.driver == BOARD]
    bath = (log.plan or {}).get("bath") or (blocks[0] if len(blocks) == 1 else "the block")
    baths = {bath: document["baths"].get(bath, {})}
    readout = document["readout"] | {"driver": BOARD, "corrections": None}
    changes = {
        "thermometers": wired,
        "indicators": displays,
        "baths": baths,
        "readout": readout,
        "monitor": None,
        "blackbodies": {},
        "pyrometers": {},
    }
    return checked(LabConfig, document | changes), bath


def _events(lab: LabRecords, log: JobLog, names: dict[int, str], bath: str) -> Iterator[Event]:
    header, time_s = log.header, 0.0
    serial, wanted = f"t90,front-end,{header['board']}", header["linearity_run"]
    linearity_run = None
    with suppress(InputError):
        boards = lab.results(wanted).boards if wanted and lab.linearity(wanted) else []
        linearity_run = wanted if boards and boards[0].connected.serial == serial else None
    identity = f"{serial},{header['firmware']}"
    yield Connected(
        0.0,
        header["boot"],
        -header["uptime_ms"] / 1000,
        0,
        identity,
        __version__,
        SIMULATED in serial,
        linearity_run,
    )
    if wanted and not linearity_run:
        yield Note(
            0.0, "The board's linearity correction is not in this lab's records, and is not applied.", True
        )
    if doubt := log.date_doubt(datetime.datetime.now(datetime.UTC)):
        yield Note(0.0, doubt, True)

    def read(raw: list[Any]) -> Iterator[Event]:
        nonlocal time_s
        time_ms, channel, current_nA, gain, sum_x, sum_s = raw
        time_s, ohm = (time_ms - header["uptime_ms"]) / 1000, header["standard_nohm"] * sum_x / sum_s / 1e9
        yield Sample(Reading(time_s, channel, current_nA / 1e6, ohm, raw=(gain, sum_x, sum_s)), math.nan)
        yield SetMeasured(time_s, time_s, time_s, names[channel], channel, bath, "comparison")

    for stage, point in enumerate(log.points):
        yield StepStarted(
            time_s,
            stage,
            0,
            f"{point['setpoint_mC'] / 1000:g} °C",
            "On site",
            stage + 1,
            len(log.points),
            0,
            0,
            1,
            f"setpoint {stage + 1}",
            "read",
        )
        for raw in point["readings"]:
            yield from read(raw)
        if "shown" in point:
            yield from read(point["shown"]["reference"])
            yield Typed(time_s, names[0], point["shown"]["mC"] / 1000)
        yield StepDone(time_s, stage, 0, True, {})
    yield Ended(time_s, "aborted" if log.ending else "finished", log.ending)
