"""The job, the plan and the results of an ice check. A larger method has a file for each."""

from typing import Literal

from t90.certificate.content import Section, Series
from t90.engine.job import Job
from t90.engine.operator import Task
from t90.engine.steps import Stage, Step
from t90.methods.common.provenance import of_run
from t90.methods.forms import JobForm, MenuEntry
from t90.methods.method import Method
from t90.methods.results import Export, Results
from t90.metrology.uncertainty.budget import Term, combine
from t90.metrology.uncertainty.missing import missing_terms


class IceCheckJob(Job):
    kind: Literal["ice check"] = "ice check"
    serial: str
    count: int = 10

    @property
    def uuts(self):
        return [self.serial]

    def __str__(self):
        return f"{self.serial} in ice"


def plan(job, config, past):
    thermometer = config.thermometer(job.serial)

    def measure(context):
        context.operator.prompt(Task("immerse_in_ice", "ice", job.serial, channels=(thermometer.channel,)))
        context.sampler.wait(300)
        context.record_set(context.sampler.readings(job.count), thermometer, "ice", "ice check")

    return [Stage("ice", "0 °C", [Step("measure", "Measure in the ice", 400, thermometer, measure)])]


class IceCheckResults(Results):
    ice_ohm = None

    def evaluate(self, records):
        self.ice_ohm, self.budget = self.sets[0].mean, combine([Term("ice", 0.001, unit="Ω")])
        self.add(self.run.job.serial, *missing_terms([("0 °C", self.budget.terms)]))

    @property
    def serials(self):
        return list(self.run.job.uuts) if self.ice_ohm else []

    def paragraphs(self):
        return [f"R(0 °C) = {self.ice_ohm:.4f} Ω"] if self.ice_ohm else []

    def json_values(self):
        return {"ice_ohm": self.ice_ohm}

    def report_budgets(self, report):
        return {"ice": report.add(self.budget, "In the ice", "Ω")}

    def export(self):
        return Export(coefficients=[(self.run.job.serial, "ice", "r0_ohm", self.ice_ohm)])

    def findings(self, serial, order, other_run):
        series = Series.measured("R", [self.ice_ohm], "Ω", [self.budget.U], [self.budget.k])
        return of_run(self, serial, order, []).findings(
            description="Resistance thermometer",
            method="The thermometer was measured in melting ice.",
            sections=[Section("Resistance in the ice point", series=[series])],
            statements=[],
            level_percent=self.budget.level_percent,
            failures=[],
        )


def form(config):
    return JobForm("New ice check", {"Thermometer": ""}, lambda serial: IceCheckJob(serial=serial))


METHOD = Method(
    job=IceCheckJob,
    results=IceCheckResults,
    plan=plan,
    menu=MenuEntry("k", "Ice check", "Measure a thermometer in the ice point", form),
)
