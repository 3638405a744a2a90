"""What the readings of a comparison show enters U, or stops the certificate."""

import math

import numpy as np
import pytest
from audit_jobs import cvd_ohm
from hypothesis import given
from hypothesis import strategies as st

import t90
from t90.metrology.curves.least_squares import same_temperatures
from t90.metrology.snooping import Snooping

from .files import BASE_U_MK, IEC_60751, TERMS, iec_ohm, its90_ohm, reference_ohm, with_U_mK, write

ROOT_3 = math.sqrt(3)
both_ways = pytest.mark.parametrize("sign", [1, -1])


@pytest.fixture
def compare(tmp_path):
    def run(*setpoints, options=(), **files):
        readings, probe, terms = write(tmp_path, *setpoints, **files)
        return t90.compare_files(readings, probe, terms=terms, **dict(options))[0][""]

    return run


def u_mK(found, name, point=0):
    return 1000 * math.hypot(*(term.contribution for term in found.budgets[point].terms if term.name == name))


def remark(found, code):
    return next((notice for notice in found.remarks if notice.code == code), None)


def errors_K(found, truth, grid_C):
    return np.array([found.fit.probe.temperature(truth(t_C)) - t_C for t_C in grid_C])


# The curve.


def test_a_sound_job_has_no_notice_and_the_u_of_its_budget(compare):
    found = compare()
    assert (found.warnings, found.remarks) == ([], [])
    assert [1000 * entry.U_K for entry in found.U_curve] == pytest.approx(
        [BASE_U_MK] * len(found.U_curve), rel=2e-3
    )


@pytest.mark.parametrize("model", ["cvd", "its90", "polynomial"])
@pytest.mark.parametrize("truth", [iec_ohm, its90_ohm])
@pytest.mark.parametrize(
    "setpoints_C",
    [(0, 200, 400, 410), (0, 10, 20, 400), (0, 100, 200, 300, 400), (0, 50, 100, 200, 300, 400, 500)],
)
def test_u_covers_either_shape_of_platinum_with_any_model(compare, model, truth, setpoints_C):
    found = compare(setpoints_C, truth, options={"model": model, "degree": 2})
    grid_C = np.linspace(0.1, setpoints_C[-1] - 0.1, 41)
    assert found.blocking == []
    assert (np.abs(errors_K(found, truth, grid_C)) < [found.U_at(t_C) for t_C in grid_C]).all()


def test_the_known_misfit_is_left_out_where_the_points_rule_it_out(compare):
    assert pytest.approx(BASE_U_MK, rel=0.01) == 1000 * compare((0, 100, 200, 300, 400)).U_K


def test_errors_of_single_points_grow_through_the_fit_as_lagrange_s_polynomials_say(compare):
    # A parabola through three points of an SPRT has no misfit in the model its90.
    def sprt_ohm(t_C):
        return its90_ohm(t_C) / 4

    nodes_C, t_C = (0, 40, 200), 125
    found = compare(nodes_C, sprt_ohm, options={"model": "its90", "subranges": [9]})
    x = [sprt_ohm(node_C) for node_C in (*nodes_C, t_C)]
    weights = [math.prod((x[3] - x[j]) / (x[i] - x[j]) for j in range(3) if j != i) for i in range(3)]
    expected_mK = 2 * math.sqrt(1 + (0.25 + 2 / 3) * sum(weight**2 for weight in weights))
    assert 1000 * found.U_at(t_C) == pytest.approx(expected_mK, rel=0.03)
    assert expected_mK > 1.3 * BASE_U_MK


def test_three_temperatures_with_one_below_zero_take_iec_s_c_and_cover_another(compare):
    def truth(t_C):
        return cvd_ohm(t_C, 100, *IEC_60751[:2], -1.164e-11)  # the thermometer of BSN's guide

    found = compare((-80, 0, 100), truth)
    grid_C = np.linspace(-79, 99, 41)
    assert (found.fit.fixed, found.blocking) == (["c"], [])
    assert (np.abs(errors_K(found, truth, grid_C)) < [found.U_at(t_C) for t_C in grid_C]).all()


def test_a_narrow_range_takes_the_usual_b_where_noise_gives_it_a_wild_value(compare):
    found = compare((35, 37, 39), uut_mK={1: 1.5})
    assert (found.fit.fixed, found.blocking) == (["b"], [])
    assert remark(found, "coefficient_assumed").values == {"names": ["b"]}


