"""What a fixed-point calibration's readings show enters U or stops the certificate, from files and from a run."""

import math
import re
import shutil
import tomllib
from pathlib import Path

import bench_fixed_point_checks as bench
import numpy as np
import pytest

import t90
from t90 import InputError, PointReading, Term

from .checks import assert_U, assert_values
from .closed_forms import IEC_60751, cvd_ohm, expanded, its90_w, normal, wr_slope
from .labs import Typist, assert_refused, changed, issue, run_typed
from .test_fixed_points import GALLIUM_JOB, GALLIUM_VISITS, RUN_ORDER, SETTINGS, run_visits

CASES = Path(__file__).parents[1] / "cases/audit"
T90_C = {"Ar": -189.3442, "Hg": -38.8344, "Ag": 961.78} | bench.T90_C
U_MK = {"TPW": 0.1, "Ga": 0.2, "In": 0.5, "Sn": 0.5, "Zn": 0.8}
A = -1e-4
both_sides = pytest.mark.parametrize(("share", "stopped"), [(0.98, False), (-1.02, True)])


def row(point, off_mK=0.0, water_mK=0.0, a=A, ohm=25.0, **more):
    """`off_mK` moves this reading, and `water_mK` moves the thermometer's R(TPW)."""
    w = 1.0 if point == "TPW" else its90_w(T90_C[point], a)
    scale_ohm = ohm * (1 + water_mK / 1000 * wr_slope(0.01))
    return PointReading(point, scale_ohm * (w + off_mK / 1000 * wr_slope(T90_C[point])), **more)


WATER, TIN, ZINC = row("TPW"), row("Sn"), row("Zn")


def propagated(*rows, subrange=8, U_mK=U_MK, terms=(), **options):
    given = {point: [Term("cell", U, k=2)] for point, U in U_mK.items()} | dict(terms)
    return t90.propagate(t90.fit_fixed_points(rows, subrange), given, **options)


def blocking(uncertainty):
    return [notice.code for notice in uncertainty.notices if notice.severity == "blocking"]


def said(uncertainty):
    """Nearly every short job has the remark on unchecked points, which has tests of its own."""
    return [
        (notice.code, notice.severity) for notice in uncertainty.notices if notice.code != "no_redundancy"
    ]


def water_factor(point, a=A):
    return its90_w(T90_C[point], a) * wr_slope(0.01) / wr_slope(T90_C[point])


def claimed_mK(point):
    return math.hypot(U_MK[point], water_factor(point) * U_MK["TPW"])


# Repeats.


@both_sides
@pytest.mark.parametrize("scale", [1, 20])
@pytest.mark.parametrize(
    ("count", "sigmas"), [(2, 3.0), (3, 3.32)]
)  # 0.27 % shared among 1 pair, and among 3
def test_the_limit_of_repeats_follows_from_the_claimed_u(count, sigmas, scale, share, stopped):
    limit_mK = sigmas * math.sqrt(2) * scale * claimed_mK("Zn") / 2
    rows = [ZINC, WATER] * (count - 1) + [row("Zn", share * limit_mK), WATER, TIN, WATER]
    found = propagated(*rows, U_mK={point: scale * U for point, U in U_MK.items()})
    assert blocking(found) == ["repeats_differ"] * stopped


def test_repeats_enter_u_only_as_far_as_the_lab_s_figure_does_not_hold_them():
    u_mK = claimed_mK("Zn") / 2
    held = propagated(ZINC, WATER, row("Zn", 1.4 * u_mK), WATER, TIN, WATER)
    assert held.U_mK["Zn"] == pytest.approx(2 * u_mK, rel=1e-4) and said(held) == []

    found = propagated(ZINC, WATER, row("Zn", 1.5), WATER, TIN, WATER)
    error = normal(u_mK) + normal(math.sqrt((1.5**2 / 2 - u_mK**2) / 2), dof=1)
    assert found.U_mK["Zn"] == pytest.approx(expanded(error), rel=1e-3)
    assert found.at(400).U_mK > held.at(400).U_mK
    assert said(found) == [("uncertainty_enlarged", "remark")]


def test_a_budget_that_names_its_repeatability_holds_no_more_than_that():
    terms = {"TPW": [Term("cell", 0)], "Zn": [Term("cell", 1.0), Term("Repeatability", 0.1)]}
    found = propagated(ZINC, WATER, row("Zn", 1.0), WATER, TIN, WATER, terms=terms)
    assert found.budgets["Zn"].uc == pytest.approx(math.sqrt(1.01 + (0.5 - 0.01) / 2), rel=1e-4)


