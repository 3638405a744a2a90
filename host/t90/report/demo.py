"""The demo's result beside the emulator's truth."""

from t90.demo import DemoResult
from t90.report.calibration import calibration_text


def truth_text(result: DemoResult, ideal_adc: bool) -> str:
    lines = ["Coefficient          Fitted            True"]
    for name, value in result.calibration.coefficients.items():
        lines.append(f"{name:<11} {value:15.7e} {result.true_coefficients[name]:15.7e}")
    worst_C, worst_mK = max(result.errors_mK, key=lambda pair: abs(pair[1]))
    lines += ["", f"Largest error over the sub-range: {worst_mK:+.2f} mK, at {worst_C:.0f} °C."]
    if not ideal_adc:
        lines.append("It includes the ADC's non-linearity, which --ideal-adc leaves out.")
    lines.append(f"Simulated {result.simulated_s / 3600:.1f} h in {result.wall_s:.0f} s.")
    return "\n".join(lines)


def demo_text(result: DemoResult, ideal_adc: bool) -> str:
    return f"{calibration_text(result.calibration)}\n\nAgainst the emulator's truth\n\n{truth_text(result, ideal_adc)}"