def test_a_coefficient_that_the_points_prove_unusual_is_fitted_and_blocks(compare):
    found = compare(uut=lambda t_C: cvd_ohm(t_C, 100, 3.9e-3, -2e-7))
    assert (found.fit.coefficients["b"], found.fit.fixed) == (pytest.approx(-2e-7), [])
    assert "implausible_coefficients" in found.blocking


@pytest.mark.parametrize("options", [{"model": "polynomial", "degree": 4}, {"points_only": True}])
def test_without_a_curve_the_result_holds_at_the_points(compare, options):
    found = compare((0, 50, 100, 150), options=options)
    assert (found.fit, found.blocking, len(found.U_curve)) == (None, [], 4)
    assert bool(remark(found, "points_alone")) == ("model" in options)
    with pytest.raises(t90.InputError, match="holds at its points alone"):
        found.U_at(25)


def test_u_is_not_given_outside_the_calibrated_range(compare):
    with pytest.raises(t90.InputError, match=r"outside the calibrated range, 0\.00 °C to 150\.00 °C"):
        compare().U_at(151)


@pytest.mark.parametrize(
    ("options", "words"), [({"c": 1e-3}, "C cannot be"), ({"c": 0, "model": "its90"}, "belongs")]
)
def test_a_c_that_cannot_be_fixed_is_refused(compare, options, words):
    with pytest.raises(t90.InputError, match=words):
        compare(options=options)


# Blunders.


@both_ways
@pytest.mark.parametrize("row", [1, 2, 4, 5])
@pytest.mark.parametrize("thermometer", ["uut_mK", "reference_mK"])
def test_a_point_that_is_ten_u_off_is_named(compare, sign, row, thermometer):
    found = compare(**{thermometer: {row: sign * 10 * BASE_U_MK}})
    [notice] = found.warnings
    assert (notice.code, notice.values["label"]) == ("fit_outlier", f"row {row + 2}")
    assert abs(notice.values["miss_K"]) == pytest.approx(0.01 * BASE_U_MK, rel=0.05)


def test_the_limit_follows_the_claimed_u_and_a_smaller_error_enters_it(compare):
    found = compare(uut_mK={2: 28}, terms={"bath uniformity": "20,rectangular,,mK"})
    assert found.blocking == []
    assert u_mK(found, "regression") == pytest.approx(found.fit.lack_of_fit_ohm / 0.385 * 1000, rel=0.05)
    assert u_mK(found, "regression") > 10


def test_a_stated_regression_is_scatter_that_the_check_allows(compare):
    assert compare(uut_mK={2: 28}, terms={"regression": "12,normal,1,mK"}).blocking == []


def test_where_the_wrong_point_cannot_be_told_all_the_suspects_are_named(compare):
    found = compare((0, 50, 100, 150), uut_mK={1: 30}, options={"model": "its90"})
    assert found.blocking == ["points_inconsistent"]
    assert "row 2; row 3; row 4; row 5" in found.warnings[0]


def test_a_plan_says_where_it_checks_nothing(compare):
    assert remark(compare((0, 10, 20, 30, 400, 0)), "no_redundancy").values == {
        "temperatures_C": [400],
        "reference_checked": True,
    }
    assert remark(compare((30, 60, 90, 120, 150, 180)), "no_redundancy").values == {
        "temperatures_C": [],
        "reference_checked": False,
    }


def test_a_blunder_that_enlarges_u_does_not_make_its_point_seem_checked(compare):
    found = compare((0, 50, 100, 200, 0), uut_mK={3: -30})
    assert found.blocking == [] and 1000 * found.budgets[3].U > 2 * BASE_U_MK
    assert 200 in remark(found, "no_redundancy").values["temperatures_C"]


def test_visits_from_the_same_side_that_disagree_enter_u_or_block(compare):
    setpoints_C = (0, 30, 60, 60, 90, 120, 150)
    found = compare(setpoints_C, uut_mK={3: 3})
    assert (found.blocking, found.hysteresis_mK) == ([], None)
    assert u_mK(found, "unit reproducibility") == pytest.approx(3 / math.sqrt(2), rel=1e-3)
    assert compare(setpoints_C, uut_mK={3: 28}).blocking == ["fit_outlier"]


