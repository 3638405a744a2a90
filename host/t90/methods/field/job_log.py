"""Reading a job's log, as the board wrote it. docs/reference/field-calibrator.md describes the format."""

import datetime
import json
from dataclasses import dataclass, field
from typing import Any

from t90.errors import InputError
from t90.notices import Notice, failed_check
from t90_core import frames

VERSION = 1


@dataclass
class JobLog:
    """The log of one job. `ending` is "" if the job finished, and otherwise says why it did not."""

    header: dict[str, Any]
    probes: dict[int, dict[str, Any]] = field(default_factory=dict)
    plan: dict[str, Any] | None = None
    points: list[dict[str, Any]] = field(default_factory=list)
    ending: str = "it has no last record: the power was cut, or the board was reset"

    @property
    def identity(self) -> str:
        return "{board}/{boot}/{uptime_ms}".format(**self.header)

    @property
    def started(self) -> datetime.datetime:
        return datetime.datetime.fromtimestamp(
            self.header.get("utc_s") or self.header["day"] * 86400, datetime.UTC
        )

    def date_doubt(self, fetched: datetime.datetime) -> Notice | None:
        """Check that the date lies between the loading of the board and the fetch. The operator may have typed it."""
        loaded = datetime.datetime.fromtimestamp(self.header["loaded_s"], datetime.UTC)
        day = datetime.timedelta(1)
        if loaded - 2 * day < self.started < fetched + day:
            return None
        wording = "Its date, {date}, is not between the loading of the board and the fetching of the job."
        return failed_check("date_doubtful", wording, date=str(self.started.date()))


def parse_log(data: bytes) -> JobLog:
    """Read a log. If a record is damaged or missing, the job counts as unfinished, and all intact records are kept."""
    log, damaged = None, False
    for expected, line in enumerate(data.splitlines()):
        frame = frames.decode(line)
        if frame is None or frame[1] != expected:
            damaged = True
        if frame is None:
            continue
        kind, _, text = frame[2].partition(" ")
        value = json.loads(text)
        if kind == "job":
            if value.get("version") != VERSION:
                raise InputError(
                    f"is version {value.get('version')}, and this t90 reads version {VERSION}. Upgrade t90."
                )
            log = JobLog(value)
        elif log is None:
            break
        elif kind.startswith("probe"):
            log.probes[int(kind[5:])] = value
        elif kind == "plan":
            log.plan = value
        elif kind == "point":
            log.points.append(value)
        elif kind == "shown" and log.points and not damaged:
            log.points[-1]["shown"] = value
        elif kind == "end":
            log.ending = value.replace("`", "°")  # the panel's font has the degree sign in that place
    if log is None:
        raise InputError("has no intact first record.")
    if damaged:
        log.ending = "a record of its log is damaged"
    return log
