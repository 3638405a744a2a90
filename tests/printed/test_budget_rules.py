"""The rules and limits behind the budgets, each by itself: the cases that no whole certificate goes through."""

import dataclasses
import datetime
import math
from statistics import stdev
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import t90
from t90 import InputError, Term, combine, monte_carlo
from t90.config.equipment import Bath
from t90.config.lab import LabConfig
from t90.methods.common.pairing import pair_up
from t90.methods.common.readout_certificate import ChannelCertificate, channel_certificate
from t90.methods.common.reference import ReferenceThermometer
from t90.methods.comparison.analysis import calibrate_by_comparison
from t90.methods.comparison.bath import bath_terms
from t90.methods.comparison.budget import PointTerms
from t90.methods.comparison.point import ComparisonPoint
from t90.methods.infrared.analysis import InfraredReadings, calibrate_infrared
from t90.methods.infrared.job import InfraredSetup
from t90.metrology.conformity import judge_errors
from t90.metrology.uncertainty.rounding import uncertainty_text, value_text
from t90.sensors.direct_reading import DirectReading

from .closed_forms import IEC_60751, cvd_ohm, cvd_slope, wr
from .comparisons import REFERENCE_PROBE, reference_ohm
from .labs import LAB, changed

both_ways = pytest.mark.parametrize("sign", [1, -1])


def codes(found):
    return [notice.code for notice in found.warnings]


def term_of(budget, name):
    [term] = [term for term in budget.terms if term.name == name]
    return term


# Terms, and what they come to.


@pytest.mark.parametrize(
    ("key", "allowed", "refused"),
    [
        ("value", 0, -1e-9),
        ("value", 1e9, math.inf),
        ("k", 0.5, 0),
        ("k", 100, math.inf),
        ("sensitivity", -1e9, math.nan),
        ("dof", 1, 0.99),
        ("beta", 0, -0.01),
        ("beta", 1, 1.01),
    ],
)
def test_the_range_of_each_figure_of_a_term(key, allowed, refused):
    Term(**{"name": "x", "value": 1, key: allowed})
    with pytest.raises(InputError):
        Term(**{"name": "x", "value": 1, key: refused})


@pytest.mark.parametrize("beta", [0, 0.3, 1])
def test_a_trapezoid_s_standard_uncertainty(beta):
    shape = stats.trapezoid((1 - beta) / 2, (1 + beta) / 2, -2, 4)
    assert Term("x", 2, "trapezoidal", beta=beta).u == pytest.approx(shape.std())


def test_a_trapezoid_with_no_top_is_a_triangle():
    assert Term("x", 2, "trapezoidal").u == pytest.approx(2 / math.sqrt(6))


@pytest.mark.parametrize(("allowed", "refused"), [(50, 49.9), (99.99, 99.995)])
def test_the_range_of_the_coverage_probability(allowed, refused):
    assert combine([Term("x", 1)], None, allowed).k == pytest.approx(stats.norm.ppf(0.5 + allowed / 200))
    with pytest.raises(InputError):
        combine([Term("x", 1)], None, refused)


@pytest.mark.parametrize(
    ("second_cause", "given", "r"),
    [
        ("resistor", {}, 1),
        ("bath", {}, 0),
        ("resistor", {("a", "b"): 0.5}, 0.5),
        ("resistor", {("b", "a"): -1}, -1),
    ],
)
def test_terms_with_the_same_cause_are_fully_correlated_unless_a_coefficient_is_given(second_cause, given, r):
    terms = [Term("a", 3, cause="resistor"), Term("b", 4, sensitivity=-1, cause=second_cause)]
    assert combine(terms, given).uc == pytest.approx(math.sqrt(25 - 24 * r))


def test_a_missing_term_is_correlated_with_nothing():
    assert combine([Term("a", 3, cause="resistor"), Term("b", None, cause="resistor")]).correlations == {}


@pytest.mark.parametrize(
    "given",
    [{("a", "a"): 1}, {("a", "b"): 0.5, ("b", "a"): 0.4}, {("a", "b"): -1.000001}, {("a", "b"): 1.000001}],
)
def test_coefficients_that_cannot_be(given):
    with pytest.raises(InputError):
        combine([Term("a", 1), Term("b", 1)], given)