@pytest.mark.parametrize(("count", "blocking"), [(4, []), (5, ["fit_outlier"])])
def test_five_corrections_of_a_display_check_each_other(compare, count, blocking):
    found = compare((0, 50, 100, 150, 200)[:count], float, uut_mK={2: 100}, options={"resolution_K": 0.001})
    assert found.blocking == blocking
    unchecked = remark(found, "no_redundancy")
    assert bool(unchecked and 100 in unchecked.values["temperatures_C"]) == (count == 4)


def test_a_display_whose_error_is_not_smooth_is_no_blunder_and_is_not_checked(compare):
    errors_mK = {1: 81, 2: -60, 3: 70, 4: -90}
    found = compare((0, 50, 100, 150, 200, 250), float, uut_mK=errors_mK, options={"resolution_K": 0.001})
    assert (found.blocking, len(remark(found, "no_redundancy").values["temperatures_C"])) == ([], 6)


# The ice point. The check's U is 2·√(1² + 2/3 + 5²/3) = 6.32 mK.


@both_ways
@pytest.mark.parametrize(
    ("offset_mK", "is_counted", "blocking"),
    [(6.2, 0, []), (6.5, 1, []), (9.3, 1, []), (9.6, 1, ["reference_off_at_ice"])],
)
def test_an_offset_at_the_ice_point_enters_u_and_then_blocks(compare, sign, offset_mK, is_counted, blocking):
    found = compare(reference_mK=dict.fromkeys(range(8), sign * offset_mK))
    assert found.blocking == blocking
    assert [1000 * check.offset_K for check in found.ice_checks] == pytest.approx(
        [sign * offset_mK] * 2, abs=0.01
    )
    assert pytest.approx(with_U_mK(is_counted * offset_mK / ROOT_3), rel=1e-3) == 1000 * found.budgets[3].U


@pytest.mark.parametrize("uut", [iec_ohm, float])
def test_the_stated_ice_point_widens_that_check_and_not_u(compare, uut):
    stated = {"ice point": "20,rectangular,,mK", "unit resolution": "0,normal,1,mK"}
    found = compare(uut=uut, reference_mK=dict.fromkeys(range(8), 20), terms=stated)
    assert (found.blocking, 1000 * found.budgets[0].U) == ([], pytest.approx(BASE_U_MK, rel=1e-3))


def test_a_bath_at_zero_is_no_check_and_a_water_cell_is_a_closer_one(compare):
    off_mK = dict.fromkeys(range(8), 80)
    assert compare(reference_mK=off_mK, options={"ice": False}).blocking == []
    assert compare((0.01, 50, 100, 150)).ice_checks[0].offset_K == pytest.approx(0, abs=1e-5)
    assert (
        "reference_off_at_ice"
        in compare((0.01, 50, 100, 150), reference_mK=dict.fromkeys(range(4), 5)).blocking
    )


@both_ways
@pytest.mark.parametrize(
    ("reference_mK", "uut_mK", "reference_moved_mK", "uut_moved_mK"),
    [(6, 0, 6, 0), (0, 6, 0, 6), (6, 6, 0, 0), (6, -3, 6, -3), (6, 9, 0, 3), (2, 0, 0, -2)],
)
def test_a_move_is_put_down_to_the_thermometer_that_moved(
    compare, sign, reference_mK, uut_mK, reference_moved_mK, uut_moved_mK
):
    found = compare(reference_mK={7: sign * reference_mK}, uut_mK={7: sign * uut_mK})
    expected = [sign * reference_moved_mK, sign * uut_moved_mK]
    assert [found.reference_move_mK, found.stability_mK] == pytest.approx(expected, abs=0.02)
    assert u_mK(found, "standard short-term drift") == pytest.approx(reference_moved_mK / ROOT_3, abs=0.02)
    assert u_mK(found, "unit stability at 0 C") == pytest.approx(abs(uut_moved_mK) / 2 / ROOT_3, abs=0.02)


@both_ways
def test_the_uut_may_move_by_four_times_its_u(compare, sign):
    for share, is_unstable in ((3.95, False), (4.05, True)):
        assert ("uut_unstable" in compare(uut_mK={7: sign * share * BASE_U_MK}).blocking) == is_unstable
    stated = {"unit stability at 0 C": "20,rectangular,,mK"}
    assert "uut_unstable" not in compare(uut_mK={7: sign * 40}, terms=stated).blocking