def test_repeats_at_different_temperatures_of_the_cell_agree():
    warmer = row("Zn", 30, temperature_C=T90_C["Zn"] + 0.030)
    assert said(propagated(ZINC, WATER, warmer, WATER, TIN, WATER)) == []


@both_sides
def test_repeats_in_consecutive_rows_are_judged_too(share, stopped):
    apart_mK = 3 * claimed_mK("Zn") * share
    found = propagated(ZINC, row("Zn", apart_mK), WATER, TIN, WATER)
    assert blocking(found) == ["readings_scatter"] * stopped
    assert found.budgets["Zn"].uc == pytest.approx(abs(apart_mK) / 2, rel=1e-3)


def test_many_noisy_rows_are_judged_by_their_mean():
    rows = [row("Zn", 3 * (-1) ** place) for place in range(100)]
    assert t90.fit_fixed_points([*rows, WATER, TIN, WATER], 8).warnings[0].code == "readings_scatter"
    assert said(propagated(*rows, WATER, TIN, WATER)) == []


def test_rows_of_the_tpw_that_scatter_enter_every_w_that_they_give():
    found = propagated(ZINC, WATER, row("TPW", 0.2), TIN)
    assert found.budgets["TPW"].uc == pytest.approx(0.1, rel=1e-3)
    assert found.budgets["Zn"].uc == pytest.approx(math.hypot(0.4, 0.1 * water_factor("Zn")), rel=1e-3)


def at_currents(point, *off_mK):
    return [row(point, mK, current_mA=math.sqrt(square)) for square, mK in enumerate(off_mK, 1)]


@both_sides
def test_a_line_against_the_current_is_judged_by_the_error_of_its_intercept(share, stopped):
    # Residuals of (−1, 2, −1)·b/3 at I² = 1, 2 and 3 give the intercept a standard error of b·√14/3.
    u_mK = 1.5 * claimed_mK("Ga") * share
    gallium = at_currents("Ga", 1, 2 + 3 * u_mK / math.sqrt(14), 3)
    found = propagated(*gallium, *at_currents("TPW", 1, 2), subrange=11)
    assert blocking(found) == ["self_heating_not_linear"] * stopped
    assert found.budgets["Ga"].uc == pytest.approx(abs(u_mK), rel=1e-3)


@pytest.mark.parametrize(("share", "stopped"), [(0.98, False), (1.02, True)])
def test_negative_self_heating_is_noise_while_a_swap_would_stay_within_u(share, stopped):
    gallium = at_currents("Ga", 0, -share * 3.0 / 3)
    found = propagated(*gallium, *at_currents("TPW", 1, 2), subrange=11, U_mK={"TPW": 0.02, "Ga": 3.0})
    assert blocking(found) == ["negative_self_heating"] * stopped


# The water point.


def stepped(step_mK, **options):
    after = {"water_mK": step_mK}
    return propagated(WATER, ZINC, row("TPW", **after), row("Sn", **after), row("TPW", **after), **options)


@both_sides
@pytest.mark.parametrize("scale", [1, 10])
def test_a_step_of_the_tpw_is_judged_by_what_it_does_to_w(scale, share, stopped):
    limit_mK = 1.5 * math.sqrt(2) * scale * claimed_mK("Zn") / water_factor("Zn")
    found = stepped(share * limit_mK, U_mK={point: scale * U for point, U in U_MK.items()})
    assert blocking(found) == ["tpw_drift"] * stopped


def test_a_step_enters_r_tpw_and_the_w_that_it_spans():
    found, u_mK = stepped(0.5), 0.5 / math.sqrt(3)
    expected = {"TPW": 2 * u_mK, "Sn": claimed_mK("Sn"), "Zn": math.hypot(0.8, 2 * u_mK * water_factor("Zn"))}
    assert found.U_mK == pytest.approx(expected, rel=1e-3)
    assert stepped(0.08).U_mK == pytest.approx({point: stepped(0).U_mK[point] for point in expected})


def test_a_first_tpw_is_checked_by_the_next():
    found = propagated(ZINC, row("TPW", 0.4), TIN, WATER)
    assert found.U_mK["Zn"] == pytest.approx(
        math.hypot(0.8, 0.8 / math.sqrt(3) * water_factor("Zn")), rel=1e-3
    )


