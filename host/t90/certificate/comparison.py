"""The findings of a calibration by comparison."""

from dataclasses import replace
from pathlib import Path

from t90.analysis.comparison.calibrate import Comparison
from t90.analysis.comparison.fit import CurveFit
from t90.analysis.comparison.tolerance import Conformity
from t90.analysis.probe_document import probe_from
from t90.analysis.uncertainty.rounding import uncertainty_text, value_text
from t90.certificate.content import PER_DEGREE, Findings, Plot, Section, Series, table_temperatures_C
from t90.certificate.fixed_points import coefficient_section, printed_coefficients
from t90.certificate.provenance import Provenance, of_files, of_run
from t90.config.jobs import ComparisonJob, FieldJob
from t90.config.order import ComparisonSource, Order
from t90.errors import InputError
from t90.files.comparison_files import compare_files
from t90.lab.results import Results
from t90_core.cvd import alpha_delta_beta
from t90_core.fixed_points import SUBRANGES


def from_run(results: Results, serial: str, order: Order) -> Findings:
    config, job = results.run.config, results.run.job
    assert isinstance(job, ComparisonJob | FieldJob)
    used = [(f"Standard thermometer {job.standard}", config.thermometers[job.standard].certificate)]
    baths = ", ".join(dict.fromkeys(one.event.point for one in results.sets))
    current_mA = next((one.current_mA for one in results.sets if one.event.serial == serial), None)
    return findings_of(
        results.comparisons[serial], order, of_run(results, serial, order, used), f" in: {baths}", current_mA
    )


def with_as_found(findings: Findings, earlier: Results, later: Results, serial: str) -> Findings:
    """The same unit's results from before it was adjusted or replaced come first."""
    phases = [getattr(results.run.job, "phase", "") for results in (earlier, later)]
    if phases != ["as found", "as left"] or serial not in earlier.comparisons:
        raise InputError(
            f"as_found_run must be a job of {serial} as found, and run one as left. See `t90 runs`."
        )
    found = earlier.comparisons[serial]
    assert found.conformity is not None
    before = [
        replace(one, title=f"As found: {one.title.lower()}")
        for one in (_points(found), _conformity(found.conformity))
    ]
    return replace(
        findings,
        first_day=min(findings.first_day, earlier.run.day),
        sections=before + [replace(one, title=f"As left: {one.title}") for one in findings.sections],
        failures=findings.failures + [f"as found: {text}" for text in earlier.failures.get(serial, ())],
        simulated=findings.simulated or earlier.simulated,
    )


def from_files(
    source: ComparisonSource, folder: Path, order: Order, level_percent: float, warnings: list[str]
) -> Findings:
    paths = (folder / name if name else None for name in (source.readout, source.terms))
    options = source.model_dump(include={*source.FIT_KEYS, "regress", "resolution_K"})
    units, notes = compare_files(
        folder / source.readings,
        folder / source.standard,
        next(paths),
        next(paths),
        level_percent=level_percent,
        **options,
    )
    warnings += notes
    if (found := units.get(order.item.serial) or units.get("")) is None:
        raise InputError(f"item.serial must be one of the table's: {', '.join(units)}.")
    return findings_of(found, order, of_files(source, order, found.warnings), "", source.current_mA)


def findings_of(
    found: Comparison, order: Order, origin: Provenance, where: str, current_mA: float | None
) -> Findings:
    sections = [_points(found)]
    probe: dict[str, object] = {}
    if found.fit:
        more, probe = _coefficients(found.fit)
        sections += [*more, _residuals(found, found.fit), _table(probe, order)]
    statements = [found.hysteresis_statement, *found.remarks]
    if found.stability_mK is not None:
        statements.append(
            f"From its first ice point to its last, it changed by {found.stability_mK:+z.1f} mK."
        )
    if found.conformity:
        sections.append(_conformity(found.conformity))
        statements.append(f"Conformity: {found.conformity}")
    current = (
        f" The measuring current was {current_mA:.3g} mA, and the results hold at it." if current_mA else ""
    )
    immersion = f" The immersion was {order.item.immersion_mm:g} mm." if order.item.immersion_mm else ""
    return origin.findings(
        description="Platinum resistance thermometer" if found.in_ohms else "Direct-reading thermometer",
        method=f"The thermometer was compared with a standard platinum resistance thermometer{where}. Temperatures "
        f"are on the International Temperature Scale of 1990 (ITS-90).{current}{immersion}",
        sections=sections,
        statements=statements,
        level_percent=found.budgets[0].level_percent,
        failures=["the measuring current is not stated."] * (found.in_ohms and not current_mA),
        probe={"current_mA": current_mA, "U_mK": float(uncertainty_text(1000 * found.U_K)), **probe}
        if probe
        else {},
    )


