"""Probe files: a thermometer's coefficients, as TOML. docs/reference/probe-files.md describes the format."""

import warnings
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Protocol

from t90.errors import InputError, T90Warning
from t90.files.toml import read_toml
from t90.sensors.kinds import KINDS, usual_kind
from t90.sensors.probe_keys import finite, given_range_C, lower_case_table
from t90.sensors.probe_spelling import with_usual_keys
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
            f"the file is version {version!r}, and this t90 reads version {VERSION}. Upgrade t90; or, if that is the "
            "certificate's own version, rename the key."
        )
    kinds = [kind for kind in KINDS.values() if keys.keys() & set(kind.TABLES)] or [usual_kind()]
    if len(kinds) > 1:
        raise InputError(
            f"the file describes both a {kinds[0].NAME} and a {kinds[1].NAME}. Keep only one of them."
        )
    probe = kinds[0].from_document(keys, subrange)
    probe.serial, current_mA = str(keys.get("serial", "")), keys.get("current_ma")
    probe.current_mA = finite("current_mA", current_mA) if isinstance(current_mA, int | float) else None
    if "range_c" in keys:
        probe._stated_range_C = given_range_C(keys)
    return probe


def load_probe(path: str | PathLike[str], subrange: int | None = None) -> Sensor:
    """Read a thermometer's coefficients from a probe file.

    A probe file is a TOML file with the coefficients of a certificate. If they are implausible for the
    thermometer, a `T90Warning` is given.

    Args:
        path: The probe file.
        subrange: The number of one ITS-90 sub-range in the file, which is then used alone. By default the
            lowest sub-range is used below 0.01 °C, and the highest from there up.

    Returns:
        The thermometer's `Probe`.

    Raises:
        InputError: The file cannot be read, or its coefficients cannot be used.

    Example:
        This is the SPRT in a guide by BSN, Indonesia's national metrology institute, which prints 20.024525 °C.

        >>> probe = t90.load_probe("examples/probe_bsn.toml")
        >>> round(probe.temperature(27.141569), 4)
        20.0245
    """
    notes: list[str] = []
    document = read_toml(path, notes)
    for note in notes:
        warnings.warn(note, T90Warning, stacklevel=2)
    try:
        return probe_from(with_usual_keys(document), subrange)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_probe_keys(path: str | PathLike[str]) -> dict[str, Any]:
    """Read a probe file as plain values that a run can store. Implausible coefficients are an error here."""
    try:
        with warnings.catch_warnings(action="error", category=T90Warning):
            probe_from(document := with_usual_keys(read_toml(path, [])))
    except (InputError, T90Warning) as error:
        raise InputError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None
    return document


def save_probe(path: str | PathLike[str], calibration: Fitted, serial: str = "") -> Path | None:
    """Write the coefficients of a calibration to a probe file, which `load_probe` can read.

    If a file of that name exists and has a different content, it is kept as a backup.

    Args:
        path: The file to write.
        calibration: A `Calibration` at fixed points, or a `CurveFit`. Its warnings are written to the file too.
        serial: The thermometer's serial number.

    Returns:
        The path of the backup, or None if no backup was needed.

    Raises:
        InputError: The file cannot be written.

    Example:
        >>> fit = t90.fit_curve([0, 50, 100, 150, 200], [100.0, 119.3971, 138.5055, 157.3251, 175.856])
        >>> t90.save_probe("pt100.toml", fit, serial="PT-17")
        >>> probe = t90.load_probe("pt100.toml")
        >>> probe.serial, round(probe.temperature(138.5055), 3)
        ('PT-17', 100.0)
    """
    return write_probe(path, {"serial": serial, "warnings": calibration.warnings, **calibration.document})


def write_probe(path: str | PathLike[str], document: Mapping[str, object]) -> Path | None:
    try:
        return _write_keeping_old(Path(path), probe_bytes(document))
    except OSError as error:
        raise InputError(
            f"{path}: the file cannot be written ({error.strerror}). Name a file in a folder that you may write to."
        ) from None


def probe_bytes(document: Mapping[str, object]) -> bytes:
    import tomli_w

    filled = {key: value for key, value in document.items() if value not in (None, "", [])}
    return tomli_w.dumps({"version": VERSION, **filled}).encode(errors="replace")


def _write_keeping_old(path: Path, data: bytes) -> Path | None:
    backup = None
    if path.is_file() and (old := path.read_bytes()) and old != data:
        number = 1
        while (unused_path := path.with_name(f"{path.name}.{number}.bak")).exists():
            number += 1
        unused_path.write_bytes(old)
        backup = unused_path
    path.write_bytes(data)
    return backup
