"""The demo's result beside the emulator's truth."""

from t90.analysis.uncertainty.rounding import uncertainty_text
from t90.demo import DemoResult
from t90.report.calibration import calibration_text
from t90.report.uncertainty import points_text


def truth_text(result: DemoResult, ideal_adc: bool) -> str:
    lines = ["Coefficient          Fitted            True"]
    for name, value in result.calibration.coefficients.items():
        lines.append(f"{name:<11} {value:15.7e} {result.true_coefficients[name]:15.7e}")
    worst_C, worst_mK = max(result.errors_mK, key=lambda pair: abs(pair[1]))
    lines += ["", f"Largest error over the sub-range: {worst_mK:+.2f} mK, at {worst_C:.0f} °C."]
    lines.append(f"The certificate's U there: {uncertainty_text(result.uncertainty.at(worst_C).U_mK)} mK.")
    if not (ideal_adc or result.linearity):
        lines.append("Most of both is the ADC's non-linearity, which --linearise measures and corrects.")
    lines.append(f"Simulated {result.simulated_s / 3600:.1f} h in {result.wall_s:.0f} s.")
    draft = "" if result.certificate.number else ", a draft since a check failed"
    return "\n".join([*lines, "", f"The certificate{draft}: {result.certificate.files[0]}"])


def fit_text(result: DemoResult) -> str:
    return f"{calibration_text(result.calibration)}\n\n{points_text(result.uncertainty)}"


def demo_text(result: DemoResult, ideal_adc: bool) -> str:
    return f"{fit_text(result)}\n\nAgainst the emulator's truth\n\n{truth_text(result, ideal_adc)}"
