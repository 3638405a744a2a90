import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import t90
from t90 import InputError, Term, combine, monte_carlo
from t90.methods.fixed_points.files import read_point_table
from t90.metrology.uncertainty.rounding import uncertainty_text, value_text
from t90_core.its90 import reference_ratio, reference_slope


@pytest.mark.parametrize(
    ("name", "level", "printed_uc", "dof", "k"),
    [
        ("bsn", 95, 0.0162554, 138.744, 1.97721),
        ("lpm_sn", 95.45, 2.73324e-6, 15.1485, 2.17924),
        ("lipi_zn", 95.45, 1297, None, 2.0),
        ("ir_50", 95, 1.128209, 7263.75, 1.96029),
    ],
)
def test_published_budgets(cli, examples, name, level, printed_uc, dof, k):
    result = cli("budget", examples / f"budget_{name}.csv", "--level", level, "--json").json
    assert result["uc"] == pytest.approx(printed_uc, rel=0.002)
    assert (result["dof"], result["k"]) == (dof and pytest.approx(dof, rel=1e-5), pytest.approx(k, abs=1e-5))
    assert (result["U"], result["warnings"]) == (result["k"] * result["uc"], [])
    assert sum(term["share"] for term in result["terms"]) == pytest.approx(1)


@given(
    st.lists(st.tuples(st.floats(1e-3, 10), st.floats(0.1, 5), st.integers(1, 50)), min_size=1, max_size=8)
)
def test_welch_satterthwaite(rows):
    budget = combine([Term("x", u, sensitivity=-c, dof=dof) for u, c, dof in rows])
    variance = sum((u * c) ** 2 for u, c, _ in rows)
    assert budget.uc**2 == pytest.approx(variance)
    assert budget.dof == pytest.approx(variance**2 / sum((u * c) ** 4 / dof for u, c, dof in rows))


@given(st.floats(-0.99, 1))
def test_two_correlated_terms(r):
    budget = combine([Term("a", 3, dof=4), Term("b", 4, dof=9), Term("c", 0)], {("b", "a"): r, ("a", "c"): 0})
    assert budget.uc**2 == pytest.approx(25 + 24 * r)
    assert budget.shares[0] == pytest.approx((9 + 12 * r) / (25 + 24 * r), abs=1e-9)
    assert not r or budget.dof == pytest.approx(4)


def test_terms_that_cancel_and_terms_that_are_missing():
    budget = combine([Term("a", 1), Term("b", 1, sensitivity=-1), Term("c", None)], {("a", "b"): 1})
    assert (budget.U, budget.missing, monte_carlo(budget, 10_000).agrees) == (0, ["c"], True)


@pytest.mark.parametrize(
    ("term", "end", "agrees"),
    [
        (Term("x", 2, k=2), 1.95996, True),
        (Term("x", 1, dof=4), 2.77645, True),
        (Term("x", 1, "rectangular"), 0.95, False),
        (Term("x", 1, "triangular"), 1 - math.sqrt(0.05), True),
        (Term("x", 1, "u-shaped"), math.sin(0.475 * math.pi), False),
        (Term("x", 1, "trapezoidal", beta=0.5), stats.trapezoid(0.25, 0.75, -1, 2).ppf(0.975), False),
    ],
)
def test_monte_carlo_against_each_distribution(term, end, agrees):
    found = monte_carlo(combine([term], level_percent=95), 200_000)
    assert (found.low, found.high) == pytest.approx((-end, end), rel=0.012)
    assert found.agrees == agrees
    assert term.dof < 10 or found.u == pytest.approx(term.u, rel=0.01)
    twins = combine([term, Term(**{**vars(term), "name": "y"})], {("x", "y"): 1}, 95)
    assert monte_carlo(twins, 200_000).high == pytest.approx(2 * end, rel=0.012)


def test_the_command_says_when_monte_carlo_disagrees(cli, tmp_path):
    (tmp_path / "b.csv").write_text("Name;Value (mK);Distribution;dof\nA;1,0;Rect.;∞\nB;0,1;;inf\n", "utf-8")
    (tmp_path / "r.csv").write_text("first,second,r\nA,B,0.5\n")
    arguments = (
        "budget",
        tmp_path / "b.csv",
        "--correlations",
        tmp_path / "r.csv",
        "--monte-carlo",
        "--trials",
        20000,
    )
    outcome = cli(*arguments)
    assert (outcome.status, "DISAGREES" in outcome.out, "disagrees" in outcome.err) == (0, True, True)
    assert outcome.out == cli(*arguments).out != cli(*arguments, "--seed", 1).out
    assert cli(*arguments, "--json").json["uc"] ** 2 == pytest.approx(1 / 3 + 0.01 + 0.1 / math.sqrt(3))


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("a,-1,normal,,", "row 2: a: value -1.0 cannot be an uncertainty"),
        ("a,,normal,,", "is blank"),
        ("a,1,lognormal,,", "'lognormal' is not known"),
        ("a,1,normal,0,", "cannot be a coverage factor"),
        ("a,1,normal,,0", "dof 0 is below 1"),
        ("a,1,trapezoid,,", "needs a column beta"),
    ],
)
def test_bad_rows(cli, tmp_path, row, words):
    (tmp_path / "b.csv").write_text(f"name,value,distribution,k,dof\n{row}\n")
    outcome = cli("budget", tmp_path / "b.csv")
    assert (outcome.status, words in outcome.err) == (2, True), outcome.err


@pytest.mark.parametrize(
    ("pairs", "level", "words"),
    [
        ({("a", "z"): 1}, 95, "0 terms are named 'z'"),
        ({("a", "b"): 1.1}, 95, "from -1 to 1"),
        ({("a", "b"): 1, ("b", "c"): 1}, 95, "contradict"),
        ({}, 0.95, "in percent"),
    ],
)
def test_impossible_correlations_and_levels(pairs, level, words):
    with pytest.raises(InputError, match=words):
        combine([Term(name, 1) for name in "abc"], pairs, level)