# Hysteresis.


@pytest.mark.parametrize(
    ("setpoints_C", "is_measured"),
    [
        ((0, 100, 200, 100), True),
        ((200, 100, 0, 100), True),
        ((0, 100, 200, 150, 100), True),
        ((0, 100, 100, 200), False),
        ((0, 100, 200, 0, 100), False),
        ((0, 100, 200, 200), False),
        ((0, 100, 180, 200, 180), False),
    ],
)
def test_hysteresis_needs_a_rising_and_a_falling_approach(compare, setpoints_C, is_measured):
    found = compare(
        setpoints_C, uut_mK={len(setpoints_C) - 1: 4}, terms={"unit hysteresis": "30,rectangular,,mK"}
    )
    assert found.hysteresis_mK == (pytest.approx(4, abs=0.01) if is_measured else None)
    assert u_mK(found, "unit hysteresis") == pytest.approx((4 if is_measured else 30) / ROOT_3, abs=0.01)


@pytest.mark.parametrize("reference_mK", [0, -6])
@pytest.mark.parametrize("before_C", [(), (30, 60)])
def test_a_steady_drift_between_the_ice_points_is_not_hysteresis(compare, before_C, reference_mK):
    # The UUT drifts by 1 mK a point, and its loop is 6 mK wide in the middle of the span.
    loop_C = (0, 75, 120, 150, 75, 0)
    errors_mK = {len(before_C) + place: place + 6 * (place == 4) for place in range(len(loop_C))}
    found = compare((*before_C, *loop_C), uut_mK=errors_mK, reference_mK={max(errors_mK): reference_mK})
    assert (found.stability_mK, found.hysteresis_mK) == pytest.approx((5, 9), abs=0.02)
    assert u_mK(found, "unit hysteresis") == pytest.approx(6 / ROOT_3, abs=0.02)


def test_hysteresis_near_an_end_of_the_span_is_scaled_to_the_middle_of_the_loop(compare):
    setpoints_C = (0, 40, 100, 150, 200, 40, 0)
    found = compare(setpoints_C, uut_mK={5: 50 * 4 * 0.2 * 0.8})  # a parabola, 50 mK wide at 100 °C
    assert (found.hysteresis_mK, u_mK(found, "unit hysteresis")) == pytest.approx((32, 50 / ROOT_3), rel=1e-3)


@pytest.mark.parametrize(("stated_mK", "kept_mK"), [(30, (30, 30)), (80, (80, 50)), (500, (100, 50))])
def test_a_display_replaces_no_stated_figure_that_its_last_digit_could_hide(compare, stated_mK, kept_mK):
    names = ("unit hysteresis", "unit stability at 0 C")
    stated = dict.fromkeys(names, f"{stated_mK},rectangular,,mK")
    found = compare(uut=float, terms=stated, options={"resolution_K": 0.1})
    assert [u_mK(found, name) * ROOT_3 for name in names] == pytest.approx(kept_mK)
    assert found.hysteresis_statement == "The display showed no hysteresis within its resolution."


@pytest.mark.parametrize(("stated_mK", "codes"), [(2.3, []), (2.5, ["term_replaced"])])
def test_a_stated_figure_that_would_have_dominated_u_is_not_replaced_in_silence(compare, stated_mK, codes):
    found = compare(terms={"unit hysteresis": f"{stated_mK},rectangular,,mK"})
    assert ([notice.code for notice in found.warnings], found.blocking) == (codes, [])


def test_stated_figures_are_judged_together(compare):
    # Each has a u of 1 mK, and the rest of the budget one of 1.38 mK.
    rows = dict.fromkeys(("unit hysteresis", "unit stability at 0 C"), "1,normal,1,mK")
    assert [notice.values["name"] for notice in compare(terms=rows).warnings] == sorted(rows, reverse=True)


@pytest.mark.parametrize(("U_mK", "codes"), [(2.7, []), (2.9, ["reference_U_larger"]), ("'see page 2'", [])])
def test_a_result_that_is_better_than_its_reference_s_probe_file_is_warned_of(compare, U_mK, codes):
    assert [notice.code for notice in compare(probe=f"U_mK = {U_mK}").warnings] == codes