def test_a_chain_of_correlated_terms_counts_as_a_single_term_with_its_fewest_degrees_of_freedom():
    terms = [Term(name, 1, dof=dof) for name, dof in zip("abcde", (30, 20, 4, 10, 7), strict=True)]
    budget = combine(terms, {("a", "b"): 0.5, ("c", "d"): 0.5, ("b", "c"): 0.25, ("d", "e"): 0})
    chain = 4 + 2 * (0.5 + 0.5 + 0.25)
    assert budget.dof == pytest.approx((chain + 1) ** 2 / (chain**2 / 4 + 1 / 7))


def test_a_budget_of_nothing_has_no_shares_and_a_tiny_budget_has():
    assert combine([Term("a", 0), Term("b", None)]).shares == [0, 0]
    assert combine([Term("a", 3e-16), Term("b", 4e-16)]).shares == pytest.approx([0.36, 0.64])


def test_a_value_with_no_uncertainty_keeps_its_digits():
    assert (value_text(1.23456789, 0), uncertainty_text(0)) == ("1.23456789", "0")


@pytest.mark.parametrize(("trials", "seed"), [(9_999, 0), (10_000_001, 0), (10_000, -1)])
def test_the_range_of_monte_carlo_s_options(trials, seed):
    with pytest.raises(InputError):
        monte_carlo(combine([Term("x", 1)]), trials, seed)


def test_monte_carlo_draws_a_million_trials_from_seed_0():
    found = monte_carlo(combine([Term("x", 1)]))
    assert (found.trials, found.seed) == (1_000_000, 0)


@pytest.mark.parametrize("r", [0, 0.6, -0.6])
@pytest.mark.parametrize("dof", [math.inf, 8])
def test_monte_carlo_weighs_terms_by_their_size_sensitivity_and_correlation(r, dof):
    terms = [
        Term("a", 3, sensitivity=2, dof=dof),
        Term("b", 8, k=2, sensitivity=-0.5, dof=dof),
        Term("c", 5, dof=dof),
    ]
    student = 1 if dof == math.inf else math.sqrt(dof / (dof - 2))
    found = monte_carlo(combine(terms, {("a", "b"): r} if r else {}), 50_000)
    assert found.u == pytest.approx(student * math.sqrt(36 + 4 + 25 - 24 * r), rel=0.02)


@pytest.mark.parametrize("level_percent", [50, 70, 90, 99])
@pytest.mark.parametrize(
    ("term", "shape"),
    [
        (Term("x", 3, "rectangular"), stats.uniform(-3, 6)),
        (Term("x", 3, "triangular"), stats.triang(0.5, -3, 6)),
        (Term("x", 3, "u-shaped"), stats.arcsine(-3, 6)),
        (Term("x", 3, "trapezoidal", beta=0.6), stats.trapezoid(0.2, 0.8, -3, 6)),
    ],
)
def test_monte_carlo_s_quantiles_from_the_middle_to_the_tails(term, shape, level_percent):
    found = monte_carlo(combine([term], None, level_percent), 200_000)
    assert (found.low, found.high) == pytest.approx(shape.interval(level_percent / 100), rel=0.015)


@pytest.mark.parametrize(("level_percent", "agrees"), [(88.5, True), (91.8, False), (82, False)])
def test_monte_carlo_agrees_within_5_percent_of_u(level_percent, agrees):
    # A rectangle's interval is √3·p, which is 0.971, 0.914 and 1.059 times U at these levels.
    assert monte_carlo(combine([Term("x", 7, "rectangular")], None, level_percent), 200_000).agrees == agrees


@both_ways
def test_a_point_passes_up_to_the_edge_of_its_guard_band(sign):
    rows = [(sign * 64, sign * 0.5, 0.25), (sign * 64, sign * 0.5, 0.2501)]
    found = judge_errors("the plan", rows, 0.25, 1 / 128)
    assert ([point.passed for point in found.points], found.passed) == ([True, False], False)


# Between the fixed points.


