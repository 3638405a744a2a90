"""The results of a comparison, from a run's sets of readings and its stored settings."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from t90.certificate.content import Findings
from t90.certificate.order import OrderDetails
from t90.config.lab import LabConfig
from t90.errors import InputError, caught_warnings
from t90.methods.common.config_terms import term_from_config
from t90.methods.common.pairing import pair_up
from t90.methods.common.reference import ReferenceThermometer
from t90.methods.comparison.analysis import Comparison, calibrate_by_comparison
from t90.methods.comparison.budget import ComparisonPoint, bath_terms
from t90.methods.comparison.certificate import from_run
from t90.methods.comparison.job import ComparisonJob, FitOptions, setpoints_of
from t90.methods.comparison.report import comparison_text, comparison_values
from t90.methods.results import Export, Results, not_worked_out
from t90.metrology.quantities import INDICATION, RESISTANCE
from t90.metrology.uncertainty.budget import Term
from t90.records.run_records import Measurements, RunRecords
from t90.report.budget import BudgetReport
from t90.sensors.direct_reading import DirectReading


class ComparisonResults(Results):
    def evaluate(self, records: RunRecords) -> None:
        job = self.run.job
        assert isinstance(job, ComparisonJob)
        setpoints_C = setpoints_of(job, self.run.config)
        self.compare_each(
            job.uuts, lambda serial: compare(records, serial, job.reference, setpoints_C, job.fit)
        )

    def compare_each(self, serials: Iterable[str], comparison_of: Callable[[str], Comparison]) -> None:
        for serial in serials:
            try:
                comparison = self.comparisons[serial] = comparison_of(serial)
            except InputError as error:
                self.add(serial, not_worked_out(error))
            else:
                self.add(serial, *comparison.remarks, *comparison.warnings)

    def is_complete(self) -> bool:
        return self.run.job is not None and len(self.comparisons) == len(self.run.job.uuts)

    def paragraphs(self) -> list[str]:
        return [f"{serial}\n{comparison_text(comparison)}" for serial, comparison in self.comparisons.items()]

    def json_values(self) -> dict[str, Any]:
        return {
            "comparisons": [
                comparison_values(serial, comparison) for serial, comparison in self.comparisons.items()
            ]
        }

    def report_budgets(self, report: BudgetReport) -> dict[str, Any]:
        entries = []
        for serial, comparison in self.comparisons.items():
            for point, budget in zip(comparison.points, comparison.budgets, strict=True):
                values = report.add(budget, f"{serial} at {point.setpoint_C:g} °C", "K")
                entries.append({"serial": serial, "setpoint_C": point.setpoint_C, **values})
            report.warnings += [f"{serial}: {warning}" for warning in comparison.warnings]
        return {"comparisons": entries}

    def export(self) -> Export:
        export, rows = Export(), []
        quantities = [
            RESISTANCE,
            INDICATION,
            *(comparison.sensor.QUANTITY for comparison in self.comparisons.values()),
        ]
        keys = list(dict.fromkeys(quantity.key for quantity in quantities))
        for serial, comparison in self.comparisons.items():
            for point, budget in zip(comparison.points, comparison.budgets, strict=True):
                readings = [point.reading if key == comparison.sensor.QUANTITY.key else None for key in keys]
                rows.append((serial, point.setpoint_C, point.temperature_C, *readings, budget.U))
            if fit := comparison.fit:
                export.coefficients += [
                    (serial, fit.model, name, value) for name, value in fit.coefficients.items()
                ]
                export.probes.append((serial, "", fit))
        if rows:
            export.sheets.append(("points", ["serial", "setpoint_C", "temperature_C", *keys, "U_K"], rows))
        return export

    def findings(self, serial: str, order: OrderDetails, other_run: Callable[[int], Results]) -> Findings:
        if order.as_found_run is not None:
            raise InputError("as_found_run is only for jobs from the field. Leave it out.")
        return from_run(self, serial, order)


def compare(
    records: RunRecords,
    serial: str,
    reference_serial: str,
    setpoints_C: Sequence[float],
    options: FitOptions,
    on_site: bool = False,
) -> Comparison:
    """Work out the comparison of one UUT.

    With `on_site`, the channels were scanned and no curve is fitted. The result is the error at each point, at the
    time and place of the test.
    """
    config = records.run.config
    sensor = config.kind_of(serial)
    with caught_warnings() as doubts:
        reference = ReferenceThermometer(records.run, reference_serial, scanned=on_site)
        points = [
            _point(config, serial, reference, number, setpoint_C, measured)
            for number, (setpoint_C, measured) in enumerate(
                zip(setpoints_C, records.stages(), strict=True), 1
            )
        ]
    group = "indicators" if sensor is DirectReading else "thermometers"
    terms = [
        term_from_config(
            config,
            sensor_term.name,
            group,
            serial,
            sensor_term.setting,
            unit=sensor_term.setting_unit,
            distribution=sensor_term.distribution,
            k=sensor_term.k,
        )
        for sensor_term in sensor.budget_terms()
        if sensor_term.setting
    ]
    settings = options.model_dump()
    if on_site:
        settings["model"] = None
        terms.insert(0, Term("unit stability at 0 C", 0.0, source="not part of a test on site"))
    comparison = calibrate_by_comparison(
        points, sensor, terms, level_percent=config.level_percent, **settings
    )
    comparison.add_doubts(doubts)
    return comparison


def _point(
    config: LabConfig,
    serial: str,
    reference: ReferenceThermometer,
    number: int,
    setpoint_C: float,
    measured: Measurements,
) -> ComparisonPoint:
    reference_sets = [
        reading_set
        for reading_set in measured.sets
        if reading_set.event.serial == reference.thermometer.serial
    ]
    uut_sets = [reading_set for reading_set in measured.sets if reading_set.event.serial == serial]
    readings = [(reading_set.time_s, reference.readout.corrected(reading_set)) for reading_set in uut_sets]
    readings += [(event.time_s, event.value) for event in measured.typed if event.serial == serial]
    temperatures_C = [
        (reading_set.time_s, reference.temperature_C(reading_set)) for reading_set in reference_sets
    ]
    t_C, reading, terms = pair_up(temperatures_C, readings, config.kind_of(serial))
    if uut_sets:
        terms += reference.readout.terms("unit", uut_sets[0])
    elif len(readings) == 1:
        terms.append(
            Term("unit repeatability", 0.0, source="there is one indication, so its resolution covers this")
        )
    terms += reference.own_terms(reference_sets[0]) + reference.channel_terms(reference_sets[0])
    terms += bath_terms(config.baths[measured.sets[0].event.point], setpoint_C)
    label = f"setpoint {number}, {setpoint_C:g} °C"
    return ComparisonPoint(setpoint_C, t_C, reading, reference.probe.sensitivity(t_C), label, terms)