def test_without_a_budget_a_slow_drift_is_screened_as_a_whole():
    rows = [WATER, ZINC, row("TPW", 3), TIN, row("TPW", 6)]
    assert [notice.values["limit_mK"] for notice in t90.fit_fixed_points(rows, 8).warnings] == [5]


@pytest.mark.parametrize(("step_mK", "codes"), [(4.9, []), (5.1, ["tpw_drift"])])
def test_a_budget_that_lacks_a_term_claims_nothing(step_mK, codes):
    assert blocking(stepped(step_mK, U_mK={"Sn": 0.5, "Zn": 0.8})) == ["terms_missing", *codes]


# Check points.


def u_of_the_indium_check_mK():
    w = {point: its90_w(T90_C[point], A) for point in ("In", "Sn", "Zn")}
    variance, water = 0.25**2 + 0.3**2 + 0.6**2, water_factor("In")
    for point, other in (("Sn", "Zn"), ("Zn", "Sn")):
        weight = (w["In"] - 1) * (w["In"] - w[other]) / ((w[point] - 1) * (w[point] - w[other]))
        weight *= wr_slope(T90_C[point]) / wr_slope(T90_C["In"])
        variance += (weight * U_MK[point] / 2) ** 2
        water -= weight * water_factor(point)
    return math.sqrt(variance + (water * 0.05) ** 2)


def checked(error_mK, **options):
    return propagated(ZINC, WATER, TIN, WATER, row("In", error_mK), WATER, **options)


@both_sides
def test_a_check_point_may_be_three_standard_uncertainties_from_the_curve(share, stopped):
    assert blocking(checked(3 * u_of_the_indium_check_mK() * share)) == ["check_point"] * stopped


def test_a_check_point_s_error_enters_the_whole_curve_and_its_own_w():
    error_mK = 1.95 * u_of_the_indium_check_mK()
    added_mK = 2 * math.sqrt(error_mK**2 / 3 - u_of_the_indium_check_mK() ** 2)
    found, exact = checked(error_mK), checked(0.0)
    for t_C in (10, 156, 400):
        assert found.at(t_C).U_mK == pytest.approx(math.hypot(exact.at(t_C).U_mK, added_mK), rel=1e-3)
    assert found.U_mK["In"] == pytest.approx(math.hypot(claimed_mK("In"), added_mK), rel=1e-3)
    assert checked(1.2).at(156).U_mK == pytest.approx(exact.at(156).U_mK)


def test_a_check_point_beyond_5_mk_is_in_order_where_u_is_that_large():
    assert blocking(checked(8.0, U_mK=U_MK | {"In": 8.0})) == []


def test_a_check_point_with_no_row_is_judged_by_the_curve_alone():
    [failure] = checked(3.0, U_mK={"TPW": 0.1, "Sn": 0.5, "Zn": 0.8}).warnings
    assert failure.code == "check_point" and "give the uncertainty of In" in failure


# The cases, through the command line and the certificate.


def fit(cli, name, *more, subrange=8):
    folder = CASES / name
    return cli(
        "fit", folder / "readings.csv", "--subrange", subrange, "--uncertainties", folder / "u.csv", *more
    )


def case(name, folder, changes=()):
    shutil.copytree(CASES / name, folder, dirs_exist_ok=True)
    return folder, changed(tomllib.loads((folder / "order.toml").read_text()), dict(changes))


def test_repeats_apart(cli, tmp_path):
    result = fit(cli, "repeats-apart", "--json").json
    assert result["blocking"] == ["repeats_differ", "check_point"]
    assert result["U_mK"]["Zn"] > 2 * 2.4 and result["U_mK"]["In"] > 4.4
    assert_refused(*case("repeats-apart", tmp_path), "check point", "In", "+4.4")
    printed = issue(*case("repeats-apart", tmp_path), despite="The customer asks for it.")
    assert printed.has_text("The uncertainties include the differences between repeated measurements")


def test_blocking_is_given_without_uncertainties_too(cli, examples):
    assert cli("fit", examples / "sprt_chino1.csv", "--subrange", 8, "--json").json["blocking"] == []
    assert cli("fit", examples / "sprt_hart2.csv", "--subrange", 8, "--json").json["blocking"] == [
        "check_point"
    ]
    text = cli("fit", examples / "sprt_isotech.csv", "--subrange", 5).out
    assert "no repeat of Hg or Ga and no check point" in text and "only screened" in text


