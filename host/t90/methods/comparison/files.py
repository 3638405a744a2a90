"""Working out a whole comparison from a user's files."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

from t90.errors import InputError, caught_warnings
from t90.files.budget_table import read_term_table
from t90.files.checking import checked
from t90.files.toml import read_toml
from t90.methods.common.readout_certificate import read_readout_certificate
from t90.methods.common.reference_limits import with_range_checked
from t90.methods.comparison.analysis import calibrate_by_comparison
from t90.methods.comparison.comparison import Comparison
from t90.methods.comparison.ice_check import OFF_AT_ICE
from t90.methods.comparison.job import FitOptions
from t90.methods.comparison.point import ComparisonPoint
from t90.methods.comparison.stated import (
    at_the_reference_s_current,
    better_than_its_reference,
    one_current_mA,
    rows_for,
)
from t90.methods.comparison.table import read_comparison_table
from t90.metrology.uncertainty.budget import USUAL_LEVEL_PERCENT, Term
from t90.notices import Severity
from t90.sensors.direct_reading import RESOLUTION, DirectReading
from t90.sensors.kinds import kind_with_model
from t90.sensors.probe_file import load_probe
from t90.sensors.sensor import Sensor

_Path = str | PathLike[str]
_IF_NOT_ICE = "{notice} If 0 °C was an ordinary bath, say so with --no-ice, or with ice = false in the order."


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
    current_mA: float | None = None,
    reference_current_mA: float | None = None,
    reference_self_heating_mK: float | None = None,
    ice: bool = True,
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
        current_mA: The measuring current in the UUT, from which its usual self-heating follows. The default is 1 mA.
        reference_current_mA: The current at which the reference thermometer was read. It is 0 for readings that
            were extrapolated to zero current.
        reference_self_heating_mK: The reference thermometer's self-heating at 0 °C and 1 mA. It is needed if that
            thermometer was read at another current than its probe file states.
        ice: Whether the points at 0 °C were measured in ice, so that they check the reference thermometer. Give
            False for an ordinary bath that was set to 0 °C.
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
    level_percent = options.pop("level_percent", USUAL_LEVEL_PERCENT)
    if options.get("model", "") is None:
        options |= {"model": FitOptions().model, "points_only": True}
    fit_options = checked(FitOptions, options)
    for name, value in (
        ("the UUT's current", current_mA),
        ("the reference thermometer's current", reference_current_mA),
        ("the reference thermometer's self-heating", reference_self_heating_mK),
    ):
        if value is not None and not 0 <= value <= 1000:
            raise InputError(f"{name} cannot be {value:g}. Give a current in mA, and a self-heating in mK.")
    term_table, notes = read_term_table(terms) if terms else (None, [])
    certificate = read_readout_certificate(readout, notes) if readout else None
    with caught_warnings() as doubts:
        probe = load_probe(standard)
        uuts, table_notes = read_comparison_table(
            readings,
            probe,
            kind_with_model(fit_options.model),
            certificate,
            regress=regress,
            reference_channel=standard_channel,
            names=columns,
            sheet=sheet,
        )
    notes += table_notes
    certified_U_mK = read_toml(standard, []).get("U_mK")
    kinds = {uut.sensor for uut in uuts.values()}
    if resolution_K is not None and DirectReading not in kinds:
        notes.append(
            "the resolution is not used, since no UUT has a display. Give a readout's in the table of terms."
        )
    if fit_options.degree != FitOptions().degree and fit_options.model != "polynomial":
        notes.append(
            f"the degree is not used, since it belongs to the model polynomial, and not to {fit_options.model}."
        )

    def with_stated_terms(point: ComparisonPoint, sensor: type[Sensor]) -> ComparisonPoint:
        rows = term_table.in_kelvins_at(point.temperature_C, notes) if term_table else []
        stated = rows_for(sensor, kinds, rows, notes)
        if resolution_K and sensor is DirectReading:
            digit = Term(RESOLUTION, resolution_K / 2, "rectangular", unit="K", source="half a digit")
            stated.insert(0, digit)
        return replace(point, terms=point.terms + stated, in_ice=point.in_ice and ice)

    comparisons = {}
    for serial, uut in uuts.items():
        try:
            uut_mA = one_current_mA(current_mA, uut.current_mA, "the UUT")
            points, notices = at_the_reference_s_current(
                [with_stated_terms(point, uut.sensor) for point in uut.points],
                probe,
                one_current_mA(reference_current_mA, uut.reference_current_mA, "the reference thermometer"),
                uut_mA,
                reference_self_heating_mK,
            )
            comparison = comparisons[serial] = calibrate_by_comparison(
                points, uut.sensor, fit_options, current_mA=uut_mA, level_percent=level_percent
            )
        except InputError as error:
            where = f"{readings}, {serial}" if serial else readings
            raise InputError(f"{where}: {error}") from None
        comparison.warnings[:] = [
            warning.within(_IF_NOT_ICE) if warning.code == OFF_AT_ICE else warning
            for warning in comparison.warnings
        ]
        for notice in notices + uut.notices:
            (comparison.remarks if notice.severity is Severity.REMARK else comparison.warnings).append(notice)
        comparison.warnings.extend(better_than_its_reference(comparison.U_K, certified_U_mK))
        comparison.add_doubts(with_range_checked(probe, comparison.range_C, doubts))
    return comparisons, notes