@pytest.mark.parametrize(("t_C", "type_3_mK"), [(30, 0.2), (30.1, 0.6), (660.323, 0.6), (660.4, 1.2)])
def test_non_uniqueness_in_each_range(t_C, type_3_mK):
    points = {"Sn": 231.928, "Zn": 419.527, "Al": 660.323, "Ag": 961.78}
    fit = t90.fit_fixed_points([t90.PointReading(name, w=wr(t)) for name, t in points.items()], 6)
    found = t90.propagate(fit, {name: [Term("u", 0)] for name in ("TPW", *points)})
    assert found.at(t_C).U_mK == pytest.approx(2 * math.hypot(0.3, type_3_mK), rel=1e-4)


@pytest.mark.parametrize(
    ("subrange", "points", "grid_C"),
    [
        (11, {"Ga": 29.7646}, [0, 5, 10, 15, 20, 25, 29.7646]),
        (10, {"In": 156.5985}, [0, 20, 40, 60, 80, 100, 120, 140, 156.5985]),
        (9, {"In": 156.5985, "Sn": 231.928}, [*range(0, 226, 25), 231.928]),
        (7, {"Sn": 231.928, "Zn": 419.527, "Al": 660.323}, [*range(0, 601, 100), 660.323]),
        (4, {"Ar": -189.3442, "Hg": -38.8344}, [-189.3442, *range(-180, -19, 20), 0.01]),
    ],
)
def test_u_is_listed_at_both_ends_and_at_up_to_nine_round_temperatures(subrange, points, grid_C):
    fit = t90.fit_fixed_points([t90.PointReading(name, w=wr(t)) for name, t in points.items()], subrange)
    found = t90.propagate(fit, {name: [Term("u", 1)] for name in ("TPW", *points)})
    assert [row.temperature_C for row in found.table()] == pytest.approx(grid_C, abs=0.011)
    for outside_C in (grid_C[0] - 0.1, grid_C[-1] + 0.1):
        with pytest.raises(InputError):
            found.at(outside_C)


# A readout's certificate, the reference, and the pairing of readings.

READOUT_ROWS = [(100, 0.004, 0.003), (20, 0.001, 0.001), (60, 0.001, 0.002), (140, 0.002, 0.005)]


def test_a_readout_s_certificate_is_interpolated():
    certificate = ChannelCertificate(READOUT_ROWS)
    assert certificate.corrected_ohm(80) == pytest.approx(80.0025, abs=1e-9)
    assert [term.u for term in certificate.terms(80)] == pytest.approx([0.0025 / 2, 0])


def test_or_it_is_regressed_and_the_line_s_standard_error_counts():
    ohms, corrections, _ = np.array(READOUT_ROWS).T
    line = stats.linregress(ohms, corrections)
    see_ohm = line.stderr * math.sqrt(sum((ohms - ohms.mean()) ** 2))
    certificate = ChannelCertificate(READOUT_ROWS, True)
    assert certificate.corrected_ohm(90) == pytest.approx(90 + line.intercept + 90 * line.slope, abs=1e-9)
    regression = certificate.terms(90)[1]
    assert (regression.u, regression.dof) == (pytest.approx(see_ohm), 2)


@pytest.mark.parametrize(("inside_ohm", "outside_ohm"), [(19.01, 18.99), (146.9, 147.1)])
def test_it_reaches_5_percent_past_its_ends(inside_ohm, outside_ohm):
    ChannelCertificate(READOUT_ROWS).corrected_ohm(inside_ohm)
    with pytest.raises(InputError):
        ChannelCertificate(READOUT_ROWS).corrected_ohm(outside_ohm)


@pytest.mark.parametrize(
    ("enough", "too_little", "regress"),
    [
        (READOUT_ROWS[:2], READOUT_ROWS[:1], False),
        (READOUT_ROWS[:3], READOUT_ROWS[:2], True),
        (READOUT_ROWS, [*READOUT_ROWS, (20, 0, 0.001)], False),
        ([*READOUT_ROWS, (30, 0, 0)], [*READOUT_ROWS, (30, 0, -0.001)], False),
    ],
)
def test_it_needs_different_readings_each_with_its_uncertainty(enough, too_little, regress):
    ChannelCertificate(enough, regress)
    with pytest.raises(InputError):
        ChannelCertificate(too_little, regress)


