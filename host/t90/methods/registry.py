"""The registry of methods. A method's folder is loaded only when it is needed, so that commands start quickly."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from t90.errors import InputError

if TYPE_CHECKING:
    from t90.config.lab import LabConfig
    from t90.console.command import Command
    from t90.engine.job import Job
    from t90.methods.method import Method
    from t90.notices import Notice

# Each key is the `kind` that is stored with a run, so it must never change. Each folder has a `method.py` with
# its METHOD, and a `commands.py` with its COMMANDS.
FOLDERS = {
    "fixed points": "t90.methods.fixed_points",
    "comparison": "t90.methods.comparison",
    "infrared": "t90.methods.infrared",
    "zone": "t90.methods.uniformity",
    "linearity": "t90.methods.linearity",
    "field": "t90.methods.field",
}


def method_of(kind: str) -> "Method":
    method: Method = import_module(f"{FOLDERS[kind]}.method").METHOD
    return method


def every_method() -> list["Method"]:
    return [method_of(kind) for kind in FOLDERS]


def completed(job: "Job", config: "LabConfig") -> "Job":
    """Give a new job with what its method fills in, such as further setpoints."""
    complete = method_of(job.kind).complete
    return complete(job, config) if complete else job


def cautions_about(job: "Job", config: "LabConfig") -> list["Notice"]:
    """Give the warnings about a new job's plan."""
    cautions = method_of(job.kind).cautions
    return cautions(completed(job, config), config) if cautions else []


def method_commands() -> list["Command"]:
    return [
        command for folder in FOLDERS.values() for command in import_module(f"{folder}.commands").COMMANDS
    ]


def parse_job(stored: dict[str, Any]) -> "Job":
    """Read a stored job. It raises UnreadableRun if the kind is unknown, or if the job is no longer valid."""
    from t90.files.checking import checked
    from t90.records.runs import UnreadableRun

    if not isinstance(kind := stored.get("kind"), str) or kind not in FOLDERS:
        raise UnreadableRun(f"it is of a kind, {kind!r:.40}, that this t90 does not know.")
    try:
        return checked(method_of(kind).job, stored)
    except InputError as error:
        raise UnreadableRun(f"its job is not valid for this t90 ({error})") from None
