import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import curve_fit

import t90
from t90 import InputError, Probe, fit_curve, judge_class

A, B, C = 3.9083e-3, -5.775e-7, -4.183e-12


def cvd(t, r0=100.0, a=A, b=B, c=C):
    t = np.asarray(t, dtype=float)
    return r0 * (1 + a * t + b * t**2 + c * (t - 100) * t**3 * (t < 0))


@pytest.fixture
def fit(cli, tmp_path):
    def run(t_C, ohm, *options):
        rows = "".join(f"{t},{r}\n" for t, r in zip(t_C, ohm, strict=True))
        (tmp_path / "f.csv").write_text("temperature_C,resistance_ohm\n" + rows)
        return cli("fit", tmp_path / "f.csv", *options)

    return run


def test_bsn_s_published_fit(cli, examples, tmp_path):
    options = "--model", "cvd", "--r0", 99.989762, "--out", tmp_path / "p.toml"
    result = cli("fit", examples / "cvd_bsn.csv", *options, "--json").json
    assert result["coefficients"] == pytest.approx(
        {"r0": 99.989762, "a": 3.91332787e-3, "b": -5.87700747e-7, "c": -1.16400535e-11}, rel=1e-8, abs=0
    )
    assert (result["see_ohm"], result["dof"], result["warnings"]) == (
        pytest.approx(0.002183, abs=1e-6),
        9,  # BSN counts 10, but 100 °C is repeated
        [],
    )
    assert "α = 3.8545578" in cli("fit", examples / "cvd_bsn.csv", *options).out
    with pytest.warns(t90.T90Warning, match="extrapolated above 199.9"):
        t90.load_probe(tmp_path / "p.toml").temperature(200.0)


def test_a_fitted_r0_and_its_covariance_are_scipy_s(examples):
    t_C, ohm = np.loadtxt(examples / "cvd_bsn.csv", delimiter=",", skiprows=1).T
    scale = np.array([100, A, B, C])
    values, covariance = curve_fit(
        lambda t, *p: cvd(t, *(p * scale)),
        t_C,
        ohm,
        np.ones(4),
        method="trf",
        jac="3-point",
        xtol=1e-14,
        ftol=1e-14,
        gtol=1e-14,
    )
    found = fit_curve(t_C, ohm)
    assert list(found.coefficients.values()) == pytest.approx(values * scale, rel=1e-4, abs=0)
    ours = [list(row.values()) for row in found.covariance.values()]
    assert (np.array(ours), found.dof) == (
        pytest.approx(covariance * np.outer(scale, scale), rel=2e-3, abs=0),
        8,
    )


@given(st.sampled_from([10, 100, 1000]), st.floats(3.8e-3, 4e-3), st.integers(-190, -30))
def test_an_exact_curve_is_recovered(r0, a, low_C):
    t_C = np.linspace(low_C, 400, 9)
    assert fit_curve(t_C, cvd(t_C, r0, a)).probe.temperature(cvd(t_C, r0, a)) == pytest.approx(t_C, abs=1e-6)


def test_c_needs_data_below_zero_and_few_points_draw_a_warning(fit):
    t_C = [-0.004, 100, 200]
    result = fit(t_C, cvd(t_C), "--model", "cvd", "--json").json
    assert (result["coefficients"]["c"], result["dof"], result["see_ohm"]) == (0, 0, None)
    assert "degrees of freedom (0)" in result["warnings"][0]


@pytest.mark.parametrize(("text", "c"), [("iec", C), ("0", 0), ("-1e-11", -1e-11)])
def test_c_can_be_fixed(fit, text, c):
    t_C = [-40, 0, 50, 100, 150]
    result = fit(t_C, cvd(t_C, c=c), "--model", "cvd", f"--c={text}", "--json").json
    assert result["coefficients"] == pytest.approx({"r0": 100, "a": A, "b": B, "c": c}, rel=1e-7, abs=0)
    assert (result["fixed"], result["dof"], result["blocking"]) == (["c"], 2, [])


def test_repeats_are_kept_apart_from_the_lack_of_fit(fit):
    # A cubic that is orthogonal to the parabola, and each temperature twice, 2 mΩ apart.
    t_C = np.repeat([0, 50, 100, 150], 2)
    off_ohm = 1e-3 * (np.repeat([-1, 3, -3, 1], 2) + np.tile([1, -1], 4))
    result = fit(t_C, cvd(t_C) + off_ohm, "--model", "cvd", "--json").json
    assert (result["dof"], result["repeat_dof"], result["blocking"]) == (1, 4, ["few_degrees_of_freedom"])
    scatters = [result[f"{name}_ohm"] for name in ("lack_of_fit", "repeatability", "see")]
    assert scatters == pytest.approx(1e-3 * np.sqrt([40 / 1, 8 / 4, 48 / 5]))


