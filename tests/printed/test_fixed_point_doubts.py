"""What a fixed-point calibration cannot rule out is in its U, stops it, or is said in plain words."""

import math
import re

import pytest

import t90
from t90 import Term

from .closed_forms import its90_w, wr_slope
from .labs import changed, issue, write_csv
from .test_fixed_point_agreement import (
    T90_C,
    TIN,
    U_MK,
    WATER,
    ZINC,
    A,
    blocking,
    case,
    checked,
    claimed_mK,
    fit,
    propagated,
    row,
    u_of_the_indium_check_mK,
    water_factor,
)
from .test_fixed_points import GALLIUM_JOB, GALLIUM_VISITS, run_visits

PT100 = {"a": -0.019, "ohm": 100}
ALL_U_MK = U_MK | {"Hg": 0.6, "Al": 2.0, "Ag": 4.0, "Ar": 1.0}


def between_waters(*rows, **thermometer):
    water = row("TPW", **thermometer)
    return [water, *(each for reading in rows for each in (reading, water))]


def order_of(folder, rows, subranges, U_mK=ALL_U_MK, heading="U_mK"):
    _, order = case("repeats-apart", folder)
    write_csv(
        folder / "readings.csv", ["point", "resistance_ohm"], [[each.point, each.value] for each in rows]
    )
    write_csv(folder / "u.csv", ["point", heading, "k"], [[point, U, 2] for point, U in U_mK.items()])
    return folder, changed(order, {"fixed_points.subranges": subranges})


def unchecked(uncertainty):
    remarks = [notice for notice in uncertainty.notices if notice.code == "no_redundancy"]
    assert all(remark.severity == "remark" for remark in remarks)
    return [point for remark in remarks for point in remark.values["points"]]


def share_at_indium(point, other):
    w = {name: its90_w(T90_C[name], A) for name in ("In", point, other)}
    lagrange = (w["In"] - 1) * (w["In"] - w[other]) / ((w[point] - 1) * (w[point] - w[other]))
    return lagrange * wr_slope(T90_C[point]) / wr_slope(T90_C["In"])


# A check point that is off by more than its U.


@pytest.mark.parametrize("sigmas", [2.02, -2.9])
def test_u_covers_each_point_that_could_have_moved_the_check_point(sigmas):
    error_mK = sigmas * u_of_the_indium_check_mK()
    found = checked(error_mK)
    shares = {"In": 1, "Sn": share_at_indium("Sn", "Zn"), "Zn": share_at_indium("Zn", "Sn")}
    assert blocking(found) == []
    for point, share in shares.items():
        expected_mK = math.hypot(claimed_mK(point), 2 / math.sqrt(3) * error_mK / share)
        assert found.U_mK[point] == pytest.approx(expected_mK, rel=2e-3)
    assert found.covariance["b"]["b"] > 10 * checked(0).covariance["b"]["b"]


def test_a_check_point_within_its_u_leaves_the_fitted_points_alone():
    assert checked(1.98 * u_of_the_indium_check_mK()).U_mK["Zn"] == pytest.approx(claimed_mK("Zn"), rel=1e-4)


def test_the_curve_and_the_certificate_cover_a_zinc_point_that_is_12_mk_off(tmp_path):
    rows = between_waters(row("Zn", 12), TIN, row("In"))
    found = propagated(*rows)
    for at in found.curve(30, (1, 419)):
        read_C = found.calibration.probe.temperature(25 * its90_w(at.temperature_C, A))
        assert 1000 * abs(read_C - at.temperature_C) < at.U_mK
    names, *_, U_mK = issue(*order_of(tmp_path, rows, [8])).table("ratios")
    assert float(U_mK[names.index("Zn")]) == 14  # 2/√3 times 12 mK


def test_a_second_check_point_can_rule_a_fitted_point_out():
    # An error of tin or zinc that moved gallium by 8 mK would move indium by 15 mK or more.
    found = propagated(*between_waters(ZINC, TIN, row("In"), row("Ga", 8)))
    assert found.U_mK["Ga"] > 8
    assert [found.U_mK["Sn"], found.U_mK["Zn"]] == pytest.approx(
        [claimed_mK("Sn"), claimed_mK("Zn")], rel=1e-4
    )


def test_silver_cannot_explain_a_check_point_below_aluminium():
    rows = between_waters(row("Ag"), row("Al"), ZINC, TIN, row("In", 2.2))
    found = propagated(*rows, subrange=6, U_mK=ALL_U_MK)
    assert found.U_mK["Al"] > 10 and found.U_mK["Ag"] < 4.1 and "Ag" in unchecked(found)


