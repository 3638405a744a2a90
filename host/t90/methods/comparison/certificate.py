"""The findings of a calibration by comparison."""

from pydantic import AliasChoices, Field

from t90.certificate.conformity import conformity_section
from t90.certificate.content import (
    CORRECTION,
    MEASURED,
    REFERENCE,
    Findings,
    Plot,
    Section,
    Series,
    table_temperatures_C,
)
from t90.certificate.order import FileOrder, FileSource, OrderDetails
from t90.certificate.provenance import Provenance, of_files
from t90.config.equipment import Text
from t90.errors import InputError, caught_warnings
from t90.methods.common.provenance import of_run, reference_used
from t90.methods.comparison.comparison import Comparison
from t90.methods.comparison.files import compare_files
from t90.methods.comparison.job import FitOptions
from t90.methods.comparison.report import (
    curve_sentences,
    ice_point_sentences,
    resolution_K,
    round_temperatures_C,
)
from t90.methods.results import Results
from t90.metrology.uncertainty.rounding import uncertainty_text, value_text
from t90.notices import Severity, failed_check
from t90.report.fit import scatter_sentences
from t90.sensors.fit import CurveFit
from t90.sensors.probe_file import probe_from

_TABLE_REACH_K = 0.4  # the table keeps a round end of the range, although its point lay a little inside it


class ComparisonSource(FitOptions, FileSource):
    standard: Text = Field(
        min_length=1,
        description="the reference thermometer's probe file; the key `reference` works too",
        validation_alias=AliasChoices("standard", "reference"),
    )
    readout: Text = Field("", description="the file with the corrections from the readout's certificate")
    regress: bool = Field(
        False, description="true fits a straight line to those corrections; false interpolates"
    )
    terms: Text = Field("", description="the file of uncertainty terms, as for `t90 compare file --terms`")
    current_mA: float | None = Field(
        None, gt=0, le=100, description="the measuring current in the unit under test"
    )
    reference_current_mA: float | None = Field(
        None,
        ge=0,
        le=100,
        description="the current at which the reference was read; 0 if extrapolated to zero",
    )
    reference_self_heating_mK: float | None = Field(
        None,
        ge=0,
        le=1000,
        description="its self-heating at 0 °C and 1 mA, if its probe file has another current",
    )
    ice: bool = Field(
        True, description="false says that the points at 0 °C were in an ordinary bath, and not in ice"
    )
    resolution_K: float | None = Field(
        None, gt=0, le=10, description="the last digit, if the unit under test has its own display"
    )


_NOT_OPTIONS = {*FileSource.model_fields, "standard", "readout", "terms"}


def from_run(results: Results, comparison: Comparison, order: OrderDetails, origin: Provenance) -> Findings:
    baths = ", ".join(dict.fromkeys(reading_set.event.point for reading_set in results.sets))
    return _findings(comparison, order, origin, f" in these sources of temperature: {baths}")


def provenance_of(results: Results, serial: str, order: OrderDetails) -> Provenance:
    assert results.run.job and results.run.job.reference
    return of_run(results, serial, order, [reference_used(results.run.config, results.run.job.reference)])


def from_files(source: ComparisonSource, order: FileOrder) -> Findings:
    folder, details = order.folder, order.details
    comparisons, notes = compare_files(
        folder / source.readings,
        folder / source.standard,
        folder / source.readout if source.readout else None,
        folder / source.terms if source.terms else None,
        level_percent=order.level_percent,
        **source.overridden_by(details.conformity).model_dump(exclude=_NOT_OPTIONS),
    )
    order.warnings.extend(notes)
    if (comparison := comparisons.get(details.item.serial) or comparisons.get("")) is None:
        raise InputError(
            f"item.serial must be one of the serial numbers in the table: {', '.join(comparisons)}."
        )
    failures = [notice for notice in comparison.warnings if notice.severity is Severity.BLOCKING]
    order.warnings.extend(notice for notice in comparison.warnings if notice not in failures)
    return _findings(comparison, details, of_files(source, details, failures), "")


