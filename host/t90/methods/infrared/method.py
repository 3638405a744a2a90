"""The entry in the registry for the calibration of an infrared thermometer, and its form in the terminal UI."""

from t90.config.lab import LabConfig
from t90.files.checking import checked
from t90.methods.common.setpoint import SetpointMemory
from t90.methods.forms import RULE_CHOICES, JobForm, MenuEntry, first_reference, number_in, words_in
from t90.methods.infrared.certificate import InfraredSource, from_files
from t90.methods.infrared.job import InfraredJob
from t90.methods.infrared.plan import infrared_stages
from t90.methods.infrared.results import InfraredResults
from t90.methods.method import FileCertificate, Method


def _form(config: LabConfig) -> JobForm:
    def job(
        uut: str,
        blackbody: str,
        reference: str,
        setpoints: str,
        distance: str,
        ambient: str,
        detector: str,
        tolerance: str,
        rule: str,
    ) -> InfraredJob:
        conditions = {
            "distance_mm": number_in("Distance", distance, 1, 1e5),
            "ambient_C": number_in("Room", ambient, -50, 80),
            "detector_C": number_in("Detector", detector, -200, 100) if detector else None,
        }
        names = {"uut": uut, "blackbody": blackbody, "reference": reference}
        options = {"tolerance": tolerance or None, "rule": rule.lower() or None}
        return checked(
            InfraredJob,
            {**names, "setpoints_C": words_in(setpoints), "conditions": conditions, "options": options},
        )

    fields = {
        "Infrared thermometer": next(iter(config.pyrometers), ""),
        "Blackbody": next(iter(config.blackbodies), ""),
        "Reference thermometer": first_reference(config),
    }
    fields |= dict.fromkeys(("Setpoints, °C", "Distance, mm", "Room, °C", "Detector, °C, if it differs"), "")
    fields |= {"Tolerance, such as 1 % or 1 K": "", "Decision rule": ""}
    return JobForm("New infrared calibration", fields, job, choices={"Decision rule": RULE_CHOICES})


METHOD = Method(
    job=InfraredJob,
    results=InfraredResults,
    plan=infrared_stages,
    memory=SetpointMemory,
    menu=MenuEntry("b", "Infrared", "Calibrate an infrared thermometer at a blackbody", _form),
    file_certificate=FileCertificate("infrared", InfraredSource, from_files),
)
