"""Probe files: a thermometer's coefficients, as TOML. docs/probes.md describes the format."""

import re
import warnings
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from t90.analysis.probe import Probe
from t90.errors import InputError, T90Warning
from t90.files.toml import read_toml

if TYPE_CHECKING:
    from t90.analysis.fixed_point_fit import Calibration

VERSION = 1
# Other keys are a certificate's own. One of this shape is a coefficient, and is never passed over.
_COEFFICIENT = re.compile(r"[a-d]\d*")


def load_probe(path: str | PathLike[str], subrange: int | None = None) -> Probe:
    """Read a probe file. `subrange` picks one of its ITS-90 sub-ranges, to be used alone.

    Raises InputError for a file that cannot be used, and warns (T90Warning) of doubtful coefficients.
    """
    notes: list[str] = []
    document = read_toml(path, notes)
    for note in notes:
        warnings.warn(note, T90Warning, stacklevel=2)
    try:
        return _probe(_table(document, "the file"), subrange)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def save_probe(path: str | PathLike[str], calibration: "Calibration", serial: str = "") -> Path | None:
    """Write a probe file. A different file of that name is kept as a backup, whose path is returned."""
    calibration.probe  # noqa: B018 (raises where there is no R_tpw, before any file is touched)
    document = {
        "serial": serial,
        "r_tpw_ohm": calibration.r_tpw_ohm,
        "current_mA": calibration.current_mA,
        "warnings": calibration.warnings,
        "its90": {str(calibration.subrange): calibration.coefficients},
    }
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


def _probe(document: Mapping[str, Any], subrange: int | None) -> Probe:
    version = document.get("version", 1)
    if version not in (VERSION, str(VERSION)):
        raise InputError(
            f"is version {version!r}, and this t90 reads version {VERSION}. Upgrade t90; or, if that is the "
            "certificate's own version, rename the key."
        )
    serial = str(document.get("serial", ""))
    if "its90" in document and "cvd" in document and subrange is None:
        raise InputError("has both [its90] and [cvd], which give different temperatures. Keep one in a file.")
    if "its90" in document:
        if "r_tpw_ohm" not in document:
            raise InputError(
                "has no r_tpw_ohm. Add the resistance at the water point, above the first [table]."
            )
        return Probe.its90(document["r_tpw_ohm"], _subranges(document, subrange), serial)
    if "cvd" not in document:
        raise InputError("has no coefficients. Add a table such as [its90.8] with a and b, or [cvd].")
    if subrange is not None:
        raise InputError(f"has no sub-range {subrange}, only [cvd]. Leave the sub-range out.")
    cvd = _table(document["cvd"], "cvd")
    if missing := [name for name in ("r0", "a", "b") if name not in cvd]:
        raise InputError(
            f"[cvd] takes r0, a, b and c, but has no {' or '.join(missing)}. Add what is missing."
        )
    if foreign := [name for name, value in _coefficients(cvd).items() if name not in "abc" and value != 0]:
        raise InputError(f"[cvd] takes r0, a, b and c, so {foreign[0]} does not belong. Check the model.")
    return Probe.cvd(cvd["r0"], cvd["a"], cvd["b"], cvd.get("c"), serial)


def _subranges(document: Mapping[str, Any], wanted: int | None) -> dict[int, dict[str, Any]]:
    found = {}
    for key, values in _table(document["its90"], "its90").items():
        if re.fullmatch(r"[1-9][0-9]?", key):
            found[int(key)] = _coefficients(_table(values, f"its90.{key}"))
        elif isinstance(values, dict) or _COEFFICIENT.fullmatch(key):
            raise InputError(
                f"its90.{key} is not a sub-range. Put the coefficients under its number, such as [its90.8]."
            )
    if wanted is None:
        return found
    if wanted not in found:
        raise InputError(f"has no sub-range {wanted}. Choose from: {', '.join(map(str, found))}.")
    return {wanted: found[wanted]}


def _coefficients(table: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in table.items() if _COEFFICIENT.fullmatch(name)}


def _table(value: object, name: str) -> dict[str, Any]:
    """A TOML table, with its keys in lower case."""
    if not isinstance(value, dict):
        raise InputError(f"{name} is not a table. Write [{name}] on a line, with its coefficients under it.")
    table: dict[str, Any] = {}
    for key, item in value.items():
        if key.lower() in table:
            raise InputError(f"{name} has {key} twice, in different letter case. Keep one.")
        table[key.lower()] = item
    return table
