"""How a method describes its form to the terminal UI, and functions that read what is typed there."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from t90.config.lab import LabConfig
from t90.engine.job import Job
from t90.errors import InputError

RULE_CHOICES = {
    "guarded": "guarded: pass if the error, enlarged by U, is within the tolerance",
    "simple": "simple: pass if the error is within the tolerance",
    "non-binary": "non-binary: pass, conditional pass, conditional fail or fail",
}


@dataclass(frozen=True)
class JobForm:
    """The form in which a user describes a job.

    `fields` maps each label to its initial text. `job` is called with the texts in that order, and may raise
    InputError. `choices` gives some fields a list to pick from, which maps each text to enter to its description.
    """

    title: str
    fields: dict[str, str]
    job: Callable[..., Job]
    hint: str = ""
    choices: Mapping[str, Mapping[str, str]] = field(default_factory=dict)


@dataclass(frozen=True)
class MenuEntry:
    key: str
    name: str
    help: str
    form: Callable[[LabConfig], JobForm]
    in_footer: bool = False


def number_in(name: str, text: str, low: float, high: float) -> float:
    with suppress(ValueError):
        if low <= (value := float(text.replace(",", "."))) <= high:
            return value
    raise InputError(f"{name}: write a number from {low:g} to {high:g}.")


def words_in(text: str) -> list[str]:
    return re.findall(r"[^\s,]+", text)


def names_in(text: str) -> list[str]:
    """Split a list of names at its commas only, because a name may contain spaces."""
    return [name.strip() for name in text.split(",") if name.strip()]


def first_reference(config: LabConfig) -> str:
    """Give the first thermometer that has a calibration, to suggest as the reference."""
    return next((serial for serial, thermometer in config.thermometers.items() if thermometer.probe), "")