def test_a_channel_has_its_own_rows_or_else_those_for_all():
    rows = {2: [(10, 1, 0), (30, 1, 0)], 0: [(10, 2, 0), (30, 2, 0)]}
    assert [channel_certificate(rows, channel, False).corrected_ohm(20) for channel in (2, 3)] == [21, 22]
    with pytest.raises(InputError):
        channel_certificate({2: rows[2]}, 3, False)


@pytest.mark.parametrize(
    ("certified_mA", "scanned", "corrected_share", "uncertain_share"),
    # It is read at 3 mA, where it has 9/4 of the self-heating that lab.toml states for 2 mA.
    [
        (0, False, 9 / 4, 9 / 8),
        (0, True, 0, 1),
        (2, True, 0, 1),
        (2, False, 5 / 4, 5 / 8),
        (3, False, 0, 0),
        (4, False, -7 / 4, 7 / 8),
    ],
)
def test_the_reference_s_self_heating(certified_mA, scanned, corrected_share, uncertain_share):
    reference = {"channel": 1, "current_mA": 2, "self_heating_mK": 3, "U_mK": 10}
    reference["probe"] = REFERENCE_PROBE | {"current_mA": certified_mA}
    config = LabConfig.model_validate(changed(LAB, {"thermometers.REF": reference}))
    thermometer = ReferenceThermometer(
        SimpleNamespace(config=config, day=datetime.date.today()), "REF", scanned
    )
    readings = SimpleNamespace(mean=reference_ohm(300), current_mA=3.0, conversion=None)
    # The power is I²R, so it grows with W.
    heating_K = 0.003 * wr(300)
    expected_C = 300 - corrected_share * heating_K
    assert thermometer.temperature_C(readings) == pytest.approx(expected_C, abs=2e-5)
    certificate, _, _, *heating = thermometer.own_terms(readings)
    assert certificate.u == 10 / 2
    half_width_K = math.sqrt(3) * sum(term.contribution for term in heating) / 1000
    assert half_width_K == pytest.approx(uncertain_share * heating_K, rel=1e-3)


def test_a_bath_that_drifts_leaves_no_bias_and_no_scatter_in_the_pairs():
    times_s, noise_K = np.array([1000, 1010, 1020, 1030]), np.array([0.003, -0.003, -0.003, 0.003])
    reference_C = 50 + 0.01 * (times_s - 1000) + noise_K
    errors_K = [0.21, 0.18, 0.24]
    shown = [(times_s[at] + 5, reference_C[at : at + 2].mean() + errors_K[at]) for at in range(3)]
    t_C, shown_C, terms = pair_up(list(zip(times_s, reference_C, strict=True)), shown, DirectReading)
    assert shown_C - t_C == pytest.approx(0.21)
    expected = [stdev(errors_K) / math.sqrt(3), math.sqrt(4 * 0.003**2 / 2 / 4)]
    assert [term.u for term in terms] == pytest.approx(expected)
    assert [term.dof for term in terms] == [2, 2]


@pytest.mark.parametrize(
    ("reference_s", "uut_s", "dofs"),
    [([0, 2], [1], []), ([0, 2], [1, 2], [1]), ([0, 1, 2], [1], [1]), ([1, 1, 1], [1], [])],
)
def test_a_scatter_needs_a_degree_of_freedom(reference_s, uut_s, dofs):
    _, _, terms = pair_up([(t, 50) for t in reference_s], [(t, 50) for t in uut_s], DirectReading)
    assert [term.dof for term in terms] == dofs


# Comparisons.


@pytest.mark.parametrize(
    ("t_C", "expected_mK"),
    [
        (-0.1, None),
        (0.1, (5, 8)),
        (54.9, (5, 8)),
        (55.1, (13, 8)),
        (145.1, (13, 2)),
        (200, (13, 6)),
        (349.9, (2, 6)),
        (350.1, None),
    ],
)
def test_a_bath_has_the_larger_figures_on_either_side_or_those_within_50_K(t_C, expected_mK):
    bath = Bath(
        name="oil", zone=[(300, 1, 0, 6), (50, 1.5, 4, 8), (150, 2.5, 12, 2)]
    )  # the radial figure counts twice
    stability, uniformity = bath_terms(bath, t_C)
    if expected_mK is None:
        assert stability.value is uniformity.value is None
    else:
        assert (uniformity.u, stability.u) == pytest.approx([mK / 2 / math.sqrt(3) for mK in expected_mK])


