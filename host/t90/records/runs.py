"""A stored run: its job, its settings and how it ended."""

import datetime
import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from pydantic import ConfigDict

from t90.config.lab import LabConfig
from t90.engine.job import Job
from t90.engine.progress import progress_of
from t90.errors import InputError, T90Error
from t90.files.checking import checked
from t90.records.store import Store, UnreadableEvent

UNREADABLE = "unreadable"


class UnreadableRun(T90Error):
    """A run's job or settings are of a form that this version of t90 does not know."""


class UnreadableJob(Job):
    """A substitute for a job that this version of t90 cannot read. It keeps the stored values."""

    model_config = ConfigDict(extra="allow")

    def __str__(self) -> str:
        return f"a run of the kind {self.kind!r:.40}"


@dataclass(frozen=True)
class Run:
    """A stored run.

    Its `status` is running, interrupted, failed, aborted, finished or unreadable. A run of live readings has no
    `job`. `standard_ohm` is the value of the standard resistor on the day of the run.
    """

    number: int
    started_utc: str
    job: Job | None
    config: LabConfig
    standard_ohm: float
    status: str
    reason: str

    @property
    def day(self) -> datetime.date:
        return datetime.date.fromisoformat(self.started_utc[:10])


def read_run(
    store: Store, row: tuple[Any, ...], parse_job: Callable[[Any], Job], is_locked: Callable[[], bool]
) -> Run:
    """Read a run from its row. One that cannot be read gets the status "unreadable", so that it blocks no other."""
    number, started_utc, job_text, settings, standard_ohm = row
    try:
        job = parse_job(_document(job_text)) if job_text else None
        config = _settings(settings)
        ended = progress_of(store.events(number)).ended
    except (UnreadableEvent, UnreadableRun) as error:
        reason = (
            f"Run {number} cannot be read, because {error} A newer version of t90 may have made it. `t90 "
            "export` still writes out its readings."
        )
        job = _as_stored(job_text) if job_text else None
        no_settings = LabConfig.model_construct(standard="", standards={})
        return Run(number, started_utc, job, no_settings, standard_ohm, UNREADABLE, reason)
    if ended:
        return Run(number, started_utc, job, config, standard_ohm, ended.status, ended.reason)
    status = "running" if number == store.latest_run() and is_locked() else "interrupted"
    return Run(number, started_utc, job, config, standard_ohm, status, "")


def _document(text: str) -> dict[str, Any]:
    with suppress(ValueError, TypeError):
        if isinstance(document := json.loads(text), dict):
            return document
    raise UnreadableRun("its stored record is damaged.")


def _settings(text: str) -> LabConfig:
    try:
        return checked(LabConfig, _document(text))
    except InputError as error:
        raise UnreadableRun(f"its settings are not valid for this t90 ({error})") from None


def _as_stored(text: str) -> UnreadableJob:
    document: dict[str, Any] = {}
    with suppress(UnreadableRun):
        document = _document(text)
    return UnreadableJob.model_validate(document | {"kind": str(document.get("kind", "unknown"))})