@pytest.mark.parametrize("channel", [1, 2])
@pytest.mark.parametrize("term", ["certificate", "regression"])
def test_a_row_that_the_readout_s_certificate_replaces_is_warned_of(compare, tmp_path, channel, term):
    readout = tmp_path / "readout.csv"
    readout.write_text("reading_ohm,correction_ohm,U_ohm\n20,0,0\n200,0,0\n")
    row = {f"channel {channel} {term}": "50,normal,1,mK"}
    assert compare(terms=row).warnings == []
    (notice,) = compare(terms=row, options={"readout": readout}).warnings
    assert notice.code == "term_replaced" and "50 mK, but the readout's certificate gives 0 mK" in notice


@pytest.mark.parametrize(
    ("row", "blocking"),
    [
        ("5,rectangular,,mK", []),
        ("50,rectangular,,mK", []),
        ("0.03,normal,1,K", []),  # 0.1 K/√12, rounded up
        ("0.031,normal,1,K", ["two_resolutions"]),
        ("0.5,rectangular,,K", ["two_resolutions"]),
    ],
)
def test_a_coarser_resolution_in_the_table_of_terms_is_not_passed_over(compare, row, blocking):
    assert compare(uut=float, terms={"unit resolution": row}).blocking == []
    found = compare(uut=float, terms={"unit resolution": row}, options={"resolution_K": 0.1})
    assert (found.blocking, u_mK(found, "unit resolution")) == (blocking, pytest.approx(50 / ROOT_3))


@pytest.mark.parametrize(
    ("indications", "resolution_K", "is_blocked"),
    [
        ("0.1 50.1 100.2 150", 0.01, True),
        ("0,1 50,1 100,2 150", 0.001, True),
        ("1 51 101 151", 0.1, True),
        ("0.1 50.1 100.2 150", 0.1, False),
        ("0.1 50.1 100.2 150", 0.05, False),
        ("0.10 50.10 100.20 150.00", 0.01, False),
        ("0.1 50.1 100.21 150.3", 0.01, False),
        ("0 50 100.2 150.3", 0.01, False),  # a spreadsheet leaves zeros off
        ("1e-1 5.01e1 1.002e2 1.5e2", 0.01, False),
    ],
)
def test_the_indications_must_show_the_digit_that_is_claimed(tmp_path, indications, resolution_K, is_blocked):
    readings, probe, terms = write(tmp_path)
    rows = zip((0, 50, 100, 150), indications.split(), strict=True)
    mark = "," if "," in indications else "."
    lines = [f"{t_C};{reference_ohm(t_C)};{shown}".replace(".", mark) for t_C, shown in rows]
    readings.write_text("\n".join(["setpoint_C;standard_ohm;indication_C", *lines]))
    found = t90.compare_files(readings, probe, terms=terms, resolution_K=resolution_K)[0][""]
    assert ("digit_not_shown" in found.blocking) == is_blocked


def test_a_resolution_of_zero_is_a_missing_term(compare):
    assert compare(uut=float, options={"resolution_K": 0}).budgets[0].missing == ["unit resolution"]


def test_a_column_of_resolutions_is_not_passed_over(tmp_path):
    readings, probe, terms = write(tmp_path, uut=float)
    heading, *rows = readings.read_text().splitlines()
    readings.write_text("\n".join([f"{heading},resolution_K", *(f"{row},0.1" for row in rows)]))
    found = t90.compare_files(readings, probe, terms=terms, resolution_K=0.01)[0][""]
    assert found.blocking == ["column_not_used"]


@both_ways
@pytest.mark.parametrize(("error_K", "is_blocked"), [(14.9, False), (15.1, True)])
def test_a_display_may_be_10_K_and_five_percent_off(compare, sign, error_K, is_blocked):
    found = compare((100,), float, uut_mK={0: sign * 1000 * error_K}, options={"resolution_K": 0.1})
    assert found.blocking == ["far_from_expected"] * is_blocked


@pytest.mark.parametrize(("U_mK", "blocking"), [(0, True), (0.09, True), (0.11, False)])
def test_a_u_that_no_comparison_reaches_blocks(compare, U_mK, blocking):
    stated = dict.fromkeys(TERMS, "0,normal,1,mK") | {"standard certificate": f"{U_mK},normal,2,mK"}
    assert compare(terms=stated).blocking == ["uncertainty_too_small"] * blocking


def test_coefficients_that_give_no_usable_probe_are_not_given(compare):
    found = compare((20, 21, 22), uut_mK={1: 30}, options={"model": "its90"})
    assert found.fit is None and remark(found, "points_alone")