@pytest.mark.parametrize(
    ("unit", "kelvins"),
    [
        ("K", 1),
        ("°C", 1),
        ("mK", 1e-3),
        ("Ω", 10),
        ("ohm", 10),
        ("mΩ", 1e-2),
        ("mohm", 1e-2),
        ("µK", 1e-6),
        ("°F", 5 / 9),
        ("MΩ", 1e7),
        ("ppm", 3e-4),
    ],
)
def test_each_unit_of_a_stated_term(unit, kelvins):
    known = [Term("standard certificate", 3, unit=unit), Term("standard certificate", 99)]
    terms = PointTerms(ComparisonPoint(50, 50, 119.4, 0.1, standard_ohm=30), known, t90.Probe, 0.4).terms
    assert t90.combine(terms).uc == pytest.approx(3 * kelvins)


@pytest.mark.parametrize("name", ["bath stability", "immersion"])
def test_a_unit_that_cannot_be_converted_is_refused(name):
    with pytest.raises(InputError, match="cannot convert its unit 'mm'"):
        PointTerms(ComparisonPoint(50, 50, 119.4, 0.1), [Term(name, 3, unit="mm")], t90.Probe, 0.4)


def compared(points, terms=(), **options):
    stated = [dataclasses.replace(point, terms=list(terms)) for point in points]
    return calibrate_by_comparison(stated, t90.Probe, t90.FitOptions(**options))


def stay(setpoint_C, away_K=0.0, off_K=0.0):
    """The bath is `away_K` from its setpoint, and the Pt100 `off_K` from its curve."""
    t_C = setpoint_C + away_K
    return ComparisonPoint(setpoint_C, t_C, cvd_ohm(t_C + off_K, 100, *IEC_60751), 0.1)


@both_ways
def test_the_reference_may_be_10_K_from_the_setpoint(sign):
    for away_K, fails in ((9.9, False), (10.1, True)):
        found = compared([stay(50, sign * away_K)])
        assert ("far_from_setpoint" in codes(found)) == fails


@both_ways
def test_while_terms_are_missing_a_pt100_may_move_by_a_tenth_of_a_kelvin(sign):
    for off_K, fails in ((0.095, False), (0.105, True)):
        found = compared([stay(0), stay(50), stay(0, 0.02, sign * off_K)])
        assert ("uut_unstable" in codes(found)) == fails
        assert found.stability_mK == pytest.approx(sign * 1000 * off_K, rel=0.03)


def test_hysteresis_is_the_largest_change_at_any_setpoint_but_ice():
    points = [
        stay(0),
        stay(50),
        stay(100),
        stay(150),
        stay(100, 0.3, -0.002),
        stay(50, 0, 0.001),
        stay(0, 0, 0.004),
    ]
    assert compared(points).hysteresis_mK == pytest.approx(-2, abs=0.05)


def test_hysteresis_from_the_span_takes_the_span_and_not_the_highest_temperature():
    found = compared([stay(50), stay(250)], hysteresis="span")
    assert term_of(found.budgets[0], "unit hysteresis").u == pytest.approx(0.002 * 200 / 2 / math.sqrt(3))


def test_the_statement_on_hysteresis_tells_a_stated_figure_from_none():
    def statement(*terms):
        return compared([stay(50)], terms).hysteresis_statement

    assert statement() == statement(Term("unit hysteresis", None)) == statement(Term("bath stability", 1))
    assert statement() != statement(Term("unit hysteresis", 0.01))


@pytest.mark.parametrize(("setpoints_C", "u"), [([50], 0), ([50, 100], None)])
def test_a_single_point_needs_no_term_for_stability_and_none_for_a_curve(setpoints_C, u):
    budget = compared([stay(t_C) for t_C in setpoints_C]).budgets[0]
    assert (term_of(budget, "unit stability at 0 C").value, term_of(budget, "regression").value) == (u, 0)


def test_three_temperatures_give_a_curve_whose_slope_counts():
    found = compared([stay(0), stay(200), stay(400)])
    assert found.sensitivities == pytest.approx(
        [cvd_slope(t, 100, *IEC_60751) for t in (0, 200, 400)], rel=1e-5
    )


