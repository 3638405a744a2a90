"""An infrared thermometer with an error of its own, at a blackbody that the board heats."""

from t90.demo.base import Demo, DemoResult
from t90.lab.folder import Lab
from t90.lab.station import Station
from t90.methods.infrared.job import Conditions, InfraredJob
from t90.methods.infrared.report import infrared_text, infrared_values
from t90.methods.results import Results
from t90.metrology.uncertainty.rounding import uncertainty_text
from t90.report.text import table_text


class InfraredDemo(Demo):
    TITLE = "an infrared thermometer"
    EQUIPMENT = "infrared"

    def calibrate(self, station: Station, lab: Lab) -> Results:
        config = lab.config
        job = InfraredJob(
            standard=next(iter(config.thermometers)),
            unit=next(iter(config.pyrometers)),
            blackbody=next(iter(config.blackbodies)),
            setpoints_C=(50, 100, 150, 200, 250, 300, 350, 400),
            conditions=Conditions(distance_mm=300, ambient_C=23),
        )
        return station.run(job)

    def judge(self, results: Results, lab: Lab) -> DemoResult:
        [(serial, calibration)] = results.infrared.items()
        rows, errors_mK, true_K = [], [], []
        for point in calibration.points:
            true_K.append(point.expected_C - self.emulator.true_reading(serial, point.expected_C))
            errors_mK.append((point.source_C, 1000 * (point.correction_K - true_K[-1])))
            covered = abs(point.correction_K - true_K[-1]) <= point.budget.U
            figures = f"{point.source_C:.1f}", f"{point.correction_K:+.2f}", f"{true_K[-1]:+.2f}"
            rows.append([*figures, uncertainty_text(point.budget.U), "yes" if covered else "NO"])
        values = {
            "infrared": [infrared_values(serial, calibration)],
            "true_corrections_K": true_K,
            "covered": all(row[-1] == "yes" for row in rows),
            "U_mK": {serial: 1000 * max(point.budget.U for point in calibration.points)},
        }
        verdict = table_text(("Source, °C", "Correction, K", "True", "U", "Within U"), rows, ">>>>")
        return DemoResult(values, infrared_text(calibration), verdict + "\n", errors_mK, results.warnings)
