"""What a certificate of a comparison must say, whether its results came from a run, from files or from a site."""

from dataclasses import dataclass

import numpy as np
import pytest

from .checks import CLOSE, assert_k, assert_U, assert_values, rounded_up
from .closed_forms import (
    IEC_60751,
    cvd_ohm,
    expanded,
    its90_w,
    temperature_of,
    total,
)
from .curves import LinearFit

# The reference thermometer, and its probe file.
REFERENCE_R_TPW_OHM, REFERENCE_A = 25.5, -2e-4
REFERENCE_PROBE = {
    "r_tpw_ohm": REFERENCE_R_TPW_OHM,
    "its90": {"3": {"a": REFERENCE_A, "b": 0.0, "c1": 0.0}, "7": {"a": REFERENCE_A, "b": 0.0, "c": 0.0}},
}
# The unit under test: R₀, A, B and C.
PT100 = (100.02, 3.91e-3, -5.8e-7, -4.0e-12)
# IEC 60751:2008, table 3: the tolerance at 0 °C, its growth, and the range for wire-wound thermometers.
CLASSES = {
    "AA": (0.1, 0.0017, -50, 250),
    "A": (0.15, 0.002, -100, 450),
    "B": (0.3, 0.005, -196, 600),
    "C": (0.6, 0.01, -196, 600),
}


@dataclass
class Point:
    """`reading` is in ohms or in °C. `lines` are its expected budget, in kelvins."""

    t_C: float
    reading: float
    lines: dict
    ohm_per_K: float = 1.0
    level_percent: float = 95.45

    @property
    def U_K(self):
        return expanded(total(self.lines), self.level_percent)


def reference_ohm(t_C):
    return REFERENCE_R_TPW_OHM * its90_w(t_C, REFERENCE_A)


def reference_slope(t_C):
    return (reference_ohm(t_C + 0.1) - reference_ohm(t_C - 0.1)) / 0.2


def iec_error_K(t_C, ohm, nominal_ohm=100):
    return temperature_of(ohm, lambda t: cvd_ohm(t, nominal_ohm, *IEC_60751)) - t_C


def fit_cvd(temperatures_C, ohms):
    """R is linear in R₀, R₀A, R₀B and R₀C. It gives those four as a curve, and the `LinearFit`."""
    count = 4 if min(temperatures_C) < -1 else 3
    fit = LinearFit(lambda t: [1, t, t**2, (t - 100) * t**3 * (t < 0)][:count], temperatures_C, ohms)
    r0_ohm, *products = fit.coefficients
    return (r0_ohm, *(product / r0_ohm for product in products)), fit


def _assert_k(texts, points):
    assert_k(texts, [total(point.lines) for point in points], points[0].level_percent)


def assert_measured(table, points, within=CLOSE):
    t90_C, ohm, U_ohm, k, U_K = table
    assert_U(U_K, [point.U_K for point in points], within)
    assert_U(U_ohm, [point.U_K * point.ohm_per_K for point in points], within)
    assert_values(t90_C, [point.t_C for point in points], like=U_K)
    assert_values(ohm, [point.reading for point in points], like=U_ohm)
    _assert_k(k, points)


def assert_corrections(table, points, within=CLOSE):
    t90_C, shown_C, correction_K, U_K, k = table
    assert_U(U_K, [point.U_K for point in points], within)
    assert_values(t90_C, [point.t_C for point in points], like=U_K)
    assert_values(shown_C, [point.reading for point in points], like=U_K)
    assert_values(correction_K, [point.t_C - point.reading for point in points], like=U_K)
    _assert_k(k, points)


def assert_conformity(table, points, errors_K, base_K, growth, within=CLOSE):
    """It gives the verdicts, which follow ILAC-G8's guarded acceptance."""
    t90_C, error_K, U_K, tolerance_K, _, _, verdicts = table
    tolerances_K = [base_K + growth * abs(point.t_C) for point in points]
    assert_values(t90_C, [point.t_C for point in points], places=2)
    assert_U(U_K, [point.U_K for point in points], within)
    assert_values(error_K, errors_K, like=U_K)
    assert_values(tolerance_K, tolerances_K, places=3)
    rows = zip(U_K, errors_K, tolerances_K, strict=True)  # the guard band is U as it is printed
    assert verdicts == ["pass" if abs(error) + float(U) <= most else "fail" for U, error, most in rows]
    return verdicts


def assert_cvd(printed, curve):
    r0_ohm, a, b, *below_zero = curve
    alpha = a + 100 * b
    expected = {"R₀ / Ω": r0_ohm, "A / °C⁻¹": a, "B / °C⁻²": b, "α / °C⁻¹": alpha, "δ": -1e4 * b / alpha}
    for c in below_zero:
        expected |= {"C / °C⁻⁴": c, "β": -1e8 * c / alpha}
    found = printed.coefficients("cvd")
    assert found == pytest.approx(expected, rel=1e-4, abs=0)
    for name in ("R₀ / Ω", "A / °C⁻¹", "α / °C⁻¹"):
        assert found[name] == pytest.approx(expected[name], rel=2e-8, abs=0)


def assert_table(printed, grid_C, curve):
    """`curve` gives ohms from °C."""
    t90_C, ohm, _ = printed.table("table")
    assert_values(t90_C, grid_C, places=0)
    assert_values(ohm, [curve(t_C) for t_C in grid_C], places=4)


def assert_curve(printed, points, fit, within=CLOSE):
    """`fit` is a `LinearFit`. U is read in the sentence, in both tables, in the plot and in the probe file."""
    low_C, high_C = min(point.t_C for point in points), max(point.t_C for point in points)
    assert printed.figures("curve's range") == [(f"{low_C:z.2f}", f"{high_C:z.2f}")]
    for name in ("U of the curve", "table"):
        t90_C, *_, U_K = printed.table(name)
        assert_U(U_K, [fit.U_K(points, np.clip(float(t_C), low_C, high_C)) for t_C in t90_C], within)
    t90_C, U_mK = printed.curve("U")
    assert (t90_C[0], t90_C[-1]) == pytest.approx((low_C, high_C), abs=1e-4)
    expected_K = [fit.U_K(points, t_C) for t_C in t90_C[::5]]
    assert U_mK[::5] == pytest.approx([1000 * U_K for U_K in expected_K], rel=within)
    assert_U(printed.figures("largest U"), [max(U_mK) / 1000], 0)
    assert printed.probe_file["U_mK"] == pytest.approx(rounded_up(max(U_mK)))


def assert_fit_figures(printed, fit):
    def two_figures(size):
        return np.format_float_positional(size, 2, fractional=False, trim="-")

    assert printed.figures("standard error") == [two_figures(fit.see_ohm)]
    assert printed.figures("lack of fit") == [(two_figures(fit.lack_of_fit_ohm), str(fit.dof))]
    repeats = [(two_figures(fit.repeatability_ohm), str(fit.repeat_dof))] if fit.repeat_dof else []
    assert printed.figures("repeatability") == repeats