def test_ratios_claim_no_ohms_until_the_resistor_has_an_uncertainty(cli, tmp_path):
    assert fit(cli, "ratios", "--json").json["blocking"] == []
    assert fit(cli, "ratios", "--standard", 25, "--json").json["blocking"] == ["terms_missing"]
    assert_refused(*case("ratios", tmp_path), "missing term", "standard resistor")


def test_the_resistor_enters_ohms_and_not_w(cli, tmp_path):
    as_w = fit(cli, "ratios", "--json").json
    result = fit(cli, "ratios", "--standard", 25, "--standard-resistor-U-ppm", 5, "--json").json
    assert result["blocking"] == [] and result["U_mK"]["Zn"] == pytest.approx(as_w["U_mK"]["Zn"])
    for now, before in zip(result["U_curve"], as_w["U_curve"], strict=True):
        t_C = now["temperature_C"]
        resistor_mK = 5e-3 * its90_w(t_C, A) / wr_slope(t_C)
        assert now["U_mK"] == pytest.approx(before["U_mK"])
        assert now["U_resistance_mK"] == pytest.approx(
            math.hypot(before["U_resistance_mK"], resistor_mK), rel=1e-3
        )
    printed = issue(*case("ratios", tmp_path, {"fixed_points.standard_U_ppm": 5}))
    assert_U(printed.table("water point")[3], [25.5e-6 * math.hypot(5, 100 * wr_slope(0.01))])


def test_the_resistor_may_be_a_row_of_the_tpw_and_then_excuses_no_step():
    terms = {"TPW": [Term("cell", 0.1, k=2), Term("Standard resistor", 4, k=2)]}
    found = stepped(0, terms=terms)
    assert (found.U_mK["TPW"], found.U_mK["Zn"]) == pytest.approx(
        (math.hypot(0.1, 4), claimed_mK("Zn")), rel=1e-4
    )
    assert blocking(stepped(2, terms=terms)) == blocking(stepped(2, standard_U_ppm=16)) == ["tpw_drift"]
    with pytest.raises(InputError, match="Keep only one"):
        stepped(0, terms=terms, standard_U_ppm=16)


def test_a_row_for_the_resistor_at_another_point_is_counted_with_a_warning():
    found = stepped(0, terms={"Zn": [Term("cell", 0.8, k=2), Term("Standard resistor", 4, k=2)]})
    assert said(found) == [("resistor_in_w", "warning")]
    assert found.U_mK["Zn"] == pytest.approx(math.hypot(claimed_mK("Zn"), 4), rel=1e-4)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--standard-resistor-U-ppm", 5], "these results are values of W"),
        (["--standard", 25, "--standard-resistor-U-ppm", 0], "cannot be 0 ppm"),
        (["--standard", 25, "--standard-resistor-U-ppm", "nan"], "cannot be nan ppm"),
        (["--u-interpolation-mK", -1], "cannot be -1 mK"),
        (["--class", "A"], "judged in ohms"),
        (["--class", "A", "--U-mK", 5], "--U-mK is for --model"),
        (["--rule", "simple"], "needs a specification"),
    ],
)
def test_options_that_cannot_be_used_are_refused(cli, options, cause):
    result = fit(cli, "ratios", *options)
    assert result.status == 2 and cause in result.err


@pytest.mark.parametrize("option", ["--standard-resistor-U-ppm", "--u-interpolation-mK", "--tolerance"])
def test_options_that_need_the_uncertainties(cli, option):
    result = cli("fit", CASES / "pt100-at-points/readings.csv", "--subrange", 8, option, 1)
    assert result.status == 2 and "Give --uncertainties FILE too" in result.err


# Industrial thermometers.


def iec_rows(*points):
    return [PointReading(point, cvd_ohm(T90_C[point], 100, *IEC_60751)) for point in (*points, "TPW")]


