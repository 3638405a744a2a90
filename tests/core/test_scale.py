import math
import os
import runpy
import subprocess
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import t90_core
from t90_core import its90
from t90_core.curve import cvd_curve, its90_curve
from t90_core.fixed_points import SUBRANGES
from t90_core.numerics import newton
from t90_core.subranges import Deviation

VECTORS = Path(__file__).with_name("scale_vectors.py")
CHECKS = runpy.run_path(str(VECTORS))["CHECKS"]


@pytest.mark.parametrize("check", CHECKS, ids=lambda check: check.__name__)
def test_vectors(check):
    check()


def test_vectors_under_micropython(micropython):
    environment = os.environ | {"MICROPYPATH": str(Path(t90_core.__file__).parents[1])}
    run = subprocess.run([micropython, VECTORS], env=environment, capture_output=True, text=True, timeout=60)
    assert (run.returncode, run.stdout) == (0, f"passed {len(CHECKS)}\n")


@given(st.floats(-259.85, 966.78))
def test_reference_inverse_is_exact(t90_C):
    assert its90.reference_temperature(its90.reference_ratio(t90_C)) == pytest.approx(t90_C, abs=1e-7)


@given(st.floats(-259, -0.1) | st.floats(0.1, 961))
def test_slope_is_the_derivative(t90_C):
    difference = (its90.reference_ratio(t90_C + 1e-3) - its90.reference_ratio(t90_C - 1e-3)) / 2e-3
    assert its90.reference_slope(t90_C) == pytest.approx(difference, rel=1e-6)


def test_the_seam_costs_under_3_microkelvin():
    for wr in np.linspace(1 - 2e-8, 1 + 2e-8, 41):
        assert its90.reference_temperature(wr) == pytest.approx(0.01 + (wr - 1) / 0.0039885, abs=3e-6)


A, B, C, C1, C2, C3, C4, C5 = -2e-4, 3e-5, 4e-6, 5e-7, 6e-8, 7e-9, 8e-10, 9e-11
EQUATIONS = {
    1: lambda x, ln: A * x + B * x**2 + C1 * ln**3 + C2 * ln**4 + C3 * ln**5 + C4 * ln**6 + C5 * ln**7,
    2: lambda x, ln: A * x + B * x**2 + C1 * ln + C2 * ln**2 + C3 * ln**3,
    3: lambda x, ln: A * x + B * x**2 + C1 * ln**2,
    4: lambda x, ln: A * x + B * x * ln,
    **dict.fromkeys([5, 8, 9], lambda x, ln: A * x + B * x**2),
    **dict.fromkeys([6, 7], lambda x, ln: A * x + B * x**2 + C * x**3),
    **dict.fromkeys([10, 11], lambda x, ln: A * x),
}


@pytest.mark.parametrize("number", EQUATIONS)
def test_deviation_is_the_published_equation_at_the_measured_w(number):
    values = {"a": A, "b": B, "c": C, "d": 1e-3, "c1": C1, "c2": C2, "c3": C3, "c4": C4, "c5": C5}
    subrange = SUBRANGES[number]
    w = its90.reference_ratio(min(660, (subrange.low_C + subrange.high_C) / 2))
    wr = w - EQUATIONS[number](w - 1, math.log(w))
    t_C = its90_curve(25.0, {number: values}).temperature(25 * w)
    assert its90.reference_ratio(t_C) == pytest.approx(wr, abs=1e-12)


def test_d_starts_at_the_thermometers_own_aluminium_ratio():
    a, d = -0.02, 1e-3
    w_al = (3.37600860 - a) / (1 - a)
    deviation = Deviation(SUBRANGES[6], {"a": a, "b": 0, "c": 0, "d": d})
    for w, extra in [(w_al - 0.5, 0), (w_al + 0.02, d * 0.02**2), (w_al + 0.8, d * 0.8**2)]:
        assert deviation.at(w) == pytest.approx(a * (w - 1) + extra, abs=1e-10)


@given(st.floats(0.1, 1e4), st.sampled_from([0, -4.183e-12, 4.183e-12, -2e-11, 2e-11]), st.floats(-200, 850))
def test_cvd_for_any_r0_and_either_sign_of_c(r0, c, t):
    ohm = r0 * (1 + 3.9083e-3 * t - 5.775e-7 * t**2 + (c * (t - 100) * t**3 if t < 0 else 0))
    curve = cvd_curve(r0, 3.9083e-3, -5.775e-7, c)
    assert curve.resistance(t) == pytest.approx(ohm, rel=1e-13)
    assert curve.temperature(ohm) == pytest.approx(t, abs=1e-7)


def test_limits_stop_before_the_curve_turns_over():
    # With this C, dR/dt is zero at −198 °C, and a resistance near there has two temperatures.
    assert -198 < cvd_curve(100, 3.9083e-3, -5.775e-7, 0.97e-10).limits_C[0] < -150


def test_newton_gives_up_where_there_is_no_root():
    with pytest.raises(ValueError, match="no solution"):
        newton(lambda x: (x * x + 1) / (2 * x), 0.3, 1e-9)


def test_single_precision_converges_to_half_a_millikelvin():
    for half, low, high in ((its90.temperature_above, 1, 660), (its90.temperature_below, -200, -1)):
        t90_C = np.linspace(low, high, 500)
        wr = np.array([its90.reference_ratio(t) for t in t90_C], dtype=np.float32)
        result = half(wr, np) if high < 0 else half(wr)
        assert result.dtype == np.float32
        assert np.abs(result - t90_C).max() < 5e-4