def test_r0_is_not_taken_from_a_bath_at_zero(compare):
    stated = {"ice point": "5,rectangular,,mK"}
    assert compare(terms=stated, options={"r0_ohm": "ice"}).blocking == []
    assert compare(terms=stated, options={"ice": False, "r0_ohm": "ice"}).blocking == ["r0_not_from_ice"]


def test_a_display_outside_the_range_of_the_class_keeps_its_corrections(compare):
    found = compare((300,), float, options={"resolution_K": 0.1, "tolerance_class": "AA"})
    assert (found.conformity, [notice.code for notice in found.warnings]) == (None, ["not_judged"])


@pytest.mark.parametrize(
    ("heading", "is_blocked"),
    [("correction_mK", True), ("U (mK)", True), ("lead_ohm", True), ("humidity", False), ("-", False)],
)
def test_a_column_of_readings_that_may_matter_is_not_passed_over(tmp_path, heading, is_blocked):
    readings, probe, terms = write(tmp_path)
    rows = zip(readings.read_text().splitlines(), [heading, *[50] * 8], strict=True)
    readings.write_text("\n".join(f"{line},{cell}" for line, cell in rows))
    assert t90.compare_files(readings, probe, terms=terms)[0][""].blocking == ["column_not_used"] * is_blocked


def test_options_that_do_not_apply_are_named(tmp_path):
    _, notes = t90.compare_files(*write(tmp_path)[:2], resolution_K=0.1, degree=2)
    assert [note.split(",")[0] for note in notes] == ["the resolution is not used", "the degree is not used"]


def test_rows_are_taken_in_the_order_of_their_times(tmp_path):
    readings, probe, terms = write(tmp_path, (0, 100, 100, 200), uut_mK={2: 4})
    lines = readings.read_text().splitlines()
    cells = zip(lines, ["time_s,visit", "0,a", "10,b", "30,d", "20,c"], strict=True)
    readings.write_text("\n".join(",".join(row) for row in cells))
    assert t90.compare_files(readings, probe, terms=terms)[0][""].hysteresis_mK == pytest.approx(4, abs=0.01)


@pytest.mark.parametrize(
    ("setpoints_C", "blocking"), [((0, -40, 50, 100, 0), []), ((200, 100, 50, 0), ["not_rising"])]
)
def test_a_result_for_rising_temperatures_needs_rising_ones(compare, setpoints_C, blocking):
    assert compare(setpoints_C, options={"hysteresis": "rising"}).blocking == blocking


@pytest.mark.parametrize("name", ["unit hysteresis", "unit stability at 0 C"])
def test_a_display_needs_its_own_terms_where_they_are_not_measured(compare, name):
    found = compare((0, 50, 100), float, terms={name: None}, options={"resolution_K": 0.01})
    assert (found.blocking, found.budgets[0].missing) == (["terms_missing"], [name])
    assert "add a row for each to the table of terms" in found.warnings[0]


# The reference's range and current.


@pytest.mark.parametrize(
    ("range_C", "codes"),
    [
        ([0, 150], []),
        ([0, 148], ["extrapolated"]),
        ([0, 146], ["reference_out_of_range"]),
        ([4, 150], ["reference_out_of_range"]),
    ],
)
def test_the_reference_may_be_extrapolated_by_two_percent_of_its_range(compare, range_C, codes):
    found = compare(probe=f"range_C = {range_C}")
    assert [notice.code for notice in found.warnings + found.remarks] == codes
    assert all(f"{range_C[1]} °C" in notice for notice in found.warnings + found.remarks)


@pytest.mark.parametrize(
    ("certified_mA", "options", "is_blocked"),
    [
        (0, {"reference_current_mA": 0}, False),
        (0, {"reference_current_mA": 1}, True),
        (1, {"current_mA": 0.3}, False),
        (1, {"reference_current_mA": 0}, True),
        (2, {}, True),
        (0.5, {"current_mA": 0.5}, False),
    ],
)
def test_the_reference_must_be_read_at_the_current_of_its_calibration(
    compare, certified_mA, options, is_blocked
):
    assert (
        compare(probe=f"current_mA = {certified_mA}", options=options).blocking
        == ["reference_current"] * is_blocked
    )