def test_a_point_that_one_sub_range_doubts_is_doubted_in_the_other(tmp_path):
    printed = issue(*order_of(tmp_path, between_waters(ZINC, TIN, row("In", 2.0)), [8, 10]))
    t90_C, from_w, _ = printed.table("U curve", 10)
    assert t90_C[-1] == "156.5985" and float(from_w[-1]) > 2.0


# Points that nothing checks.


@pytest.mark.parametrize(
    ("points", "thermometer", "expected"),
    [
        ("Zn Sn", {}, ["Sn", "Zn"]),
        ("Zn Sn In", {}, ["Zn"]),
        ("Zn Zn Sn In", {}, []),
        ("Zn Zn Sn In Hg", {}, ["Hg"]),
        ("Zn Sn Ga", PT100, ["Ga", "Sn", "Zn"]),
        ("Zn Sn Ga Ga", PT100, ["Sn", "Zn"]),
    ],
)
def test_the_user_is_told_which_points_are_unchecked(points, thermometer, expected):
    rows = between_waters(*(row(point, **thermometer) for point in points.split()), **thermometer)
    assert unchecked(propagated(*rows, U_mK=ALL_U_MK)) == expected


def test_the_command_names_the_unchecked_points_with_its_results(cli, tmp_path):
    order_of(tmp_path, between_waters(ZINC, TIN, row("In")), [8])
    result = fit(cli, tmp_path, "--json").json
    assert (result["unchecked_points"], result["warnings"]) == (["Zn"], [])
    assert "Zn was measured only once" in fit(cli, tmp_path).out


def test_a_run_names_the_unchecked_points_with_its_results(cli, tmp_path):
    run_visits(tmp_path, GALLIUM_VISITS, job=GALLIUM_JOB)
    assert "Ga was measured only once" in cli("results", 1, "--lab", tmp_path).out
    [calibration] = cli("results", 1, "--lab", tmp_path, "--json").json["calibrations"]
    assert calibration["unchecked_points"] == ["Ga"]


def test_a_single_water_point_is_unchecked():
    assert unchecked(propagated(ZINC, TIN, WATER)) == ["TPW", "Sn", "Zn"]


def test_the_certificate_names_only_the_points_that_no_sub_range_checks(tmp_path):
    printed = issue(*order_of(tmp_path, between_waters(ZINC, TIN, row("In")), [8, 10]))
    assert printed.has_text("Zn was measured only once") and printed._pdf_text.count("only once") == 1


# Points outside the sub-range, and the purity.


@pytest.mark.parametrize(
    ("off_mK", "codes"), [(11, []), (-11, []), (14, ["outside_point"]), (-30, ["outside_point"])]
)
def test_a_point_outside_the_sub_range_is_screened(off_mK, codes):
    # A difference of 0.0003 in (W − 1)/(Wr − 1) is 11.6 mK at mercury.
    found = propagated(*between_waters(ZINC, TIN, row("Hg", off_mK)), U_mK=ALL_U_MK)
    assert blocking(found) == [notice.code for notice in found.calibration.warnings] == codes


def test_a_large_u_explains_a_point_outside_the_sub_range():
    assert blocking(propagated(*between_waters(ZINC, TIN, row("Hg", 30)), U_mK=U_MK | {"Hg": 20})) == []


def test_the_purity_statement_keeps_a_failed_criterion_apart(tmp_path):
    rows = between_waters(*(row(point, a=-5.5e-4) for point in ("Zn", "Sn")), row("Hg", 5, a=-5.5e-4))
    text = issue(*order_of(tmp_path, rows, [8]))._pdf_text
    assert re.search(
        r"meets the ITS-90's purity criteria: W\(Ga\)[^;]*1\.11807\. The scale asks for only one", text
    )
    assert "This one is not met: W(Hg) = 0.844248" in text


# Uncertainties that nobody achieves.


@pytest.mark.parametrize(("scale", "cause"), [(0, "left at zero"), (1e-3, "in kelvins")])
def test_an_impossible_u_stops_the_certificate(tmp_path, scale, cause):
    U_mK = {point: scale * U for point, U in U_MK.items()}
    with pytest.raises(t90.T90Error, match=cause):
        issue(*order_of(tmp_path, between_waters(ZINC, TIN), [8], U_mK, heading="U"))


@pytest.mark.parametrize(
    ("options", "stopped"),
    [
        ({"U_mK": U_MK | {"Zn": 0}}, True),  # although the water point gives W a U of 0.3 mK
        ({"U_mK": U_MK | {"Zn": 0.09}}, True),
        ({"U_mK": U_MK | {"Zn": 0.1, "TPW": 0.01}}, False),
        ({"U_mK": U_MK | {"TPW": 0}, "standard_U_ppm": 2}, True),
        ({"standard_U_ppm": 2e-6}, True),
        ({"standard_U_ppm": 0.0049}, True),
        ({"standard_U_ppm": 0.0051}, False),
        ({"u_interpolation_mK": 0.004}, True),
    ],
)
def test_each_figure_must_be_attainable(options, stopped):
    assert blocking(propagated(*between_waters(ZINC, TIN), **options)) == ["uncertainty_too_small"] * stopped


