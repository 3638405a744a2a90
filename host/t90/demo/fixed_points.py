"""An SPRT at the fixed points."""

from typing import Any

import numpy as np

from t90.demo.base import Demo, DemoResult
from t90.lab.folder import Lab
from t90.lab.station import Station
from t90.methods.fixed_points.fit import Calibration
from t90.methods.fixed_points.job import FixedPointJob
from t90.methods.fixed_points.report import calibration_text, points_text
from t90.methods.results import Results
from t90.metrology.scale.deviation import subrange_by_number
from t90.metrology.uncertainty.rounding import uncertainty_text
from t90.sensors.platinum import Probe
from t90_core.fixed_points import POINTS, SUBRANGES
from t90_core.its90 import reference_slope


class FixedPointDemo(Demo):
    EQUIPMENT = "fixed points"

    def __init__(self, subrange: int = 8, *arguments: Any, **options: Any) -> None:
        self.subrange = subrange_by_number(subrange).number
        self.TITLE = f"sub-range {subrange}"
        super().__init__(*arguments, **options)

    def calibrate(self, station: Station, lab: Lab) -> Results:
        return station.run(FixedPointJob(subranges={next(iter(lab.config.thermometers)): (self.subrange,)}))

    def judge(self, results: Results, lab: Lab) -> DemoResult:
        [serial] = results.serials
        [fit], truth = results.calibrations[serial], self.emulator.true_coefficients()
        uncertainty, errors_mK = results.uncertainty(serial, self.subrange), _errors_mK(fit, truth)
        worst_C, worst_mK = max(errors_mK, key=lambda pair: abs(pair[1]))
        lines = [
            "Coefficient          Fitted            True",
            *(f"{name:<11} {value:15.7e} {truth[name]:15.7e}" for name, value in fit.coefficients.items()),
            f"\nLargest error over the sub-range: {worst_mK:+.2f} mK, at {worst_C:.0f} °C.",
            f"The certificate's U there: {uncertainty_text(uncertainty.at(worst_C).U_mK)} mK.",
        ]
        if not (self.ideal_adc or self.linearise):
            lines.append(
                "Both come mostly from the ADC's non-linearity, which --linearise measures and corrects."
            )
        values = {key: getattr(fit, key) for key in ("subrange", "r_tpw_ohm", "w", "coefficients")}
        values |= {"true_coefficients": truth, "U_mK": uncertainty.U_mK}
        values |= {
            "true_r_tpw_ohm": self.emulator.true_r_tpw_ohm(),
            "true_error_mK": self._point_errors_mK(fit),
        }
        details = f"{calibration_text(fit)}\n\n{points_text(uncertainty)}"
        return DemoResult(values, details, "\n".join(lines), errors_mK, fit.warnings)

    def _point_errors_mK(self, fit: Calibration) -> dict[str, float]:
        """Give the error of the resistance at the TPW, and the error of W at each other point."""
        errors = {"TPW": (fit.r_tpw_ohm or 0.0) / self.emulator.true_r_tpw_ohm() - 1}
        errors |= {point: w - self.emulator.true_w(fit.temperatures_C[point]) for point, w in fit.w.items()}
        return {point: 1000 * error / reference_slope(POINTS[point].t90_C) for point, error in errors.items()}


def _errors_mK(calibration: Calibration, truth: dict[str, float]) -> list[tuple[float, float]]:
    """Give the temperature that the fit calculates from the thermometer's true W, minus the true temperature."""
    number, r_tpw_ohm = calibration.subrange, calibration.r_tpw_ohm or 1.0
    true_C = np.linspace(SUBRANGES[number].low_C, SUBRANGES[number].high_C, 201)
    read_C = calibration.probe.temperature(Probe.its90(r_tpw_ohm, {number: truth}).resistance(true_C))
    return list(zip(true_C.tolist(), ((read_C - true_C) * 1000).tolist(), strict=True))