def test_the_correction_for_another_current_follows_the_power(compare):
    options = {"reference_current_mA": 2, "reference_self_heating_mK": 0.5}
    found = compare(probe="current_mA = 1", options=options)
    heating_K = 0.0005 * (4 - 1) * 1.5847  # Wr at 150 °C
    assert found.points[5].temperature_C == pytest.approx(150 - heating_K, abs=1e-5)
    assert u_mK(found, "standard self-heating", 5) == pytest.approx(1000 * heating_K / 2 / ROOT_3, rel=1e-3)


def test_a_term_for_the_reference_s_self_heating_may_take_the_correction_s_place(compare):
    found = compare(probe="current_mA = 0", terms={"reference: self-heating": "3,rectangular,,mK"})
    assert (found.blocking, 1000 * found.budgets[0].U) == ([], pytest.approx(with_U_mK(3 / ROOT_3), rel=1e-4))


@pytest.mark.parametrize(
    ("column", "options", "words"),
    [
        ([0.5] * 7 + [1], {}, "is not the current of the other rows"),
        ([0.5] * 8, {"current_mA": 1}, "given as 1 mA, but the table has 0.5 mA"),
        ([0.5] * 8, {"current_mA": -1}, "cannot be -1"),
        ([0.5] * 8, {"reference_self_heating_mK": 2}, "does not say at which current"),
        ([0.5] * 8, {}, None),
    ],
)
def test_a_column_of_currents_is_used_or_refused(tmp_path, column, options, words):
    readings, probe, terms = write(tmp_path)
    rows = zip(readings.read_text().splitlines(), ["current_mA", *column], strict=True)
    readings.write_text("\n".join(f"{line},{cell}" for line, cell in rows))
    if words:
        with pytest.raises(t90.InputError, match=words):
            t90.compare_files(readings, probe, terms=terms, **options)
    else:
        assert t90.compare_files(readings, probe, terms=terms)[0][""].current_mA == 0.5


# The table of terms.


def test_a_unit_in_a_term_s_name_is_used_and_is_no_part_of_the_name(compare):
    found = compare(terms={"bath stability": None}, more="Bath stability (mK),1,rectangular,,\n")
    assert (found.blocking, u_mK(found, "bath stability")) == ([], pytest.approx(1 / ROOT_3))


def test_a_term_may_vary_with_temperature(tmp_path):
    readings, probe, terms = write(tmp_path)
    terms.write_text("name,distribution,unit,0 °C,150 °C\nbath uniformity,rectangular,mK,3,12\n", "utf-8")
    found = t90.compare_files(readings, probe, terms=terms)[0][""]
    assert [u_mK(found, "bath uniformity", point) * ROOT_3 for point in (0, 2, 5)] == pytest.approx(
        [3, 6.6, 12], abs=1e-3
    )


@pytest.mark.parametrize(
    ("row", "kelvins"),
    [
        ("bath uniformity,0.008,,0.5", 0.004),
        ("bath uniformity,8,,0.001", 0.008),
        ("standard long-term drift,0.001,,10", 0.001 / 25.5 / 3.9885e-3),
        ("standard long-term drift,0.001,,2", 0.002),
        ("reference lead,1,mΩ,", 0.001 / 25.5 / 3.9885e-3),
        ("Drift of the ref. thermometer,1,mΩ,", 0.001 / 25.5 / 3.9885e-3),
        ("standard deviation of the bridge,1,mΩ,", 0.001 / 0.39083),
        ("channel 2 drift,10,ppm,", 1e-5 / 3.9083e-3),
        ("unit resolution,0.01,K,", 0.01),
    ],
)
def test_a_row_s_sensitivity_and_unit_are_used_as_meant(tmp_path, row, kelvins):
    readings, probe, terms = write(tmp_path)
    terms.write_text(f"name,value,unit,sensitivity\nunit self-heating,0,K,\n{row}\n", "utf-8")
    assert t90.compare_files(readings, probe, terms=terms)[0][""].budgets[0].uc == pytest.approx(
        kelvins, rel=1e-3
    )


def test_a_display_takes_a_row_in_kelvins_and_names_one_in_ohms_that_it_cannot_use(tmp_path):
    stated = {"unit self-heating": "6,normal,1,mK", "channel 2 drift": "1,normal,1,mΩ"}
    stated["unit resolution"] = "0,normal,1,mK"
    readings, probe, terms = write(tmp_path, uut=float, terms=stated)
    found, notes = t90.compare_files(readings, probe, terms=terms)
    assert pytest.approx(with_U_mK(6), rel=1e-4) == 1000 * found[""].U_K
    assert [(note.code, note.values) for note in notes] == [("term_not_used", {"name": "channel 2 drift"})]


