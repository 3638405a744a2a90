"""What a method gives to the rest of t90."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from t90.certificate.content import Findings
from t90.certificate.order import FileOrder, FileSource
from t90.config.lab import LabConfig
from t90.engine.job import Job
from t90.engine.memory import RunMemory
from t90.engine.steps import Stage
from t90.methods.forms import MenuEntry
from t90.methods.past import LabRecords, Past
from t90.methods.results import Results
from t90.notices import Notice


@dataclass(frozen=True)
class FileCertificate:
    """How a method certifies results that are in a user's files."""

    table: str  # the name of its table in an order
    source: type[FileSource]  # the keys of that table
    findings: Callable[[Any, FileOrder], Findings]  # works the results out from those keys


@dataclass(frozen=True)
class Method:
    job: type[Job]
    results: type[Results]  # it works the results out, shows them, and certifies them
    plan: Callable[[Any, LabConfig, Past], list[Stage]] | None = None  # None if the host does not run it
    # It fills in what a new job leaves to t90. The run stores that job, so that a resumed run keeps its plan.
    complete: Callable[[Any, LabConfig], Job] | None = None
    cautions: Callable[[Any, LabConfig], list[Notice]] | None = None  # what a user should know before the run
    memory: type[RunMemory] = RunMemory
    menu: MenuEntry | None = None  # how the terminal UI starts such a run
    file_certificate: FileCertificate | None = None
    # It adds what the lab's runs have measured of its equipment to the settings of a new run, as plain values.
    update_settings: Callable[[dict[str, Any], LabRecords], None] | None = None