def _findings(comparison: Comparison, order: OrderDetails, origin: Provenance, where: str) -> Findings:
    sections, current_mA = [points_section(comparison)], comparison.current_mA if comparison.in_ohms else None
    range_C = round(comparison.range_C[0], 2) + 0.0, round(comparison.range_C[1], 2) + 0.0
    statements = [comparison.hysteresis_statement, *comparison.remarks, *ice_point_sentences(comparison)]
    probe: dict[str, object] = {}
    if fit := comparison.fit:
        printed, keys = comparison.sensor.printed(fit.model, fit.document)
        keys = {"range_C": list(range_C), **keys}
        sections += [Section.of_coefficients(one_set, one_set.range_C or range_C) for one_set in printed]
        sections += [_uncertainty(comparison, fit), _table(comparison, keys, order)]
        probe = {"current_mA": current_mA, "U_mK": float(uncertainty_text(1000 * comparison.U_K)), **keys}
    elif len(comparison.points) > 1:
        statements.append(
            "The results and their uncertainties hold at the points measured, and not between them."
        )
    if comparison.conformity:
        sections.append(conformity_section(comparison.conformity))
    method = (
        f"The thermometer was compared with a reference thermometer{where}. Temperatures are on the "
        "International Temperature Scale of 1990 (ITS-90)."
    )
    if digit_K := resolution_K(comparison):
        method += f" The resolution of its display was {digit_K:.2g} K."
    failures = []
    if current_mA:
        method += f" The measuring current was {current_mA:.3g} mA, and the results hold at that current."
    elif comparison.in_ohms and current_mA is None:
        wording = "the measuring current is not given. Enter current_mA in the order."
        failures.append(failed_check("current_not_stated", wording))
    return origin.findings(
        description=comparison.sensor.NAME[0].upper() + comparison.sensor.NAME[1:],
        method=method,
        sections=sections,
        statements=statements,
        level_percent=comparison.budgets[0].level_percent,
        failures=failures,
        probe=probe,
        procedure="Calibration by comparison with a reference thermometer",
        range_C=range_C,
        wired=comparison.in_ohms,
        current_mA=current_mA,
        immersed=True,
    )


def points_section(comparison: Comparison) -> Section:
    points = comparison.points
    U_K = [budget.U for budget in comparison.budgets]
    k = [budget.k for budget in comparison.budgets]
    t90_C = [point.temperature_C for point in points]
    setpoints_C = [point.setpoint_C for point in points]
    reference = Series("t90", [*map(value_text, t90_C, U_K)], "°C", role=REFERENCE, setpoints_C=setpoints_C)
    if corrections_K := comparison.corrections_K:
        shown = Series(
            "Indication",
            [value_text(point.reading, U) for point, U in zip(points, U_K, strict=True)],
            "°C",
            role=MEASURED,
        )
        series = [reference, shown, Series.measured("Correction", corrections_K, "K", U_K, k, CORRECTION)]
        return Section(
            "Corrections",
            "The points are in the order measured. Add the correction to the indication.",
            series,
        )
    quantity, readings = comparison.sensor.QUANTITY, [point.reading for point in points]
    U_signal = [U * abs(sensitivity) for U, sensitivity in zip(U_K, comparison.sensitivities, strict=True)]
    signals = Series.measured(quantity.symbol, readings, quantity.unit, U_signal, k, MEASURED)
    return Section(
        "Measured values",
        "The points are in the order measured.",
        [reference, signals, Series("U as temperature", [*map(uncertainty_text, U_K)], "K")],
    )


def _uncertainty(comparison: Comparison, fit: CurveFit) -> Section:
    curve = comparison.U_curve
    curves = {"U": ([entry.temperature_C for entry in curve], [1000 * entry.U_K for entry in curve])}
    grid_C = round_temperatures_C(comparison)
    series = [
        Series("t90", [f"{round(t_C, 2):zg}" for t_C in grid_C], "°C"),
        Series("U", [uncertainty_text(comparison.U_at(t_C)) for t_C in grid_C], "K"),
    ]
    return Section(
        "Uncertainty and residuals",
        " ".join([*curve_sentences(comparison), *scatter_sentences(fit)]),
        series,
        Plot("t90 / °C", "mK", curves, {"residuals": (fit.temperatures_C, fit.residuals_mK)}),
    )


def _table(comparison: Comparison, document: dict[str, object], order: OrderDetails) -> Section:
    low_C, high_C = comparison.range_C
    grid_C = table_temperatures_C(low_C - _TABLE_REACH_K, high_C + _TABLE_REACH_K, order.table_step_K)
    with caught_warnings():  # the comparison's own checks have judged these coefficients
        probe = probe_from(document)
        signals = probe.signal(grid_C).tolist()
    places = max(0, 7 - len(str(int(max(map(abs, signals))))))
    series = [
        Series("t90", [f"{t_C:zg}" for t_C in grid_C], "°C"),
        Series(probe.QUANTITY.symbol, [f"{signal:.{places}f}" for signal in signals], probe.QUANTITY.unit),
        Series("U", [uncertainty_text(comparison.U_at(t_C)) for t_C in grid_C], "K"),
    ]
    text = "Calculated from the coefficients. U is that of a temperature that the curve gives."
    return Section("Table", text, series, long=True)