@pytest.mark.parametrize(
    ("value", "U", "texts"),
    [
        (1.23456, 0.0321, ("1.235", "0.033")),
        (1.23456, 0.1 + 0.2, ("1.23", "0.30")),
        (-0.001, 0.991, ("0.0", "1.0")),
        (12345.6, 2594, ("12300", "2600")),
    ],
)
def test_rounding(value, U, texts):
    assert (value_text(value, U), uncertainty_text(U)) == texts


def ideal(subrange, *points):
    rows = [t90.PointReading(name, w=reference_ratio(t_C)) for name, t_C in points]
    return t90.fit_fixed_points(rows, subrange)


def test_propagation_follows_lagrange_polynomials():
    points = {"Sn": 231.928, "Zn": 419.527}
    u_mK = {"TPW": 0.2, "Sn": 0.8, "Zn": 1.4}
    found = t90.propagate(ideal(8, *points.items()), {name: [Term("u", u)] for name, u in u_mK.items()})
    nodes = {"TPW": 1.0} | {name: reference_ratio(t_C) for name, t_C in points.items()}
    for t_C in (0.01, 100, 231.928, 350):
        w = reference_ratio(t_C)
        f = {n: math.prod((w - y) / (x - y) for y in nodes.values() if y != x) for n, x in nodes.items()}
        metals = sum((f[name] * u_mK[name] * reference_slope(t)) ** 2 for name, t in points.items())
        water = 0.2 * reference_slope(0.01)
        rest = 0.3**2 + (0.2 if t_C < 30 else 0.6) ** 2
        for share, U in ((w - f["TPW"], found.at(t_C).U_mK), (f["TPW"], found.at(t_C).U_resistance_mK)):
            assert (
                pytest.approx(
                    2 * math.sqrt((metals + (share * water) ** 2) / reference_slope(t_C) ** 2 + rest),
                    rel=1e-4,
                )
                == U
            )
    with pytest.raises(InputError, match="outside sub-range 8"):
        found.at(500)


def test_veliki_s_figure_for_the_gallium_range():
    found = t90.propagate(ideal(11, ("Ga", 29.7646)), {"Ga": [Term("U", 0.74, k=2)]})
    assert max(point.U_mK for point in found.curve()) == pytest.approx(1.0, abs=0.05)
    assert "at the water point lacks “uncertainty”" in found.warnings[0]


def test_the_covariance_is_that_of_refitting_disturbed_readings(examples):
    readings, _ = read_point_table(examples / "sprt_hart2.csv")
    # Its gallium is far off the curve, which would enlarge the covariance.
    readings = [reading for reading in readings if reading.point != "Ga"]
    fit, random = t90.fit_fixed_points(readings, 6), np.random.default_rng(0)
    found = t90.propagate(fit, {name: [Term("u", 1.0)] for name in ("TPW", "Sn", "Zn", "Al", "Ag")})
    draws = []
    for _ in range(400):
        water = 1 + random.normal() * reference_slope(0.01) / 1000
        errors = {
            name: random.normal() * reference_slope(t_C) / 1000 for name, t_C in fit.temperatures_C.items()
        }
        rows = [t90.PointReading(name, w=(w + errors[name]) / water) for name, w in fit.w.items()]
        draws.append(list(t90.fit_fixed_points(rows, 6).coefficients.values()))
    ours = np.array([list(row.values()) for row in found.covariance.values()])
    scale = np.sqrt(np.outer(ours.diagonal(), ours.diagonal()))
    assert np.cov(np.array(draws).T) / scale == pytest.approx(ours / scale, abs=0.2)


def test_fit_takes_uncertainties_from_a_file(cli, examples, tmp_path):
    def fit(text, *more):
        (tmp_path / "u.csv").write_text(text, "utf-8")
        return cli(
            "fit", examples / "sprt_chino1.csv", "--subrange", 8, "--uncertainties", tmp_path / "u.csv", *more
        )

    expanded = fit("point,U_mK\nTPW,0\ntin,1.6\nZn,2.8\n", "--json", "--plot", tmp_path / "u.png").json
    # The table claims nothing for the TPW, so its drift of 129 µΩ enters, and its step of 7 µΩ across zinc.
    drift_mK, step_mK = (2 / 3**0.5 * ohm / 25.8746 / 3.98853e-6 for ohm in (129e-6, 7e-6))
    zinc_mK = math.hypot(2.8, step_mK * 2.56826 * 3.98853 / 3.49537)
    assert expanded["U_mK"] == pytest.approx({"TPW": drift_mK, "Sn": 1.6, "Zn": zinc_mK}, rel=1e-4)
    assert "k = 2" in expanded["warnings"][0] and (tmp_path / "u.png").exists()
    assert fit("point,u (µK)\nTPW,0\nSn,800\nZn,1400\n", "--json").json["U_mK"] == pytest.approx(
        expanded["U_mK"]
    )
    assert "Covariance" in fit("point,U_mK\nSn,1\nZn,1\n").out
    for text, words in (
        ("Sn,1", "no uncertainty for Zn"),
        ("Sn,1\nSn,2", "twice"),
        ("Xe,1", "not a fixed point"),
    ):
        assert words in fit(f"point,U_mK\n{text}\n").err


def test_a_row_of_totals_is_not_taken_for_a_term(cli, tmp_path):
    (tmp_path / "b.csv").write_text("name,value\nbath,3\nstandard,4\nCombined uncertainty,5\n")
    assert "row 4: name 'Combined uncertainty' looks like a summary" in cli("budget", tmp_path / "b.csv").err
