"""The findings of a calibration by comparison."""

from pydantic import AliasChoices, Field

from t90.certificate.content import Findings, Plot, Section, Series, table_temperatures_C
from t90.certificate.order import FileOrder, FileSource, OrderDetails
from t90.certificate.provenance import Provenance, of_files
from t90.config.equipment import Text
from t90.errors import InputError
from t90.methods.common.provenance import of_run, reference_used
from t90.methods.comparison.analysis import Comparison
from t90.methods.comparison.files import compare_files
from t90.methods.comparison.job import FitOptions
from t90.methods.results import Results
from t90.metrology.conformity import Conformity
from t90.metrology.uncertainty.rounding import uncertainty_text, value_text
from t90.notices import failed_check
from t90.sensors.fit import CurveFit
from t90.sensors.probe_file import probe_from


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
    resolution_K: float | None = Field(
        None, gt=0, le=10, description="the last digit, if the unit under test has its own display"
    )


def from_run(
    results: Results, serial: str, order: OrderDetails, origin: Provenance | None = None
) -> Findings:
    baths = ", ".join(dict.fromkeys(reading_set.event.point for reading_set in results.sets))
    current_mA = next(
        (reading_set.current_mA for reading_set in results.sets if reading_set.event.serial == serial), None
    )
    origin = origin or provenance_of(results, serial, order)
    return _findings(
        results.comparisons[serial], order, origin, f" in these sources of temperature: {baths}", current_mA
    )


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
        **source.model_dump(include={*FitOptions.model_fields, "regress", "resolution_K"}),
    )
    order.warnings.extend(notes)
    if (comparison := comparisons.get(details.item.serial) or comparisons.get("")) is None:
        raise InputError(
            f"item.serial must be one of the serial numbers in the table: {', '.join(comparisons)}."
        )
    return _findings(
        comparison, details, of_files(source, details, comparison.warnings), "", source.current_mA
    )


def _findings(
    comparison: Comparison, order: OrderDetails, origin: Provenance, where: str, current_mA: float | None
) -> Findings:
    sections = [points_section(comparison)]
    if not comparison.in_ohms:
        current_mA = None
    probe: dict[str, object] = {}
    if fit := comparison.fit:
        printed, keys = comparison.sensor.printed(fit.model, fit.document)
        keys = {"range_C": [round(t_C, 2) for t_C in fit.document["range_C"]], **keys}
        sections += [*map(Section.of_coefficients, printed), _residuals(comparison, fit), _table(keys, order)]
        probe = {"current_mA": current_mA, "U_mK": float(uncertainty_text(1000 * comparison.U_K)), **keys}
    statements = [comparison.hysteresis_statement, *comparison.remarks]
    if comparison.stability_mK is not None:
        statements.append(
            f"From its first ice point to its last, the thermometer changed by {comparison.stability_mK:+z.1f} mK."
        )
    if comparison.conformity:
        sections.append(conformity_section(comparison.conformity))
        statements.append(f"Conformity: {comparison.conformity}")
    method = (
        f"The thermometer was compared with a reference thermometer{where}. Temperatures are on the "
        "International Temperature Scale of 1990 (ITS-90)."
    )
    failures = []
    if current_mA:
        method += f" The measuring current was {current_mA:.3g} mA, and the results hold at that current."
    elif comparison.in_ohms:
        failures.append(
            failed_check(
                "current_not_stated", "the measuring current is not given. Enter current_mA in the order."
            )
        )
    if order.item.immersion_mm:
        method += f" The immersion was {order.item.immersion_mm:g} mm."
    return origin.findings(
        description=comparison.sensor.NAME[0].upper() + comparison.sensor.NAME[1:],
        method=method,
        sections=sections,
        statements=statements,
        level_percent=comparison.budgets[0].level_percent,
        failures=failures,
        probe=probe,
    )


def points_section(comparison: Comparison) -> Section:
    points = comparison.points
    U_K = [budget.U for budget in comparison.budgets]
    k = [budget.k for budget in comparison.budgets]
    t90_C = [point.temperature_C for point in points]
    reference = Series("t90", [*map(value_text, t90_C, U_K)], "°C", role="basic_referenceValue")
    if corrections_K := comparison.corrections_K:
        shown = Series(
            "Indication",
            [value_text(point.reading, U) for point, U in zip(points, U_K, strict=True)],
            "°C",
            role="basic_measuredValue",
        )
        series = [reference, shown, Series.measured("Correction", corrections_K, "K", U_K, k)]
        return Section(
            "Corrections",
            "The points are in the order measured. Add the correction to the indication.",
            series,
        )
    quantity, readings = comparison.sensor.QUANTITY, [point.reading for point in points]
    U_signal = [U * abs(sensitivity) for U, sensitivity in zip(U_K, comparison.sensitivities, strict=True)]
    signals = Series.measured(quantity.symbol, readings, quantity.unit, U_signal, k, "basic_measuredValue")
    return Section(
        "Measured values",
        "The points are in the order measured.",
        [reference, signals, Series("U as temperature", [*map(uncertainty_text, U_K)], "K")],
    )


def _residuals(comparison: Comparison, fit: CurveFit) -> Section:
    ordered = sorted(
        (point.temperature_C, 1000 * budget.U)
        for point, budget in zip(comparison.points, comparison.budgets, strict=True)
    )
    curves = {"U": ([t for t, _ in ordered], [U for _, U in ordered])}
    about_the_fit, unit = "", comparison.sensor.QUANTITY.unit
    if fit.see_ohm is not None:
        about_the_fit = (
            f" The fit's standard error is {fit.see_ohm:.2g} {unit}, with {fit.dof} degrees of freedom."
        )
    largest_U = uncertainty_text(comparison.U_K)
    text = f"With these coefficients, U is at most {largest_U} K over the calibrated range.{about_the_fit}"
    return Section(
        "Uncertainty and residuals",
        text,
        plot=Plot("t90 / °C", "mK", curves, {"residuals": (fit.temperatures_C, fit.residuals_mK)}),
    )


def _table(document: dict[str, object], order: OrderDetails) -> Section:
    probe = probe_from(document)
    grid_C = table_temperatures_C(*probe.range_C, order.table_step_K)
    signals = probe.signal(grid_C).tolist()
    places = max(0, 7 - len(str(int(max(map(abs, signals))))))
    series = [
        Series("t90", [f"{t_C:zg}" for t_C in grid_C], "°C"),
        Series(probe.QUANTITY.symbol, [f"{signal:.{places}f}" for signal in signals], probe.QUANTITY.unit),
    ]
    return Section("Table", "Calculated from the coefficients.", series, long=True)


def conformity_section(conformity: Conformity) -> Section:
    points = conformity.points
    series = [
        Series("t90", [f"{point.temperature_C:z.2f}" for point in points], "°C"),
        Series(
            "Error",
            [value_text(point.error_K, point.U_K) for point in points],
            "K",
            role="basic_measurementError",
        ),
        Series("U", [uncertainty_text(point.U_K) for point in points], "K"),
        Series("Tolerance", [f"{point.tolerance_K:.3f}" for point in points], "K"),
        Series("Result", ["pass" if point.passed else "fail" for point in points]),
    ]
    return Section(
        "Conformity",
        f"{conformity} {conformity.rule}",
        series,
    )