def test_a_pt100_is_routine_and_has_a_term_of_its_own(cli, tmp_path):
    result = fit(cli, "pt100-at-points", "--json").json
    assert (result["blocking"], result["is_sprt"], result["is_industrial"]) == ([], False, True)
    printed = issue(*case("pt100-at-points", tmp_path, {"fixed_points.u_interpolation_mK": 4}))
    assert printed.figures("failed check") == printed.figures("purity") == []
    assert printed.has_text("at most 4.0 mK between them. That figure is the laboratory's own")
    assert not printed.has_text("non-uniqueness of the scale is added")
    t90_C, from_w, _ = printed.table("U curve", 8)
    U_mK = dict(zip(t90_C, from_w, strict=True))
    assert_U([U_mK["419.527"]], [math.hypot(0.8, 0.1 * water_factor("Zn", -0.019))])
    assert 8.0 <= float(U_mK["100"]) <= 8.1


@pytest.mark.parametrize(
    ("subrange", "points"),
    [(4, "Ar Hg"), (5, "Hg Ga"), (7, "Sn Zn Al"), (8, "Sn Zn"), (9, "In Sn"), (10, "In"), (11, "Ga")],
)
def test_the_default_term_covers_a_pt100_that_follows_iec_60751(subrange, points):
    found = propagated(*iec_rows(*points.split()), subrange=subrange, U_mK=dict.fromkeys(T90_C, 0))
    curve, probe = found.curve(60), found.calibration.probe
    errors_mK = np.array(
        [probe.temperature(cvd_ohm(at.temperature_C, 100, *IEC_60751)) - at.temperature_C for at in curve]
    )
    errors_mK, U_mK = 1000 * np.abs(errors_mK), np.array([at.U_mK for at in curve])
    assert (errors_mK <= U_mK + 0.005).all()
    assert U_mK.max() == pytest.approx(2 / math.sqrt(3) * errors_mK.max(), rel=0.01)


def test_beyond_iec_60751_the_lab_must_give_the_term():
    rows = [row(point, a=-0.019, ohm=100) for point in ("Ag", "Al", "Zn", "Sn", "TPW")]
    options = {"subrange": 6, "U_mK": dict.fromkeys(T90_C, 2)}
    assert blocking(propagated(*rows, **options)) == ["terms_missing"]
    assert blocking(propagated(*rows, **options, u_interpolation_mK=50)) == []


@pytest.mark.parametrize(
    ("a", "ohm", "given_mK", "codes"),
    [
        (-0.019, 10, None, []),
        (-0.002, 100, None, []),
        (-0.0008, 25, None, ["not_an_sprt"]),
        (-0.0008, 25, 2, []),
    ],
)
def test_only_a_thermometer_that_is_built_as_an_sprt_must_be_pure(a, ohm, given_mK, codes):
    rows = [row(point, a=a, ohm=ohm) for point in ("Zn", "Sn", "TPW")]
    assert blocking(propagated(*rows, u_interpolation_mK=given_mK)) == codes


@pytest.mark.parametrize(("step_mK", "codes"), [(8, []), (40, ["tpw_drift"])])
def test_a_pt100_may_move_by_more_than_the_cells_do_and_that_enters_u(step_mK, codes):
    pt100 = {"a": -0.019, "ohm": 100}
    moved = [row(point, water_mK=step_mK, **pt100) for point in ("TPW", "Sn", "TPW")]
    found = propagated(row("TPW", **pt100), row("Zn", **pt100), *moved)
    assert blocking(found) == codes and found.U_mK["Zn"] > step_mK * water_factor("Zn", -0.019)


def iec_error_K(ohm, t_C):
    a, b, _ = IEC_60751
    return (-a + math.sqrt(a**2 - 4 * b * (1 - ohm / 100))) / (2 * b) - t_C


PT100_ERRORS_K = [
    iec_error_K(*point) for point in ((100.0039, 0.01), (187.614866, 231.928), (253.953016, 419.527))
]


def test_a_pt100_is_judged_by_its_resistance_at_each_point(cli):
    options = "--tolerance", "0.3 K", "--rule", "simple", "--standard-resistor-U-ppm", 20, "--json"
    points = fit(cli, "pt100-at-points", *options).json["conformity"]["points"]
    assert [point["error_K"] for point in points] == pytest.approx(PT100_ERRORS_K, abs=1e-5)
    assert [point["passed"] for point in points] == [True, True, False]
    # The water cell cancels in R = W·R(TPW), and the resistor does not.
    resistor_mK = 20e-3 * 2.53943 / wr_slope(419.527)
    assert points[2]["U_K"] == pytest.approx(math.hypot(0.8, resistor_mK) / 1000, rel=1e-4)