def test_in_a_job_of_both_kinds_a_resistance_is_the_wired_uut_s(tmp_path):
    more = "lead resistance,1,normal,1,mΩ\nSPRT's switch,0.1,normal,1,mΩ\n"
    readings, probe, terms = write(tmp_path, more=more)
    lines = ["setpoint_C,standard_ohm,serial,resistance_ohm,indication_C"]
    for t_C in (0, 50, 100, 150):
        lines += [f"{t_C},{reference_ohm(t_C)},{row}" for row in (f"PT,{iec_ohm(t_C)},", f"DIG,,{t_C}")]
    readings.write_text("\n".join(lines))
    found = t90.compare_files(readings, probe, terms=terms, resolution_K=0.01)[0]
    sizes_mK = [
        u_mK(found[serial], name) for name in ("lead resistance", "SPRT's switch") for serial in found
    ]
    assert sizes_mK == pytest.approx([1 / 0.39083, 0, *[0.1 / 25.5 / 3.9885e-3] * 2], rel=1e-3)


def test_a_formula_in_t_serves_an_ice_point_that_reads_just_below_zero(compare):
    more = "immersion,1 + 0.01*t,normal,1,mK\n"
    found = compare(reference_mK={0: -1}, more=more)
    assert [u_mK(found, "immersion", point) for point in (0, 5)] == pytest.approx([1, 2.5], rel=1e-4)
    with pytest.raises(t90.InputError, match=r"Write \|t\| for t"):
        compare((-1, 50, 100, 150), more=more)


def test_too_many_test_points_are_refused(tmp_path):
    with pytest.raises(t90.InputError, match="limit of 1000 test points"):
        t90.compare_files(*write(tmp_path, [step / 4 for step in range(1001)])[:2])


# The mathematics.


@given(st.integers(0, 1000), st.integers(4, 12))
def test_a_suspect_s_size_is_that_of_a_generalised_fit_with_one_more_unknown(seed, count):
    rng = np.random.default_rng(seed)
    design, observed = np.vander(rng.uniform(-1, 1, count), 3), rng.normal(size=count)
    root = rng.normal(size=(count, count))
    covariance = root @ root.T + np.eye(count)
    extended = np.column_stack([design, np.eye(count)[0]])
    weights = np.linalg.inv(covariance)
    of_unknowns = np.linalg.inv(extended.T @ weights @ extended)
    suspect = Snooping(observed, design, covariance).suspect([0])
    assert suspect.u == pytest.approx(math.sqrt(of_unknowns[-1, -1]), rel=1e-4)
    assert suspect.size == pytest.approx((of_unknowns @ extended.T @ weights @ observed)[-1], rel=1e-4)


def test_an_observation_that_nothing_checks_is_never_a_suspect():
    suspect = Snooping(np.array([1.0, 2.0, 9.0]), np.vander([0.0, 1, 2], 3), np.eye(3)).suspect([2])
    assert (suspect.u, suspect.score) == (math.inf, 0)


@pytest.mark.parametrize(
    ("temperatures_C", "groups"),
    [
        ([100.49, 0, 100.51], [[1], [0, 2]]),
        ([0, 100, 101.9, 104.1], [[0], [1, 2], [3]]),
        ([0, 4.9, 10, 600], [[0, 1], [2], [3]]),
        ([35, 36, 36.4, 37], [[0], [1, 2], [3]]),
    ],
)
def test_temperatures_within_two_percent_of_the_span_are_one(temperatures_C, groups):
    assert same_temperatures(temperatures_C) == groups


@pytest.mark.parametrize(("bath_C", "tolerance_K"), [(99.98, 0.1), (100.4, 0.1), (100.6, 0.5)])
def test_a_bath_just_past_the_join_of_two_ranges_has_the_tighter_tolerance(bath_C, tolerance_K):
    options = t90.ConformityOptions(tolerance="0.1 K from 0 to 100; 0.5 K from 100 to 200")
    assert options.judge_errors([bath_C], [0.15], [0.01]).points[0].tolerance_K == tolerance_K
