"""The entry in the registry for the calibration of the board's linearity, and its form in the terminal UI."""

from t90.config.lab import LabConfig
from t90.files.checking import checked
from t90.methods.forms import JobForm, MenuEntry, number_in, words_in
from t90.methods.linearity.job import LinearityJob
from t90.methods.linearity.plan import sweep_stages
from t90.methods.linearity.results import LinearityResults
from t90.methods.method import Method


def _form(config: LabConfig) -> JobForm:
    def job(channel: str, gains: str) -> LinearityJob:
        numbers = [round(number_in("Gains", word, 1, 32)) for word in words_in(gains)]
        return checked(LinearityJob, {"channel": channel, "gains": numbers})

    usual = LinearityJob()
    fields = {"The network's channel": str(usual.channel), "Gains": ", ".join(map(str, usual.gains))}
    return JobForm(
        "Linearity", fields, job, "It needs four stable resistors, to switch in series and in parallel."
    )


METHOD = Method(
    job=LinearityJob,
    results=LinearityResults,
    plan=sweep_stages,
    menu=MenuEntry("l", "Linearity", "Calibrate the board's linearity with a resistor network", _form),
)