@pytest.mark.parametrize("table", ["fixed_points", "conformity"])
def test_the_certificate_of_a_pt100_states_its_class(tmp_path, table):
    printed = issue(*case("pt100-at-points", tmp_path, {f"{table}.tolerance_class": "A"}))
    assert printed.has_text("PASS against IEC 60751 class A for a Pt100, at the points from 0 °C to 420 °C")
    errors = dict(printed._columns("conformity", None))["Error / K"]
    assert [float(text) for text in errors] == pytest.approx(PT100_ERRORS_K, abs=1e-4)


def test_a_point_with_no_uncertainty_cannot_be_judged(cli, tmp_path):
    folder, _ = case("repeats-apart", tmp_path)
    (folder / "u.csv").write_text("point,U_mK,k\nTPW,1,2\nSn,1,2\nZn,1,2\n")
    assert "no uncertainty for In" in fit(cli, folder, "--class", "B").err


# Which sub-range holds where.


def test_overlapping_sub_ranges_hold_where_the_probe_file_uses_them(tmp_path):
    printed = issue(*case("sprt-5-7", tmp_path, {"table_step_K": 5}))
    assert printed.has_text(
        "The calibration holds from -38.8344 °C to 660.323 °C. Sub-range 5 holds from -38.8344 °C to 0.01 °C. "
        "Sub-range 7 holds from 0.01 °C to 660.323 °C."
    )
    assert printed.figures("sub-range") == [("5", "-38.8344", "0.01"), ("7", "0.01", "660.323")]
    assert [printed.table("U curve", 5)[0][-1], printed.table("U curve", 7)[0][0]] == ["0.01", "0.01"]
    probe = t90.load_probe(next(tmp_path.glob("certificates/*.toml")))
    for subrange, grid_C in ((5, range(-35, 1, 5)), (7, [0.01, *range(5, 661, 5)])):
        t90_C, _, ohm = printed.table("table of W and R", subrange)
        assert t90_C == [str(t_C) for t_C in grid_C]
        assert_values(ohm, probe.resistance(list(grid_C)), places=6)


@pytest.mark.parametrize(
    ("subranges", "statement"),
    [
        ([8], r"The calibration holds from 0 °C to 419.527 °C\. (?!Sub-range)"),
        (
            [11, 8],
            r"Sub-range 8 holds from 0 °C to 419.527 °C\. The tables .* Sub-range 11 is an alternative",
        ),
        ([5, 11], r"Sub-range 5 holds from -38.8344 °C to 29.7646 °C\. .* Sub-range 11 is an alternative"),
    ],
)
def test_a_sub_range_that_another_covers_is_an_alternative(tmp_path, subranges, statement):
    printed = issue(*case("sprt-5-7", tmp_path, {"fixed_points.subranges": subranges}))
    assert re.search(statement, printed._pdf_text)


def test_as_found_run_is_refused(tmp_path):
    with pytest.raises(InputError, match="as_found_run"):
        issue(*case("sprt-5-7", tmp_path, {"as_found_run": 1}))


# Runs.


def failures_of_run(folder, visits, changes=(), job=GALLIUM_JOB):
    run_visits(folder, visits, changed(SETTINGS, dict(changes)), job)
    with t90.Lab(folder) as lab:
        results = lab.results(1)
        return [notice.code for notice in results.failures.get("SPRT-7", [])], results.uncertainty(
            "SPRT-7", 11
        )


@pytest.mark.parametrize(
    ("step_mK", "changes", "codes"),
    [
        (1.0, {}, []),
        (4.0, {}, ["tpw_drift"]),
        (4.0, {"standards.RS-1.U_ppm": 100}, ["tpw_drift"]),
        (4.0, {"cells.TPW.u_repeatability_mK": None}, []),  # then the lab claims what the run measures
        (9.0, {"cells.TPW.u_repeatability_mK": 3}, []),  # nor is the operator stopped
    ],
)
def test_a_run_s_step_of_the_tpw_is_judged_against_lab_toml(tmp_path, step_mK, changes, codes):
    found, uncertainty = failures_of_run(tmp_path, [("TPW", step_mK), ("Ga", 0.0), ("TPW", 0.0)], changes)
    assert found == codes and uncertainty.U_mK["Ga"] > step_mK


