"""Comparisons from files whose U once did not hold. Each folder of tests/cases/audit stands for a kind of fault."""

import math
import tomllib
from pathlib import Path

import numpy as np
import pytest
from pypdf import PdfReader

CASES = Path(__file__).parents[1] / "cases" / "audit"
BASE_U_K = 2e-3 * math.sqrt(1 + 0.25 + 2 / 3)


@pytest.fixture
def compare(cli):
    def run(case, *options, terms="terms.csv"):
        folder = CASES / case
        files = folder / "readings.csv", "--standard", folder / "std.toml", "--terms", folder / terms
        result = cli("compare", "file", *files, *options, "--json").json
        [found] = result["comparisons"]
        assert found["blocking"] == result["blocking"]
        assert found["U_K"] == max(row["U_K"] for row in found["U_curve"] + found["points"])
        return found | {"warnings": " ".join(result["warnings"])}

    return run


@pytest.fixture
def draft(cli, tmp_path):
    def run(case):
        outcome = cli("certificate", "draft", CASES / case / "order.toml", "--out", tmp_path, "--json")
        assert "Warning" not in outcome.err
        files = {Path(file).suffix: Path(file) for file in outcome.json["files"]}
        text = " ".join(" ".join(page.extract_text() for page in PdfReader(files[".pdf"]).pages).split())
        return text, files

    return run


def U_at(found, t_C):
    return np.interp(t_C, *np.array([(row["temperature_C"], row["U_K"]) for row in found["U_curve"]]).T)


def test_repeats_add_no_degree_of_freedom_and_the_wrong_row_is_named(compare):
    found = compare("repeated-setpoints")
    assert (found["fit"]["dof"], found["fit"]["repeat_dof"], found["blocking"]) == (0, 2, ["fit_outlier"])
    assert "row 5: the point at 200.00 °C does not belong. It is +0.2 K" in found["warnings"]


def test_three_temperatures_give_a_curve_with_its_own_error_in_u(compare, draft):
    found = compare("cvd-model")
    assert found["blocking"] == []
    for t_C, error_K in ((85, 0.0257), (305, 0.0218)):
        assert U_at(found, t_C) == pytest.approx(2 * error_K, rel=0.03)
    assert [U_at(found, t_C) for t_C in (0, 200, 400)] == pytest.approx([BASE_U_K] * 3, rel=0.01)
    text, _ = draft("cvd-model")
    assert "do not check the result at 0 °C, 200 °C, 400 °C" in text and "U is at most 0.051 K" in text


def test_u_grows_in_a_gap_between_the_points(compare):
    found = compare("gap")
    assert U_at(found, 215) > 0.0059 and U_at(found, 20) < 0.004


def test_a_reference_that_holds_at_zero_current_is_corrected_or_blocks(compare):
    assert compare("zero-current")["blocking"] == ["reference_current"]
    found = compare("zero-current", "--reference-current", 1, "--reference-self-heating", 3)
    assert found["blocking"] == []
    assert [point["temperature_C"] for point in found["points"][:2]] == pytest.approx([0, 30], abs=4e-4)
    assert found["points"][0]["U_K"] == pytest.approx(
        math.hypot(BASE_U_K, 2 * 0.0015 / math.sqrt(3)), rel=1e-3
    )


@pytest.mark.parametrize(
    ("terms", "U_K"), [("terms.csv", 0.0028), ("terms_twice.csv", 0.058), ("terms_mK.csv", 0.0064)]
)
def test_a_second_row_is_added_and_its_unit_converted(compare, terms, U_K):
    found = compare("terms", terms=terms)
    assert (found["U_K"], found["warnings"]) == (pytest.approx(U_K, rel=0.015), "")


def test_two_rising_approaches_measure_no_hysteresis(compare):
    found = compare("false-hysteresis")
    assert (found["hysteresis_mK"], found["U_K"]) == (None, pytest.approx(0.035, rel=0.01))


def test_a_display_has_its_stability_and_hysteresis_in_u_and_gets_a_verdict(compare, draft):
    found = compare("digital", "--resolution", 0.01, "--class", "AA")
    assert found["U_K"] == pytest.approx(2 * math.hypot(0.15, 0.1) / math.sqrt(3), rel=0.002)
    assert (found["conformity"]["passed"], found["blocking"]) == (False, [])
    assert "FAIL against IEC 60751 class AA" in draft("digital")[0]


@pytest.mark.parametrize(
    ("case", "code", "words"),
    [
        ("standard-in-ice", "reference_off_at_ice", "is +80.0 mK off at the ice point"),
        ("standard-beyond-range", "reference_out_of_range", "from 0 °C to 50 °C, and was used at 200.00 °C"),
    ],
)
def test_a_reference_that_is_off_or_out_of_range_blocks(compare, draft, case, code, words):
    assert compare(case)["blocking"] == [code]
    assert words in draft(case)[0]


@pytest.mark.parametrize(("options", "c"), [((), -4.183e-12), (("--c", "IEC"), -4.183e-12), (("--c", 0), 0)])
def test_c_is_fixed_where_the_points_do_not_determine_it(compare, options, c):
    found = compare("c-term", *options)
    assert (found["fit"]["coefficients"]["c"], found["fit"]["fixed"], found["blocking"]) == (c, ["c"], [])
    assert U_at(found, -10) > 0.004 > abs(found["fit"]["residuals_mK"][1]) / 1000


def test_the_draft_of_that_curve_has_no_failed_check(draft):
    text, _ = draft("c-term")
    assert "Failed check" not in text and "do not determine C" in text


def test_the_certificate_states_the_range_that_was_calibrated(draft):
    text, files = draft("short-range")
    assert "sub-range 9, 0.01 °C to 50 °C" in text
    assert "231.9" not in text + files[".xml"].read_text("utf-8")
    assert tomllib.loads(files[".toml"].read_text("utf-8"))["range_C"] == [0.01, 50]


@pytest.mark.parametrize(("options", "mK_at_ice"), [((), 40), (("--current", 0.1), 0.4)])
def test_the_usual_self_heating_follows_the_power(compare, options, mK_at_ice):
    for point in compare("pt1000", *options)["points"]:
        [term] = [term for term in point["budget"]["terms"] if term["name"] == "unit self-heating"]
        assert term["value"] == pytest.approx(mK_at_ice * point["resistance_ohm"] / 1000)


def test_a_steady_difference_between_wells_counts_in_full(cli):
    found = cli("zone", "file", CASES / "wells-apart" / "zone.csv", "--json").json
    assert found["u_mK"] == pytest.approx(50 / math.sqrt(3), rel=1e-3)