def test_an_impossible_resistor_is_named_with_the_figure_that_was_given():
    notices = propagated(*between_waters(ZINC, TIN), standard_U_ppm=2e-6).notices
    assert any("known to within 2e-06 ppm" in notice for notice in notices)


def test_values_of_w_may_have_the_water_point_within_their_own_figures():
    calibration = t90.fit_fixed_points([t90.PointReading("Ga", w=1.118101)], 11)
    assert blocking(t90.propagate(calibration, {"TPW": [Term("cell", 0)], "Ga": [Term("all", 0.2)]})) == []


# A Pt100.


def moving_pt100(**water_mK):
    """Each point is followed by the water point, which has moved by so much since the start."""
    rows = [row("TPW", **PT100)]
    for point, moved_mK in water_mK.items():
        rows += [row(name, water_mK=moved_mK, **PT100) for name in (point, "TPW")]
    return rows


@pytest.mark.parametrize("subrange", [5, 8, 11])
@pytest.mark.parametrize(("step_mK", "codes"), [(2, []), (20, []), (40, ["tpw_drift"])])
def test_a_pt100_s_step_across_zinc_is_judged_alike_in_every_sub_range(subrange, step_mK, codes):
    rows = moving_pt100(**dict.fromkeys(("Zn", "Sn", "Ga", "Hg"), step_mK))
    found = propagated(*rows, subrange=subrange, U_mK=ALL_U_MK)
    assert blocking(found) == codes
    assert found.U_mK["Zn"] > step_mK * water_factor("Zn", PT100["a"]) and found.U_mK["TPW"] > step_mK


@pytest.mark.parametrize(("step_mK", "codes"), [(9.8, []), (10.2, ["tpw_drift"])])
def test_a_pt100_in_a_narrow_sub_range_may_move_as_a_pt100_does(step_mK, codes):
    found = propagated(*moving_pt100(Ga=step_mK), subrange=11)
    assert blocking(found) == codes and found.U_mK["Ga"] > step_mK


@pytest.mark.parametrize(
    ("point", "subrange", "reason"),
    [
        ("Ga", 11, "10 mK is the most to expect of an industrial thermometer"),
        ("Zn", 8, "the claimed uncertainty allows"),
    ],
)
def test_a_pt100_is_told_where_the_limit_of_its_step_comes_from(point, subrange, reason):
    rows = moving_pt100(**dict.fromkeys((point, "Sn"), 40))
    notices = propagated(*rows, subrange=subrange).notices
    [drift] = [notice for notice in notices if notice.code == "tpw_drift"]
    assert reason in drift


@pytest.mark.parametrize(("step_mK", "U_mK"), [(0, U_MK["TPW"]), (3, 2 * 3 / math.sqrt(3))])
def test_a_pt100_s_u_at_the_water_point_is_its_repeatability(step_mK, U_mK):
    found = propagated(*moving_pt100(Zn=step_mK, Sn=0))
    assert found.at(0.01).U_mK == pytest.approx(U_mK, rel=1e-3)


def test_a_pt100_s_certificate_is_plain(tmp_path):
    order = order_of(tmp_path, moving_pt100(Zn=2, Sn=4, Ga=2, Hg=4), [5, 8])
    printed = issue(*order)
    assert (
        printed.table("U curve", 5)[1][-1] == printed.table("U curve", 8)[1][0] == "2.4"
    )  # 2·2/√3, rounded up
    assert printed.has_text(
        "The uncertainties include the changes of the resistance at the triple point of water, as seen in"
    )
    assert "enlarged by the term" not in printed._pdf_text
    for number in (5, 8):
        [page] = [page for page in printed.pages if f"Coefficients for sub-range {number}," in page]
        assert f"Uncertainty over sub-range {number}" in page


def test_no_line_ends_between_a_number_and_its_unit(tmp_path):
    folder, order = order_of(tmp_path, between_waters(ZINC, TIN), [8])
    remarks = " ".join(f"{'x' * (count % 7)} 0.98 mK or 12 °C" for count in range(80))
    printed = issue(folder, changed(order, {"remarks": remarks}))
    assert printed._pdf_text.count("0.98 mK") == 80
    assert not re.search(r"\d *\n *(mK|°C)", "\n".join(printed.pages))