def test_a_run_s_step_of_the_tpw_is_judged_by_the_point_that_it_spans(tmp_path):
    visits = [("TPW", 9.0), ("Zn", 9.0), ("TPW", 9.0), ("Sn", 0.0), ("TPW", 0.0)]
    settings = changed(SETTINGS, {"cells.Sn.U_mK": 20})  # zinc's U would not allow the step
    run_visits(tmp_path, visits, settings, t90.FixedPointJob(subranges={"SPRT-7": (8,)}))
    with t90.Lab(tmp_path) as lab:
        results = lab.results(1)
        assert (results.run.status, results.failures.get("SPRT-7", [])) == ("finished", [])


@pytest.mark.parametrize(("cell_U_mK", "codes"), [(0.8, ["repeats_differ"]), (3, [])])
def test_a_run_s_repeats_are_judged_against_lab_toml(tmp_path, cell_U_mK, codes):
    visits = [("TPW", 0.0), ("Ga", 0.0, -2), ("TPW", 0.0), ("Ga", 0.0, 2), ("TPW", 0.0)]
    changes = {"cells.Ga.U_mK": cell_U_mK, "recipes.Ga": {"history_within_mK": 10}}
    job = t90.FixedPointJob(subranges={"SPRT-7": (11,)}, repeats=2)
    found, uncertainty = failures_of_run(tmp_path, visits, changes, job)
    assert found == codes and uncertainty.U_mK["Ga"] > 4


def test_a_run_s_certificate_has_its_immersion_and_takes_the_order_s_tolerance(tmp_path):
    run_visits(tmp_path, GALLIUM_VISITS, job=GALLIUM_JOB)
    with t90.Lab(tmp_path) as lab:
        findings = lab.results(1).findings("SPRT-7", t90.Order(run=1), lab.results)
    assert findings.immersion.startswith("TPW 200 mm, Ga 200 mm")
    assert (findings.range_C, findings.current_mA) == ((0, 29.7646), 0)
    assert issue(tmp_path, changed(RUN_ORDER, {"conformity.tolerance": "10 K"})).has_text(
        "PASS against the tolerance"
    )
    with pytest.raises(InputError, match="as_found_run"):
        issue(tmp_path, changed(RUN_ORDER, {"as_found_run": 1}))


@pytest.mark.parametrize(("given_mK", "U_mK"), [(None, 2 * 1.0 / math.sqrt(3)), (7, 14)])
def test_a_pt100_in_a_run_is_issued_with_the_term_that_lab_toml_gives(tmp_path, given_mK, U_mK):
    thermometer = {"nominal_ohm": 100} | ({"u_interpolation_mK": given_mK} if given_mK else {})
    settings = changed(SETTINGS, {f"thermometers.SPRT-7.{key}": value for key, value in thermometer.items()})
    ohms = [
        row(point, 5 * square + noise_mK, a=-0.019, ohm=100).value
        for point in ("TPW", "Ga", "TPW")
        for square in (1, 2, 1)
        for noise_mK in (-0.1, 0, 0.1)
    ]
    run_typed(tmp_path, settings, GALLIUM_JOB, Typist(ohms))
    printed = issue(tmp_path, changed(RUN_ORDER, {"conformity.tolerance_class": "A"}))
    assert printed.has_text("PASS against IEC 60751 class A for a Pt100")
    with t90.Lab(tmp_path) as lab:
        found = lab.results(1).uncertainty("SPRT-7", 11)
    # Half way to gallium, half of that point's uncertainty is left, half of the water point's, and all of the
    # interpolation's.
    halves_mK = found.budgets["Ga"].uc, found.claim.U_mK["TPW"] / 2
    assert found.at(14.9).U_mK == pytest.approx(math.hypot(U_mK, *halves_mK), rel=0.02)


# Drawn jobs.


def test_valid_jobs_pass_and_are_covered_and_blunders_are_not_missed():
    figures = bench.measure(150, seed=1)
    assert figures.blocked < 0.03 * figures.jobs
    assert min(map(bench.coverage, figures.pairs.values())) >= 0.95
    outcomes = [outcome for blunder in bench.BLUNDERS[:3] for outcome in figures.outcomes["SPRT", blunder]]
    assert len(outcomes) > 200 and outcomes.count("missed") <= 0.01 * len(outcomes)
    outcomes = [outcome for each in figures.outcomes.values() for outcome in each]
    assert "told" in outcomes and outcomes.count("missed") <= 0.01 * len(outcomes)
