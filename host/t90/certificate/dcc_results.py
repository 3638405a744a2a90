"""The results of a Digital Calibration Certificate, laid out as in PTB's good-practice examples for temperature."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from xml.etree.ElementTree import Element

from t90.certificate.content import (
    CORRECTION,
    ERROR,
    MEASURED,
    REFERENCE,
    VERDICT,
    Findings,
    Section,
    Series,
    range_ends,
)
from t90.certificate.dcc_elements import (
    add,
    add_list,
    add_named,
    add_real,
    add_temperatures,
    add_validity_range,
)
from t90.certificate.latex import latex_formula, latex_symbol, plain_symbol
from t90.metrology.conformity import Conformity, Verdict, printed_point

CONFORMITY_WORDS: dict[Verdict, str] = {
    "pass": "pass",
    "conditional pass": "conditionalPass",
    "conditional fail": "conditionalFail",
    "fail": "fail",
}
DECISION_NORM = "ILAC-G8:09/2019"


def add_results(results: Element, findings: Findings) -> None:
    """Add every table but those from before an adjustment. Tables of measured points are numbered from 1."""
    count = 0
    for section in findings.sections:
        if not section.series or section.as_found:
            continue
        if section.formula:
            _coefficients(results, section, findings)
            continue
        is_measured = any(series.role for series in section.series)
        count += is_measured
        result = add_named(
            results, "result", section.title, f"gp_measuringResult{count}" if is_measured else ""
        )
        if section.text:
            add(result, "description/content", section.text)
        _table(add(result, "data/list", role=f"gp_table{count}" if is_measured else ""), section, findings)


def add_as_found(conditions: Element, findings: Findings) -> None:
    """Add the results from before an adjustment. They are a condition, so that no program takes them as valid."""
    tables = [section for section in findings.sections if section.as_found and section.series]
    for number, section in enumerate(tables, 1):
        condition = add_named(conditions, "influenceCondition", section.title, "basic_adjustment")
        if section.text:
            add(condition, "description/content", section.text)
        add(condition, "status", "beforeAdjustment")
        _table(add(condition, "data/list", role=f"gp_table{number}"), section, findings)


def _coefficients(results: Element, section: Section, findings: Findings) -> None:
    result = add_named(results, "result", section.title, "gp_coefficients")
    description = add(result, "description")
    if section.text:
        add(description, "content", section.text)
    add(description, "formula/latex", latex_formula(section.formula))
    table = add(result, "data/list")
    for series in section.series:
        quantity = add_named(table, "quantity", series.label)
        add(quantity, "description/formula/latex", latex_symbol(series.label))
        add_real(quantity, series.values[0], series.unit or "1", plain_symbol(series.label))
    if section.range_C and section.range_C != findings.range_C:
        validity = add(table, "measurementMetaData/metaData", role="basic_validityRange")
        add_validity_range(validity, range_ends(section.range_C))


def _table(table: Element, section: Section, findings: Findings) -> None:
    if all(series.unit is None for series in section.series):
        for series in section.series:
            words = " ".join("_".join(word.split()) or "-" for word in series.values)
            add(add_named(table, "quantity", series.label), "charsXMLList", words)
        return
    probability = findings.level_percent / 100
    for series in section.series:
        if series.unit is None:
            continue
        if series.role == ERROR and section.conformity:
            _conformity(
                _column(table, _errors_of(section.conformity, series), probability), section.conformity
            )
            continue
        _column(table, series, probability)
        if series.role == CORRECTION:
            errors = replace(series, label="Measurement error", values=_negated(series.values), role=ERROR)
            quantity = _column(table, errors, probability)
            if conformity := _verdict_on(errors, section, findings):
                _conformity(quantity, conformity)
    # Some readers give up a table that has words among its numbers, so the names of points are metadata.
    if columns := [series for series in section.series if series.unit is None and series.role != VERDICT]:
        about_rows = add(table, "measurementMetaData")
        for series in columns:
            data = add(add_named(about_rows, "metaData", series.label), "data")
            for word in series.values:
                add(data, "text/content", word or "-")


def _column(table: Element, series: Series, probability: float) -> Element:
    role = series.role if series.role in (REFERENCE, MEASURED, ERROR) else ""
    quantity = add_named(table, "quantity", series.label, role)
    if role and series.unit == "°C":
        lists = add_temperatures(quantity, series.values)
    else:
        lists = [add_list(quantity, series.values, series.unit or "1")]
    for values in lists if series.U else ():
        uncertainty = add(values, "si:expandedUncXMLList")
        add(uncertainty, "si:uncertaintyXMLList", " ".join(series.U))
        add(uncertainty, "si:coverageFactorXMLList", " ".join(series.k))
        add(uncertainty, "si:coverageProbabilityXMLList", f"{probability:g}")
    if series.setpoints_C:
        setpoints = add(quantity, "measurementMetaData/metaData", role="basic_calibrationValue")
        add(setpoints, "declaration/content", "Setpoints")
        add_temperatures(add(setpoints, "data/quantity"), [f"{t_C:z.7g}" for t_C in series.setpoints_C])
    return quantity


def _errors_of(conformity: Conformity, errors: Series) -> Series:
    U = [printed_point(point, conformity.decision).U for point in conformity.points]
    return replace(errors, U=U, k=[f"{point.k:.2f}" for point in conformity.points])


def _verdict_on(errors: Series, section: Section, findings: Findings) -> Conformity | None:
    """Find the verdict that rests on exactly these figures. With points left out or more digits, there is none."""
    for other in findings.sections:
        if (conformity := other.conformity) and other.as_found == section.as_found:
            rows = [printed_point(point, conformity.decision) for point in conformity.points]
            if [(row.error, row.U) for row in rows] == list(zip(errors.values, errors.U, strict=False)):
                return conformity
    return None


def _conformity(errors: Element, conformity: Conformity) -> None:
    about = add(errors, "measurementMetaData/metaData", role="basic_conformity")
    add(about, "norm", DECISION_NORM)
    add(about, "reference", conformity.specification)
    add(about, "declaration/content", conformity.rule)
    add(about, "conformityXMLList", " ".join(CONFORMITY_WORDS[point.verdict] for point in conformity.points))
    rows = [printed_point(point, conformity.decision) for point in conformity.points]
    data = add(about, "data")
    limits = {"acceptance": [row.acceptance for row in rows], "tolerance": [row.tolerance for row in rows]}
    for kind, upper in limits.items():
        for end, values in (("Lower", _negated(upper)), ("Upper", upper)):
            add_list(
                add_named(data, "quantity", f"{end} {kind} limit", f"basic_{kind}Limit{end}"), values, "K"
            )


def _negated(values: Sequence[str]) -> list[str]:
    return [f"{Decimal(text).copy_negate():zf}" for text in values]
