"""Probe files: a thermometer's coefficients, as TOML. docs/probes.md describes the format."""

import warnings
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Protocol

from t90.errors import InputError, T90Warning
from t90.files.toml import read_toml
from t90.sensors.kinds import KINDS, usual_kind
from t90.sensors.probe_keys import finite, lower_case_table
from t90.sensors.probe_spelling import plainly_spelt
from t90.sensors.sensor import Sensor

VERSION = 1


class Fitted(Protocol):
    """A result that can be saved as a probe file."""

    @property
    def document(self) -> Mapping[str, object]: ...

    @property
    def warnings(self) -> Sequence[str]: ...


def probe_from(document: Mapping[str, Any], subrange: int | None = None) -> Sensor:
    """Build a thermometer of whichever kind the content of a probe file describes."""
    keys = lower_case_table(dict(document), "the file")
    if (version := keys.get("version", VERSION)) not in (VERSION, str(VERSION)):
        raise InputError(
            f"is version {version!r}, and this t90 reads version {VERSION}. Upgrade t90; or, if that is the "
            "certificate's own version, rename the key."
        )
    kinds = [kind for kind in KINDS.values() if keys.keys() & set(kind.TABLES)] or [usual_kind()]
    if len(kinds) > 1:
        raise InputError(f"describes both a {kinds[0].NAME} and a {kinds[1].NAME}. Keep one in a file.")
    probe = kinds[0].from_document(keys, subrange)
    probe.serial, current_mA = str(keys.get("serial", "")), keys.get("current_ma")
    probe.current_mA = finite("current_mA", current_mA) if isinstance(current_mA, int | float) else None
    return probe


def load_probe(path: str | PathLike[str], subrange: int | None = None) -> Sensor:
    """Read a probe file. `subrange` picks one of its ITS-90 sub-ranges, to be used alone.

    Raises InputError for a file that cannot be used, and warns (T90Warning) of doubtful coefficients.
    """
    notes: list[str] = []
    document = read_toml(path, notes)
    for note in notes:
        warnings.warn(note, T90Warning, stacklevel=2)
    try:
        return probe_from(plainly_spelt(document), subrange)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_probe_keys(path: str | PathLike[str]) -> dict[str, Any]:
    """A sound probe file's content, as plain values that a run can keep."""
    try:
        with warnings.catch_warnings(action="error", category=T90Warning):
            probe_from(document := plainly_spelt(read_toml(path, [])))
    except (InputError, T90Warning) as error:
        raise InputError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None
    return document


def save_probe(path: str | PathLike[str], calibration: Fitted, serial: str = "") -> Path | None:
    """Write a probe file. A different file of that name is kept as a backup, whose path is returned."""
    return write_probe(path, {"serial": serial, "warnings": calibration.warnings, **calibration.document})


def write_probe(path: str | PathLike[str], document: Mapping[str, object]) -> Path | None:
    try:
        return _write_keeping_old(Path(path), probe_bytes(document))
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). Name a file in a folder that you may write to."
        ) from None


def probe_bytes(document: Mapping[str, object]) -> bytes:
    import tomli_w

    filled = {key: value for key, value in document.items() if value not in (None, "", [])}
    return tomli_w.dumps({"version": VERSION, **filled}).encode(errors="replace")


def _write_keeping_old(path: Path, data: bytes) -> Path | None:
    backup = None
    if path.is_file() and (old := path.read_bytes()) and old != data:
        number = 1
        while (free := path.with_name(f"{path.name}.{number}.bak")).exists():
            number += 1
        free.write_bytes(old)
        backup = free
    path.write_bytes(data)
    return backup