def _points(found: Comparison) -> Section:
    points, U_K, k = (
        found.points,
        [budget.U for budget in found.budgets],
        [budget.k for budget in found.budgets],
    )
    t90_C = [point.temperature_C for point in points]
    reference = Series("t90", [*map(value_text, t90_C, U_K)], "°C", role="basic_referenceValue")
    if corrections_K := found.corrections_K:
        shown = Series(
            "Indication",
            [value_text(p.reading, U) for p, U in zip(points, U_K, strict=True)],
            "°C",
            role="basic_measuredValue",
        )
        series = [reference, shown, Series.measured("Correction", corrections_K, "K", U_K, k)]
        return Section("Corrections", "In the order measured. Add the correction to the indication.", series)
    U_ohm = [U * slope for U, slope in zip(U_K, found.slopes_ohm_per_K, strict=True)]
    ohms = Series.measured("R", [point.reading for point in points], "Ω", U_ohm, k, "basic_measuredValue")
    return Section(
        "Measured values",
        "In the order measured.",
        [reference, ohms, Series("U as temperature", [*map(uncertainty_text, U_K)], "K")],
    )


def _coefficients(fit: CurveFit) -> tuple[list[Section], dict[str, object]]:
    """The sections, and the probe file's keys with the coefficients as printed."""
    document = fit.document
    probe: dict[str, object] = {"range_C": [round(t_C, 2) for t_C in document["range_C"]]}
    if fit.model == "its90":
        r_tpw_ohm = float(f"{document['r_tpw_ohm']:.9g}")
        printed = {n: printed_coefficients(SUBRANGES[int(n)], own) for n, own in document["its90"].items()}
        numbers = {n: {name: float(text) for name, text in own.items()} for n, own in printed.items()}
        sections = [coefficient_section(int(n), texts, r_tpw_ohm) for n, texts in printed.items()]
        return sections, probe | {"r_tpw_ohm": r_tpw_ohm, "its90": numbers}
    texts = {
        name: f"{value:#.10g}" if name == "r0" else f"{value:.8e}"
        for name, value in document[fit.model].items()
    }
    values = {name: float(text) for name, text in texts.items()}
    series = [Series("R₀", [texts.pop("r0")], "Ω")]
    if fit.model == "polynomial":
        series += [
            Series(name, [text], unit) for (name, text), unit in zip(texts.items(), PER_DEGREE, strict=False)
        ]
        section = Section("Coefficients", series=series, formula="R = R_0 (1 + sum_i c_i t^i)")
    else:
        series += [
            Series(name.upper(), [text], PER_DEGREE[{"a": 0, "b": 1, "c": 3}[name]])
            for name, text in texts.items()
        ]
        alpha, delta, beta = alpha_delta_beta(values["a"], values["b"], values.get("c", 0.0))
        series += [Series("α", [f"{alpha:.8e}"], PER_DEGREE[0]), Series("δ", [f"{delta:.7f}"], "1")]
        series += [Series("β", [f"{beta:.7f}"], "1")] * ("c" in values)
        text = (
            "C and β act only below 0 °C."
            if "c" in values
            else "There is no C, since no point lies below 0 °C."
        )
        formula = "R = R_0 [1 + A t + B t^2" + " + C (t - 100) t^3" * ("c" in values) + "]"
        section = Section(
            "Callendar–Van Dusen coefficients",
            f"{text} α, δ and β describe the same curve.",
            series,
            formula=formula,
        )
    return [section], probe | {fit.model: values}


def _residuals(found: Comparison, fit: CurveFit) -> Section:
    ordered = sorted(
        (point.temperature_C, 1000 * budget.U)
        for point, budget in zip(found.points, found.budgets, strict=True)
    )
    curves = {"U": ([t for t, _ in ordered], [U for _, U in ordered])}
    see = (
        ""
        if fit.see_ohm is None
        else f" The fit's standard error is {fit.see_ohm:.2g} Ω, with {fit.dof} degrees of freedom."
    )
    text = f"With these coefficients, U is at most {uncertainty_text(found.U_K)} K over the calibrated range.{see}"
    return Section(
        "Uncertainty and residuals",
        text,
        plot=Plot("t90 / °C", "mK", curves, {"residuals": (fit.temperatures_C, fit.residuals_mK)}),
    )


def _table(document: dict[str, object], order: Order) -> Section:
    probe = probe_from(document)
    grid_C = table_temperatures_C(*probe.range_C, order.table_step_K)
    ohms = probe.resistance(grid_C).tolist()
    series = [
        Series("t90", [f"{t:zg}" for t in grid_C], "°C"),
        Series("R", [f"{ohm:.{7 - len(str(int(ohms[-1])))}f}" for ohm in ohms], "Ω"),
    ]
    return Section("Table", "Calculated from the coefficients.", series, long=True)


def _conformity(conformity: Conformity) -> Section:
    points = conformity.points
    series = [
        Series("t90", [f"{p.temperature_C:z.2f}" for p in points], "°C"),
        Series("Error", [value_text(p.error_K, p.U_K) for p in points], "K", role="basic_measurementError"),
        Series("U", [uncertainty_text(p.U_K) for p in points], "K"),
        Series("Tolerance", [f"{p.tolerance_K:.3f}" for p in points], "K"),
        Series("Result", ["pass" if p.passed else "fail" for p in points]),
    ]
    return Section(
        "Conformity",
        f"{conformity} {conformity.rule}",
        series,
    )
