"""The entry in the registry for the measurement of uniformity, and its form in the terminal UI."""

from t90.config.lab import LabConfig
from t90.files.checking import checked
from t90.methods.common.setpoint import SetpointMemory
from t90.methods.forms import JobForm, MenuEntry, words_in
from t90.methods.method import Method
from t90.methods.uniformity.job import UniformityJob
from t90.methods.uniformity.plan import uniformity_stages
from t90.methods.uniformity.results import UniformityResults, add_measured_uniformity


def _form(config: LabConfig) -> JobForm:
    def job(bath: str, first: str, second: str, setpoints: str) -> UniformityJob:
        document = {"bath": bath, "first": first, "second": second, "setpoints_C": words_in(setpoints)}
        return checked(UniformityJob, document)

    first, second, *_ = *config.thermometers, "", ""
    fields = {
        "Bath": "",
        "Thermometer that stays": first,
        "Thermometer that moves": second,
        "Setpoints, °C": "",
    }
    return JobForm(
        "The uniformity of a bath", fields, job, choices={"Bath": {name: name for name in config.baths}}
    )


METHOD = Method(
    job=UniformityJob,
    results=UniformityResults,
    plan=uniformity_stages,
    memory=SetpointMemory,
    menu=MenuEntry("o", "Uniformity", "Measure the uniformity of a bath or a block", _form),
    update_settings=add_measured_uniformity,
)
