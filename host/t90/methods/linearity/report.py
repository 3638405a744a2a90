"""Linearity calibrations, as text and as a plot."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from t90.instruments.board.linearity import AdcLinearity
from t90.methods.linearity.bridge import BridgeLinearity
from t90.report.text import table_text


def adc_text(linearity: AdcLinearity) -> str:
    rows = [
        [
            str(gain),
            f"{max(map(abs, errors)):.2f}",
            f"{linearity.before_ppm[gain]:.2f}",
            f"{linearity.after_ppm[gain]:.2f}",
        ]
        for gain, errors in linearity.errors_ppm.items()
    ]
    headings = "Gain", "Largest ADC error, ppm", "Ratio error before, ppm", "Ratio error after, ppm"
    return (
        f"{table_text(headings, rows, '>>>>')}\n\n"
        "The ADC's error is a share of its range. The errors of the ratios are rms values, and include noise.\n"
        "Later runs on this board are corrected at these gains."
    )


def bridge_text(linearity: BridgeLinearity, combinations: Sequence[str], readings: Sequence[float]) -> str:
    rows = [
        [name, f"{x:.10g}", f"{residual:+.2e}"]
        for name, x, residual in zip(combinations, readings, linearity.residuals, strict=True)
    ]
    terms = [
        [str(power), f"{c:+.3e}", f"{linearity.u_correction[power]:.1e}"]
        for power, c in linearity.correction.items()
    ]
    scale = ""
    if 1 not in linearity.correction:
        scale = "\nThe scale error is not known: that needs a reciprocal, such as 1/(R1)."
    return "\n\n".join(
        [
            table_text(("Combination", "Reading", "Residual"), rows, "<>>"),
            ", ".join(f"{name} = {value:.10g}" for name, value in linearity.resistors.items()),
            "The correction, to add to a reading x, is Σ c·x^power:\n"
            + table_text(("power", "c", "u(c)"), terms, ">>>")
            + scale,
            f"u = {linearity.u:.2e} with the correction ({linearity.dof} degrees of freedom), "
            f"{linearity.u_uncorrected:.2e} without.",
        ]
    )


def save_bridge_plot(path: Path, linearity: BridgeLinearity, readings: Sequence[float]) -> None:
    from t90.report.figures import curves_figure, save_figure

    def error(x: float) -> float:
        return -sum(c * x**power for power, c in linearity.correction.items())

    grid = np.linspace(0, max(readings), 100).tolist()
    dots = (
        list(readings),
        [error(x) + residual for x, residual in zip(readings, linearity.residuals, strict=True)],
    )
    save_figure(
        curves_figure({"fit": (grid, [*map(error, grid)])}, "reading", "error", {"readings": dots}), path
    )
