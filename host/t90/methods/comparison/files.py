"""Working out a whole comparison from a user's files."""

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
    """Work out a calibration by comparison from a table of readings.

    Args:
        readings: The path of the table. It has the columns `setpoint_C`, `standard_ohm` for the resistance of the
            reference thermometer, and `resistance_ohm` or `indication_C` for the unit under test (UUT). With
            several UUTs, it has a column `serial` too.
        standard: The path of the reference thermometer's probe file.
        readout: The path of the readout's certificate, as a table of `channel`, `reading_ohm`, `correction_ohm` and
            `U_ohm`. Without it, the readings are not corrected.
        terms: The path of a budget table, with the uncertainty terms that the readings cannot show.
        regress: Whether to fit a straight line to the readout's corrections. By default they are interpolated.
        standard_channel: The readout's channel for the reference thermometer. A UUT is on channel 2, unless the
            table has a column `channel`.
        resolution_K: The last digit of a UUT's own display, in kelvins.
        columns: The names of the table's columns in their order, separated by commas, if its headings do not give
            them.
        sheet: The name of the sheet to read, if the table is in a workbook.
        **options: Any of the fields of `FitOptions`, and `level_percent`, which is the coverage probability of U.

    Returns:
        The `Comparison` of each UUT by its serial number, and a list of warnings about the files. The serial number
        is "" if the table names none.

    Raises:
        InputError: A file cannot be read, or the readings cannot be used. The message names the file.

    Example:
        >>> comparisons, warnings = t90.compare_files(  # the example of Indonesia's national metrology institute
        ...     "examples/comparison_bsn.csv", "examples/probe_bsn.toml", terms="examples/budget_bsn.csv", r0_ohm="ice"
        ... )
        >>> coefficients = comparisons[""].fit.coefficients
        >>> round(coefficients["r0"], 5), f"{coefficients['a']:.4e}"
        (99.98976, '3.9133e-03')
    """
    notes: list[str] = []
    given: list[Term] = []
    if resolution_K is not None:
        given.append(
            Term("unit resolution", resolution_K / 2, "rectangular", unit="K", source="half a digit")
        )
    if terms:
        rows, notes = read_budget_table(terms)
        given += [
            replace(term, name=term_name(term.name), source=term.source or "the table of terms")
            for term in rows
        ]
    certificate = read_readout_certificate(readout, notes) if readout else None
    with caught_warnings() as doubts:
        probe = load_probe(standard)
        sensor = kind_with_model(options["model"]) if options.get("model") else usual_kind()
        uuts, table_notes = read_comparison_table(
            readings,
            probe,
            sensor,
            certificate,
            regress=regress,
            reference_channel=standard_channel,
            names=columns,
            sheet=sheet,
        )
    notes += table_notes
    if probe.current_mA == 0:
        notes.append(
            f"{standard}: this calibration holds at zero current. Unless the readings were extrapolated to zero "
            "current too, the reference thermometer's self-heating is an error in the results."
        )
    comparisons = {}
    for serial, uut in uuts.items():
        try:
            comparisons[serial] = calibrate_by_comparison(uut.points, uut.sensor, given, **options)
        except InputError as error:
            where = f"{readings}, {serial}" if serial else readings
            raise InputError(f"{where}: {error}") from None
    for comparison in comparisons.values():
        comparison.add_doubts(doubts)
    return comparisons, notes