def test_a_point_that_does_not_belong_is_named(fit, examples):
    t_C, ohm = np.loadtxt(examples / "cvd_bsn.csv", delimiter=",", skiprows=1).T
    ohm[8] += 1  # as in BSN's table D.5
    assert (
        "row 10: 139.512242 Ω at 99.9531 °C does not belong: it is +2.6"
        in fit(t_C, ohm, "--model", "cvd").err
    )


@pytest.mark.parametrize(
    ("subranges", "low_C"),
    [({8: {"a": -0.018, "b": -2e-4}}, 0), ({4: {"a": -0.018, "b": 1e-4}, 9: {"a": -0.018, "b": -2e-4}}, -80)],
)
def test_deviation_functions_at_any_temperatures(subranges, low_C):
    t_C = np.linspace(low_C, 220, 12)
    found = fit_curve(
        t_C, Probe.its90(100.02, subranges).resistance(t_C), "its90", subranges=[8] * (not low_C)
    )
    assert found.coefficients["r_tpw_ohm"] == pytest.approx(100.02)
    for number, values in subranges.items():
        assert found.probe.subranges[number] == pytest.approx(values, rel=1e-5)


def test_polynomials_and_the_models_side_by_side(cli, examples, tmp_path):
    t_C, ohm = np.loadtxt(examples / "cvd_bsn.csv", delimiter=",", skiprows=1).T
    options = "--model", "polynomial", "--compare", "--out", tmp_path / "p.toml", "--plot", tmp_path / "p.png"
    result = cli("fit", examples / "cvd_bsn.csv", *options, "--json").json
    for degree in (2, 3, 4):
        residuals = ohm - np.polyval(np.polyfit(t_C, ohm, degree), t_C)
        assert result["models"][f"degree {degree}"]["residuals_ohm"] == pytest.approx(residuals, abs=1e-8)
    probe = t90.load_probe(tmp_path / "p.toml")
    assert probe.temperature(np.polyval(np.polyfit(t_C, ohm, 3), [-40, 150])) == pytest.approx(
        [-40, 150], abs=1e-6
    )
    with pytest.raises(InputError, match="outside this probe's range"):
        probe.temperature(200.0)


@pytest.mark.parametrize(
    ("t_C", "ohm", "options", "words"),
    [
        ([0, 100, 100.01], [100, 138.5, 138.51], (), "2 different temperatures are not enough to determine"),
        ([0, 100, 200], [100, 0, 175], (), "row 3: 0 Ω is a fault"),
        ([0, 100, 200, 300], [175, 138, 100, 60], (), "does not rise"),
        ([273, 500, 900], [100, 138, 175], (), "in °C"),
        ([0, 100, 200], [100, 138, 175], ("--r0", 0), "R0 cannot be"),
        ([0, 100, 200], [100, 138, 175], ("--c", "usual"), "--c: 'usual' is not a number"),
        ([0, 100, 200], [100, 138, 175], ("--c", "nan"), "C cannot be nan"),
        ([0, 100, 200], [100, 138, 175], ("--class", "A"), "--U-mK"),
        ([0, 100, 200], [100, 138, 175], ("--subrange", 8), "belongs to the model its90"),
    ],
)
def test_refusals(fit, t_C, ohm, options, words):
    outcome = fit(t_C, ohm, "--model", "cvd", *options)
    assert (outcome.status, words in outcome.err) == (2, True), outcome.err


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("alpha = 0.00385055\ndelta = 1.499786\nbeta = 0.108634", None),
        (f"a = {A}\nb = {B}\nc = {C}\nalpha = 0.00385", None),
        ("a = 0.00385055\nb = 1.499786\nc = 0.108634", "typed under the names a, b and c"),
        (f"alpha = {A}\ndelta = {B}\nbeta = {C}", "typed under the names alpha"),
        (f"a = {A}\nb = {B}\nalpha = 0.00392", "give alpha = 0.00385055"),
        ("alpha = 0.00385\ndelta = 1.5\nc = -4e-12", "c does not belong"),
    ],
)
def test_a_probe_file_takes_either_form(tmp_path, keys, words):
    (tmp_path / "p.toml").write_text(f"[cvd]\nr0 = 100\n{keys}\n")
    if words:
        with pytest.raises(InputError, match=words):
            t90.load_probe(tmp_path / "p.toml")
    else:  # IEC 60751's table
        assert t90.load_probe(tmp_path / "p.toml").resistance([-200, 400]) == pytest.approx(
            [18.52, 247.09], abs=0.005
        )


def test_a_class_is_judged_with_its_guard_band():
    ohm = cvd([0.1, -50.2, 600], 1000)  # it reads 0.1 K high, and 0.2 K low
    found = judge_class("a", [0, -50, 600], ohm, [0.049] * 3)
    assert (found.passed, found.specification) == (True, "IEC 60751 class A for a Pt1000")
    assert [(p.error_K, p.tolerance_K) for p in found.points] == [
        pytest.approx((0.1, 0.15)),
        pytest.approx((-0.2, 0.25)),
    ]
    assert not judge_class("A", [0, -50, 600], ohm, [0.051] * 3).passed