@pytest.mark.parametrize(("first_C", "model"), [(20, "cvd"), (0, "its90")])
def test_r0_from_the_ice_point_needs_that_point_and_a_model_with_r0(first_C, model):
    with pytest.raises(InputError):
        compared([stay(t_C) for t_C in (first_C, 50, 100, 150)], model=model, r0_ohm="ice")


# Infrared thermometers. With both emissivities at 1, the reading to expect is the source's temperature.


def infrared(rows, changes=(), **options):
    setup = {
        "blackbody": {"aperture_mm": 50, "emissivity": 1, "emissivity_within": 0.003},
        "pyrometer": {"band_um": [8, 14], "emissivity_setting": 1, "resolution_K": 0.1},
        "conditions": {"distance_mm": 300, "ambient_C": 23},
    }
    readings = [
        InfraredReadings([source_C] * 2, [shown_C - 0.1, shown_C + 0.1]) for source_C, shown_C in rows
    ]
    return calibrate_infrared(
        readings, InfraredSetup.model_validate(changed(setup, dict(changes))), t90.InfraredOptions(**options)
    )


@both_ways
@pytest.mark.parametrize(("source_C", "most_K"), [(-40, 12), (400, 30)])
def test_an_indication_may_be_10_K_and_5_percent_from_what_is_expected(sign, source_C, most_K):
    assert "far_from_expected" not in codes(infrared([(source_C, source_C + sign * (most_K - 0.1))]))
    assert "far_from_expected" in codes(infrared([(source_C, source_C + sign * (most_K + 0.1))]))


@pytest.mark.parametrize(
    ("source_C", "half_width_K"), [(39.9, None), (40.1, 1), (75, 2), (109.9, 3), (110.1, None)]
)
def test_a_table_by_temperature_reaches_10_K_past_its_ends(source_C, half_width_K):
    [point] = infrared([(source_C, source_C)], {"blackbody.gradient_K": [[100, 3], [50, 1]]}).points
    assert term_of(point.budget, "source gradient").value == half_width_K


def test_the_published_shortcut_for_the_emissivity():
    [point] = infrared([(300, 300)], {"blackbody.emissivity": 0.9}, shortcut=True).points
    expected_K = 11 * (573.15 / 1200) ** 2 * 100 / 0.9 * 0.003 / math.sqrt(3)
    assert term_of(point.budget, "emissivity").contribution == pytest.approx(expected_K)


@pytest.mark.parametrize(
    ("rows", "degree", "dof"),
    [
        ([(50, 51), (100, 102)], 1, 0),
        ([(50, 51), (100, 102)], 0, 1),
        ([(50, 51), (100, 102), (150, 152)], 1, 1),
        ([(50, 51), (50.5, 52), (51, 53)], 1, 0),
        ([(50, 51), (55, 52), (55, 53)], 1, 0),
        ([(50, 51), (55, 52), (60, 55)], 1, 1),
        ([(50, 55), (55, 55), (60, 55)], 1, 0),
    ],
)
def test_a_regression_needs_different_temperatures_and_a_degree_of_freedom(rows, degree, dof):
    found = infrared(rows, degree=degree)
    assert (found.dof, len(found.coefficients)) == (dof, degree + 1 if dof else 0)
    assert (term_of(found.points[0].budget, "regression").u > 0) == bool(dof)


def test_two_indications_give_a_repeatability():
    term = term_of(infrared([(50, 51)]).points[0].budget, "repeatability")
    assert (term.u, term.dof) == (pytest.approx(0.1), 1)


def test_the_wall_s_u_is_given_only_with_the_wall_s_uncertainty():
    wall = {"blackbody.wall_emissivity": 0.9}
    assert infrared([(300, 300)], wall).points[0].wall_U_K is None
    wall["blackbody.wall_emissivity_within"] = 0.02
    [both] = infrared([(300, 300)], wall).points
    [alone] = infrared([(300, 300)], wall | {"blackbody.emissivity": None}).points
    assert both.wall_U_K == alone.budget.U > both.budget.U


@pytest.mark.parametrize("readings", [[], [InfraredReadings([], [])], [InfraredReadings([50], [50, 51])]])
def test_each_indication_needs_the_source_s_temperature(readings):
    with pytest.raises(InputError):
        calibrate_infrared(readings, infrared([(50, 50)]).setup)
