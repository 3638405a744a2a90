"""A whole comparison from a user's files."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

from t90.errors import InputError, caught_warnings
from t90.files.budget_table import read_budget_table
from t90.methods.common.readout_certificate import read_readout_certificate
from t90.methods.comparison.analysis import Comparison, calibrate_by_comparison
from t90.methods.comparison.budget import term_name
from t90.methods.comparison.table import read_comparison_table
from t90.metrology.uncertainty.budget import Term
from t90.sensors.kinds import kind_with_model, usual_kind
from t90.sensors.probe_file import load_probe

_Path = str | PathLike[str]


def compare_files(
    readings: _Path,
    standard: _Path,
    readout: _Path | None = None,
    terms: _Path | None = None,
    *,
    regress: bool = False,
    standard_channel: int = 1,
    resolution_K: float | None = None,
    columns: str | None = None,
    sheet: str | None = None,
    **options: Any,
) -> tuple[Mapping[str, Comparison], list[str]]:
    """Each unit's result by serial number, and the files' warnings. `options` are `calibrate_by_comparison`'s."""
    notes: list[str] = []
    stated: list[Term] = []
    if resolution_K is not None:
        stated.append(
            Term("unit resolution", resolution_K / 2, "rectangular", unit="K", source="half a digit")
        )
    if terms:
        rows, notes = read_budget_table(terms)
        stated += [
            replace(term, name=term_name(term.name), source=term.source or "the table of terms")
            for term in rows
        ]
    certificate = read_readout_certificate(readout, notes) if readout else None
    with caught_warnings() as doubts:
        probe = load_probe(standard)
        sensor = kind_with_model(options["model"]) if options.get("model") else usual_kind()
        units, more = read_comparison_table(
            readings,
            probe,
            sensor,
            certificate,
            regress=regress,
            standard_channel=standard_channel,
            names=columns,
            sheet=sheet,
        )
    notes += more
    if probe.current_mA == 0:
        notes.append(
            f"{standard}: holds at zero current. Unless the readings do too, its self-heating is an error."
        )
    found = {}
    for serial, unit in units.items():
        try:
            found[serial] = calibrate_by_comparison(unit.points, unit.sensor, stated, **options)
        except InputError as error:
            raise InputError(f"{readings}{f', {serial}' if serial else ''}: {error}") from None
    for one in found.values():
        one.add_doubts(doubts)
    return found, notes
