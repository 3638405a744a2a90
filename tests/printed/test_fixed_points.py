"""An SPRT at the fixed points: from a run with typed readings, and from files."""

import math
from statistics import stdev

import pytest

import t90

from . import wording
from .checks import (
    CLOSE,
    assert_budget,
    assert_k,
    assert_U,
    assert_values,
    correlation,
    is_today,
)
from .closed_forms import (
    PUBLISHED_WR,
    T90_C,
    expanded,
    its90_w,
    normal,
    rectangular,
    total,
    wr,
    wr_slope,
)
from .labs import (
    FILE_SOURCE,
    LAB,
    ORDER,
    YEARS,
    Typist,
    assert_refused,
    changed,
    issue,
    run_typed,
    write_csv,
    write_toml,
)

# The ITS-90's table 2: mK for a metre of liquid, and for a kilopascal over a melt or a freeze.
HEAD_MK_PER_M = {"Hg": 7.1, "TPW": -0.73, "Ga": -1.2, "Sn": 2.2, "Zn": 2.7}
PRESSURE_MK_PER_KPA = {"Ga": -0.020, "Sn": 0.033, "Zn": 0.043}
# The first cryoscopic constants, L/RT².
CRYOSCOPIC_PER_K = {"Hg": 0.00502, "TPW": 0.00968, "Ga": 0.00732, "Sn": 0.00329, "Zn": 0.00185}
# Mercury's is in lab.toml. The others are the defaults of a melt and of a freeze.
LIQUID_FRACTION = {"Hg": 0.5, "TPW": 1, "Ga": 0.3, "Sn": 1, "Zn": 1}
SUBRANGE_POINTS = {8: ("Sn", "Zn"), 5: ("Hg", "Ga")}

# The thermometer that the readings are made from.
R_TPW_OHM, A, B = 25.5, -2e-4, -1.5e-5
POINTS = ["Hg", "Ga", "Sn", "Zn"]
W = {point: its90_w(T90_C[point], A, B) for point in POINTS} | {"TPW": 1.0}


def cell(point, size, **more):
    """Each figure differs from the cell's others, and by `size` from those of the other cells."""
    figures = {
        "impurity_ppm": 0.5,
        "U_mK": 0.8,
        "u_isotopes_mK": 0.11,
        "u_depth_mm": 20,
        "u_pressure_kPa": 3,
        "u_heat_flux_mK": 0.17,
        "u_repeatability_mK": 0.23,
    }
    labels = {"serial": f"{point}-1", "certificate": f"CELL-{point}", "depth_mm": 200}
    return labels | {key: size * figure for key, figure in figures.items()} | more


CELLS = {
    "TPW": cell("TPW", 0.5, offset_mK=0.2, delta_2h_permil=-100, delta_17o_permil=-10, delta_18o_permil=-20),
    "Hg": cell("Hg", 1.5, liquid_fraction=0.5),
    "Ga": cell("Ga", 1, offset_mK=-0.6),
    "Sn": cell("Sn", 2, furnace="kiln", pressure_kPa=81.325),
    "Zn": cell("Zn", 3, furnace="kiln", u_other_mK={"cracks": 0.35}),
}
# How far each cell lies above its defined temperature, besides the head. Water's isotopes give
# 628, 57 and 641 µK for each unit of δ²H, δ¹⁷O and δ¹⁸O.
ABOVE_MK = {
    "TPW": 0.2 + 0.628 * -0.100 + 0.057 * -0.010 + 0.641 * -0.020,
    "Hg": 0.0,
    "Ga": -0.6,
    "Sn": -20 * PRESSURE_MK_PER_KPA["Sn"],
    "Zn": 0.0,
}
SETTINGS = changed(
    LAB,
    {
        "readout": {
            "driver": "manual",
            "certificate": "BR-44",
            "u_linearity_ppm": 0.3,
            "u_interference_mK": 0.07,
        },
        "standards.RS-1.U_ppm": 6,
        "standards.RS-1.drift_ppm_per_year": 1.2,
        "standards.RS-1.u_drift_ppm_per_year": 0.5,
        "standards.RS-1.alpha_ppm_per_K": 2,
        "standards.RS-1.u_bath_K": 0.2,
        "furnaces.kiln": {"driver": "manual", "zones": 1},
        "cells": CELLS,
        "thermometers.SPRT-7": {
            "channel": 1,
            "current_mA": 0.8,
            "u_oxidation_mK": 0.13,
            "u_strain_mK": 0.19,
            "u_leakage_mK": 0.29,
            "u_insulation_mK": 0.05,
        },
        "recipes.all": {"thermometer_wait_min": 0},
    },
)
JOB = t90.FixedPointJob(subranges={"SPRT-7": (8, 5)})
RUN_ORDER = changed(ORDER, {"run": 1, "table_step_K": 10})

# A run goes from the hottest point down, with the water point after each. Each visit has how far R(TPW)
# then lies from its last value, in mK.
VISITS = [
    ("TPW", -0.3),
    ("Zn", 0.2),
    ("TPW", 0.2),
    ("Sn", 0.1),
    ("TPW", 0.1),
    ("Ga", -0.1),
    ("TPW", -0.1),
    ("Hg", 0.0),
    ("TPW", 0.0),
]
SCATTER_MK, SELF_HEATING_MK, PLATEAU_MK = 0.12, 2.0, 0.15


def mK_per_ppm(point):
    return W[point] / wr_slope(T90_C[point]) / 1000


def typed_visit(point, moved_mK, above_mK=0.0):
    """Three readings at each of I, √2·I and I, on a plateau that rises evenly."""
    ohm = R_TPW_OHM * (1 + moved_mK / 1000 * wr_slope(0.01)) * W[point]
    ohm_per_mK = R_TPW_OHM * wr_slope(T90_C[point]) / 1000
    cell_mK = 0.2 * HEAD_MK_PER_M[point] + ABOVE_MK[point] + above_mK
    sets_mK = [SELF_HEATING_MK - PLATEAU_MK / 2, 2 * SELF_HEATING_MK, SELF_HEATING_MK + PLATEAU_MK / 2]
    readings = []
    for set_mK in sets_mK:
        for noise_mK in (-SCATTER_MK, 0, SCATTER_MK):
            readings.append(ohm + (cell_mK + set_mK + noise_mK) * ohm_per_mK)
    return readings


def run_visits(folder, visits, settings=SETTINGS, job=JOB, answers=()):
    typist = Typist([ohm for visit in visits for ohm in typed_visit(*visit)], answers)
    run_typed(folder, settings, job, typist)
    return typist


class Causes:
    """The errors of one run. A cause that several visits share is made once."""

    def __init__(self, water_moves_mK):
        self._water_scatter = stdev(water_moves_mK), len(water_moves_mK) - 1
        self._resistor_ppm = normal(6 / 2)
        self._cells = {point: self._cell(point) for point in CELLS}

    def visit(self, point):
        """In mK at the point."""
        # At zero current, R = R₁ − R₂ + R₃. Each is the mean of three readings.
        first, second, third = (normal(SCATTER_MK / math.sqrt(3), dof=2) for _ in range(3))
        lines = {
            "reading": first - second + third,
            "self-heating": rectangular(0.01 * SELF_HEATING_MK),
            "plateau span": rectangular(PLATEAU_MK),
            "interference": normal(0.07),
            "resistor certificate": self._resistor_ppm * mK_per_ppm(point),
            "resistor temperature": normal(0.2) * 2 * mK_per_ppm(point),
        }
        if point == "TPW":
            lines["repeatability"] = normal(*self._water_scatter)
        return lines | self._cells[point]

    @staticmethod
    def _cell(point):
        stated = CELLS[point]
        lowering_mK = 1e-3 * stated["impurity_ppm"] / CRYOSCOPIC_PER_K[point] / LIQUID_FRACTION[point]
        lines = {
            "bridge linearity": normal(0.3) * mK_per_ppm(point),
            "impurity": rectangular(lowering_mK),
            "cell certificate": normal(stated["U_mK"] / 2),
            "isotopes": normal(stated["u_isotopes_mK"]),
            "hydrostatic head": normal(stated["u_depth_mm"] / 1000) * HEAD_MK_PER_M[point],
            "heat flux": normal(stated["u_heat_flux_mK"]),
        }
        if point in PRESSURE_MK_PER_KPA:
            lines["gas pressure"] = normal(stated["u_pressure_kPa"]) * PRESSURE_MK_PER_KPA[point]
        if point == "TPW":
            lines["insulation"] = normal(0.05)
        if point == "Zn":
            lines["other: cracks"] = normal(0.35)
        return lines


def water_side(point, lines):
    """W = R/R(TPW), so a millikelvin at the water point takes W·Wr′(0.01 °C)/Wr′(t) off the point."""
    sensitivity = -W[point] * wr_slope(0.01) / wr_slope(T90_C[point])
    return {f"water: {name}": sensitivity * error for name, error in lines.items()}


def thermometer_lines():
    return {"oxidation": normal(0.13), "strain": normal(0.19), "leakage": normal(0.29)}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """The lab's folder, and when each number was typed."""
    folder = tmp_path_factory.mktemp("fixed-points")
    return folder, run_visits(folder, VISITS).typed_s


@pytest.fixture(scope="module")
def printed(run):
    return issue(run[0], RUN_ORDER)


@pytest.fixture(scope="module")
def lines(run):
    """The expected budgets, by point."""
    starts_s = run[1][::9]
    causes = Causes([moved_mK for point, moved_mK in VISITS if point == "TPW"])
    # One value of the resistor serves the whole run, so W holds its known drift as well.
    drift_ppm_per_year = normal(math.hypot(0.5, 1.2))
    budgets = {}
    for place in (1, 3, 5, 7):
        point, water = VISITS[place][0], causes.visit("TPW")
        years = (starts_s[place] - starts_s[place + 1]) / (365.25 * 86400)
        budgets[point] = {
            **causes.visit(point),
            **water_side(point, water),
            **thermometer_lines(),
            "resistor drift": drift_ppm_per_year * years * mK_per_ppm(point),
            "scatter of W": normal(CELLS[point]["u_repeatability_mK"]),
        }
    # The certified R(TPW) is that of the last visit, which mercury's W was formed with.
    budgets["TPW"] = water | {
        "resistor drift": normal(0.5) * YEARS * mK_per_ppm("TPW"),
        "strain": normal(0.19),
    }
    return budgets


@pytest.fixture(scope="module")
def errors(lines):
    return {point: total(budget) for point, budget in lines.items()}


def errors_between(t_C, subrange, errors):
    """In mK, from W and from R. The deviation function is a parabola through W = 1 and two points."""
    w, (first, second) = its90_w(t_C, A, B), SUBRANGE_POINTS[subrange]
    # Non-uniqueness, of types 1 and 3, as docs/explanation/uncertainty.md gives it.
    from_w = normal(0.3) + normal(0.2 if t_C <= 30 else 0.6)
    for point, other in ((first, second), (second, first)):
        lagrange = (w - 1) * (w - W[other]) / ((W[point] - 1) * (W[point] - W[other]))
        from_w += lagrange * wr_slope(T90_C[point]) / wr_slope(t_C) * errors[point]
    return from_w, from_w + w * wr_slope(0.01) / wr_slope(t_C) * errors["TPW"]


def assert_ratios(printed, points, errors, level_percent=95.45):
    names, t90_C, w, U_w, k, U_mK = printed.table("ratios")
    sizes_mK = [expanded(errors[point], level_percent) for point in points]
    assert names == points
    assert [float(text) for text in t90_C] == [T90_C[point] for point in points]
    assert_U(U_mK, sizes_mK)
    assert_U(U_w, [mK / 1000 * wr_slope(T90_C[point]) for point, mK in zip(points, sizes_mK, strict=True)])
    assert_values(w, [W[point] for point in points], like=U_w)
    assert_k(k, [errors[point] for point in points], level_percent)


def assert_water_point(printed, error, level_percent=95.45):
    names, t90_C, ohm, U_ohm, k, U_mK = printed.table("water point")
    assert (names, t90_C) == (["TPW"], ["0.01"])
    assert_U(U_mK, [expanded(error, level_percent)])
    assert_U(U_ohm, [expanded(error, level_percent) / 1000 * wr_slope(0.01) * R_TPW_OHM])
    assert_values(ohm, [R_TPW_OHM], like=U_ohm)
    assert_k(k, [error], level_percent)


def assert_U_curve(printed, subrange, grid_C, errors, level_percent=95.45):
    t90_C, U_from_w, U_from_r = printed.table("U curve", subrange)
    assert [float(text) for text in t90_C] == grid_C
    pairs = [errors_between(t_C, subrange, errors) for t_C in grid_C]
    assert_U(U_from_w, [expanded(from_w, level_percent) for from_w, _ in pairs])
    assert_U(U_from_r, [expanded(from_r, level_percent) for _, from_r in pairs])


def assert_coefficients(printed, subrange):
    coefficients = printed.coefficients("deviation", subrange)
    assert coefficients.pop("R(TPW) / Ω") == pytest.approx(R_TPW_OHM, abs=1e-7)
    assert coefficients == pytest.approx({"a": A, "b": B}, abs=2e-8)


GRIDS_C = {
    8: [0, 50, 100, 150, 200, 250, 300, 350, 400, 419.527],
    5: [-38.8344, *range(-35, 0, 5), 0.01],
}


@pytest.mark.parametrize("point", PUBLISHED_WR)
def test_the_closed_form_of_the_scale_gives_the_published_ratios(point):
    assert wr(T90_C[point]) == pytest.approx(PUBLISHED_WR[point], abs=1e-8)


@pytest.mark.parametrize("point", ["TPW", *POINTS])
def test_each_line_of_a_point_s_budget(cli, run, lines, point):
    for calibration in cli("budget", "--run", 1, "--lab", run[0], "--json").json["calibrations"]:
        assert_budget(calibration["budgets"][point], lines[point])


def test_the_standard_resistor_cancels_in_w(cli, run):
    budget = cli("budget", "--run", 1, "--lab", run[0], "--json").json["calibrations"][0]["budgets"]["Zn"]
    sides = "resistor certificate", "water: resistor certificate"
    shares = {term["name"]: term["share"] for term in budget["terms"]}
    assert correlation(budget, *sides) == pytest.approx(1)
    assert [shares[wording.term(side)] for side in sides] == pytest.approx([0, 0], abs=1e-6)
    assert correlation(budget, "resistor temperature", "water: resistor temperature") == 0


def test_the_results_command_and_the_api_give_the_same_figures(cli, run, errors):
    U_mK = {point: expanded(error) for point, error in errors.items()}
    for calibration in cli("results", 1, "--lab", run[0], "--json").json["calibrations"]:
        assert calibration["U_mK"] == pytest.approx(U_mK, rel=CLOSE)
        assert calibration["w"] == pytest.approx({point: W[point] for point in POINTS}, abs=1e-9)
        assert calibration["r_tpw_ohm"] == pytest.approx(R_TPW_OHM, abs=1e-8)
    with t90.Lab(run[0]) as lab:
        found = lab.results(1).uncertainty("SPRT-7", 8).at(300)
    expected_mK = [expanded(error) for error in errors_between(300, 8, errors)]
    assert [found.U_mK, found.U_resistance_mK] == pytest.approx(expected_mK, rel=CLOSE)


def test_w_and_its_uncertainty_at_each_point(printed, errors):
    assert_ratios(printed, POINTS, errors)


def test_the_resistance_at_the_water_point_and_its_spread(printed, errors):
    assert_water_point(printed, errors["TPW"])
    assert printed.figures("water spread") == ["0.50"]


@pytest.mark.parametrize("subrange", [8, 5])
def test_the_coefficients(printed, subrange):
    assert_coefficients(printed, subrange)
    assert printed.probe_file["its90"][str(subrange)] == pytest.approx({"a": A, "b": B}, abs=2e-8)


@pytest.mark.parametrize("subrange", [8, 5])
def test_the_uncertainty_between_the_points(printed, errors, subrange):
    # Sub-range 5 holds up to the water point, and 8 from there.
    assert_U_curve(printed, subrange, [t_C or 0.01 for t_C in GRIDS_C[subrange]], errors)


def test_the_plot_of_the_uncertainty(printed, errors):
    for place, name in enumerate(["U from W", "U from R"]):
        grid_C, U_mK = printed.curve(name)
        assert (grid_C[0], grid_C[-1]) == (0.01, 419.527)
        assert U_mK == pytest.approx(
            [expanded(errors_between(t, 8, errors)[place]) for t in grid_C], rel=CLOSE
        )
    t90_C, U_mK = printed.curve("fixed points")
    assert t90_C == [231.928, 419.527]
    assert U_mK == pytest.approx([expanded(errors["Sn"]), expanded(errors["Zn"])], rel=CLOSE)


@pytest.mark.parametrize(("subrange", "grid_C"), [(8, [0.01, *range(10, 420, 10)]), (5, range(-30, 10, 10))])
def test_the_table_of_w_and_r(printed, subrange, grid_C):
    t90_C, w, ohm = printed.table("table of W and R", subrange)
    assert t90_C == [str(t_C) for t_C in grid_C]
    assert_values(w, [its90_w(t_C, A, B) for t_C in grid_C], places=8, slack=2e-9)
    assert_values(ohm, [R_TPW_OHM * its90_w(t_C, A, B) for t_C in grid_C], places=6, slack=1e-7)


def test_the_ranges_the_current_and_the_purity_criteria(printed):
    assert printed.figures("sub-range") == [("8", "0.01", "419.527"), ("5", "-38.8344", "0.01")]
    assert printed.figures("zero current") == ["0.8"]
    assert printed.probe_file["current_mA"] == 0
    assert printed.figures("purity") == ["meets"]
    # The limits are the ITS-90's equations 8a and 8b.
    assert printed.figures("purity criterion") == [
        ("Ga", f"{W['Ga']:.6f}", "least", "1.11807"),
        ("Hg", f"{W['Hg']:.6f}", "most", "0.844235"),
    ]


def test_the_equipment_the_record_and_the_dates(printed):
    assert printed.figures("cell") == [(point, f"{point}-1", f"CELL-{point}") for point in ["TPW", *POINTS]]
    assert printed.figures("readout") == ["BR-44"]
    assert printed.figures("record") == ["1"]
    days = printed.in_xml("//dcc:beginPerformanceDate | //dcc:endPerformanceDate")
    assert all(is_today(day) for day in days)
    assert printed.on_first_page("calibrated") == " to ".join(dict.fromkeys(days))
    assert printed.on_first_page("serial") == "SPRT-7"


def test_the_certificate_has_no_table_besides_those_that_are_read(printed):
    assert printed.table_count == 8


def test_a_repeated_point_has_the_mean_of_its_realisations_and_their_scatter(cli, tmp_path):
    visits = [("TPW", 0.0), ("Ga", 0.0, -0.25), ("TPW", 0.0), ("Ga", 0.0, 0.25), ("TPW", 0.0)]
    job = t90.FixedPointJob(subranges={"SPRT-7": (11,)}, repeats=2)
    run_visits(tmp_path, visits, job=job)

    causes = Causes([0.0, 0.0, 0.0])
    first, second = (causes.visit("Ga") | water_side("Ga", causes.visit("TPW")) for _ in range(2))
    # What each visit has of its own falls by √2, and what the cell has does not.
    expected = {name: (first[name] + second[name]) / 2 for name in first} | thermometer_lines()
    expected["scatter of W"] = normal(stdev([-0.25, 0.25]) / math.sqrt(2), dof=1)
    [calibration] = cli("budget", "--run", 1, "--lab", tmp_path, "--json").json["calibrations"]
    assert_budget(calibration["budgets"]["Ga"], expected, small={"resistor drift": 0.001})
    assert_ratios(issue(tmp_path, RUN_ORDER), ["Ga"], {"Ga": total(expected)})


GALLIUM_VISITS = [("TPW", 0.1), ("Ga", 0.0), ("TPW", 0.0)]
GALLIUM_JOB = t90.FixedPointJob(subranges={"SPRT-7": (11,)})


# Each uncertainty of lab.toml that this job needs, with its line of the budget.
STATED_TERMS = {
    "standards.RS-1.U_ppm": "resistor certificate",
    "standards.RS-1.u_drift_ppm_per_year": "resistor drift",
    "standards.RS-1.u_bath_K": "resistor temperature",
    "readout.u_linearity_ppm": "bridge linearity",
    "readout.u_interference_mK": "interference",
    "cells.TPW.U_mK": "water: cell certificate",
    "cells.Ga.U_mK": "cell certificate",
    "cells.Ga.impurity_ppm": "impurity",
    "cells.Ga.u_isotopes_mK": "isotopes",
    "cells.Ga.u_depth_mm": "hydrostatic head",
    "cells.Ga.u_pressure_kPa": "gas pressure",
    "cells.Ga.u_heat_flux_mK": "heat flux",
    "cells.Ga.u_repeatability_mK": "scatter of W",
    "thermometers.SPRT-7.u_oxidation_mK": "oxidation",
    "thermometers.SPRT-7.u_strain_mK": "strain",
    "thermometers.SPRT-7.u_leakage_mK": "leakage",
    "thermometers.SPRT-7.u_insulation_mK": "insulation",
}
FILLING_ORDER = changed(RUN_ORDER, {"fill_missing": True})


@pytest.fixture(scope="module")
def bare_run(tmp_path_factory):
    """A run that lacked all of those. Each test writes the lab.toml that they are then taken from."""
    folder = tmp_path_factory.mktemp("bare")
    run_visits(folder, GALLIUM_VISITS, changed(SETTINGS, dict.fromkeys(STATED_TERMS)), GALLIUM_JOB)
    return folder


@pytest.mark.parametrize("key", STATED_TERMS)
def test_an_uncertainty_that_lab_toml_lacks_blocks_the_certificate(bare_run, key):
    write_toml(bare_run / "lab.toml", changed(SETTINGS, {key: None}))
    assert_refused(bare_run, FILLING_ORDER, "missing term", wording.label(STATED_TERMS[key]))


def test_terms_that_are_filled_in_later_count_and_a_changed_one_does_not(bare_run):
    write_toml(bare_run / "lab.toml", changed(SETTINGS, {"cells.TPW.u_heat_flux_mK": 50}))
    assert_refused(bare_run, RUN_ORDER, "missing term", wording.label("cell certificate"))
    printed = issue(bare_run, FILLING_ORDER)
    causes = Causes([0.1, 0.0])
    expected = causes.visit("Ga") | water_side("Ga", causes.visit("TPW")) | thermometer_lines()
    assert_ratios(printed, ["Ga"], {"Ga": total(expected) + normal(0.23)})
    assert printed.figures("stated afterwards") == ["after"]


def test_equipment_without_a_certificate_blocks_the_certificate(tmp_path):
    # "EXAMPLE" is what `t90 init` writes.
    untraced = {"cells.TPW.certificate": None, "cells.Ga.certificate": "EXAMPLE", "readout.certificate": None}
    run_visits(tmp_path, GALLIUM_VISITS, changed(SETTINGS, untraced), GALLIUM_JOB)
    for name in ("TPW-1", "Ga-1", wording.READOUT):
        assert_refused(tmp_path, RUN_ORDER, "no certificate", name)


def test_readings_that_were_kept_against_a_check_block_the_certificate(tmp_path):
    visits = [("TPW", 8.0), ("Ga", 0.0), ("TPW", 0.0)]
    # The operator declines both ways to repeat them, and then keeps them.
    run_visits(tmp_path, visits, job=GALLIUM_JOB, answers=[False, False, True])
    assert_refused(tmp_path, RUN_ORDER, "kept readings")
    assert_refused(tmp_path, RUN_ORDER, "water drift", "8.0")


def test_a_run_that_failed_has_no_certificate(tmp_path):
    with pytest.raises(t90.T90Error):
        run_typed(tmp_path, SETTINGS, GALLIUM_JOB, Typist([50.0] * 3, answers=[False, False]))
    assert_refused(tmp_path, RUN_ORDER, "no result")


# From files. The readings are ratios to a resistor of 10 Ω, and the lab states U at 99 %.

FILE_ORDER = changed(
    ORDER,
    {
        "item.serial": "SPRT-8",
        "table_step_K": 25,
        "fixed_points": FILE_SOURCE
        | {"uncertainties": "terms.csv", "subranges": [8], "standard_ohm": 10, "standard_U_ppm": 4},
    },
)
TERM_HEADINGS = ["point", "name", "value_mK", "distribution", "k", "dof"]
TERM_ROWS = [
    ["TPW", "cell", 0.5, "normal", 2, ""],
    ["Sn", "cell", 1.8, "normal", 3, ""],
    ["Sn", "scatter", 0.4, "normal", 1, 4],
    ["Zn", "cell", 2.1, "rectangular", "", ""],
    ["Zn", "plateau", 1.2, "triangular", "", ""],
]


def write_ratios(folder, moved_mK=(), w=W, terms=TERM_ROWS):
    """`moved_mK` spoils readings, by their row."""
    rows = []
    for row, point in enumerate(["TPW", "Zn", "TPW", "Sn", "TPW", "Ga", "TPW"]):
        shift = dict(moved_mK).get(row, 0) / 1000 * wr_slope(T90_C[point])
        rows.append([point, (w[point] + shift) * R_TPW_OHM / 10, 1.25])
    write_csv(folder / "readings.csv", ["point", "ratio", "current_mA"], rows)
    write_csv(folder / "terms.csv", TERM_HEADINGS, terms)
    return folder


@pytest.fixture(scope="module")
def from_files(tmp_path_factory):
    folder = write_ratios(tmp_path_factory.mktemp("fixed-point-files"))
    write_toml(folder / "lab.toml", changed(LAB, {"level_percent": 99}))
    return issue(folder, changed(FILE_ORDER, {"table_of": "R"}))


@pytest.fixture(scope="module")
def file_errors():
    water = {"cell": normal(0.5 / 2)}
    return {
        "TPW": total(water) + normal(4 / 2) * mK_per_ppm("TPW"),
        "Sn": normal(1.8 / 3) + normal(0.4, dof=4) + total(water_side("Sn", water)),
        "Zn": rectangular(2.1) + normal(1.2 / math.sqrt(6)) + total(water_side("Zn", water)),
    }


def test_from_files_the_points_have_the_lab_s_coverage_probability(from_files, file_errors):
    assert_ratios(from_files, ["Sn", "Zn"], file_errors, 99)
    assert_water_point(from_files, file_errors["TPW"], 99)
    assert from_files.figures("level") == ["99"]
    assert set(from_files.in_xml("//si:coverageProbabilityXMLList")) == {"0.99"}


def test_from_files_the_coefficients_and_the_uncertainty_between_the_points(from_files, file_errors):
    assert_coefficients(from_files, 8)
    assert_U_curve(from_files, 8, GRIDS_C[8], file_errors, 99)


def test_from_files_the_table_of_r_and_the_current(from_files):
    grid_C = range(0, 420, 25)
    t90_C, ohm = from_files.table("table of R", 8)
    assert_values(t90_C, grid_C, places=0)
    assert_values(ohm, [R_TPW_OHM * its90_w(t_C, A, B) for t_C in grid_C], places=6, slack=1e-7)
    assert from_files.figures("one current") == ["1.25"]
    assert from_files.figures("water spread") == ["0.00"]
    assert from_files.table_count == 5


def test_ratios_with_no_resistor_give_w_alone(tmp_path, file_errors):
    printed = issue(
        write_ratios(tmp_path),
        changed(FILE_ORDER, {"fixed_points.standard_ohm": None, "fixed_points.standard_U_ppm": None}),
    )
    assert_ratios(printed, ["Sn", "Zn"], file_errors)
    assert printed.coefficients("deviation", 8) == pytest.approx({"a": A, "b": B}, abs=2e-8)
    _, U_mK = printed.table("U curve without R", 8)
    assert_U(U_mK, [expanded(errors_between(t_C, 8, file_errors)[0]) for t_C in GRIDS_C[8]])
    _, w = printed.table("table of W", 8)
    assert_values(w, [its90_w(t_C, A, B) for t_C in range(0, 420, 25)], places=8, slack=2e-9)
    assert printed.table_count == 4


def test_a_check_point_off_the_curve_blocks_the_certificate(tmp_path):
    assert_refused(write_ratios(tmp_path, {5: 6.0}), FILE_ORDER, "check point", "Ga", "+6.0")


def test_a_water_point_that_drifts_blocks_the_certificate(tmp_path):
    assert_refused(write_ratios(tmp_path, {0: 5.5}), FILE_ORDER, "water drift", "5.5")


def test_negative_self_heating_blocks_the_certificate(tmp_path):
    rows = []
    for point in ("Zn", "Sn", "TPW"):
        rows += [[point, R_TPW_OHM * W[point], 1], [point, R_TPW_OHM * W[point] - 1e-4, 2]]
    write_csv(write_ratios(tmp_path) / "readings.csv", ["point", "resistance_ohm", "current_mA"], rows)
    assert_refused(tmp_path, FILE_ORDER, "negative self-heating")


def test_a_point_with_no_uncertainty_blocks_the_certificate(tmp_path):
    assert_refused(write_ratios(tmp_path, terms=TERM_ROWS[:3]), FILE_ORDER, "no uncertainty", "Zn")
    assert_refused(write_ratios(tmp_path, terms=TERM_ROWS[1:]), FILE_ORDER, "missing term", "uncertainty")


def test_impure_platinum_needs_a_reason_and_is_then_said_to_fail(tmp_path):
    impure = {point: its90_w(T90_C[point], -1e-3) for point in W}
    assert_refused(write_ratios(tmp_path, w=impure), FILE_ORDER, "purity")
    printed = issue(tmp_path, FILE_ORDER, despite="It is no SPRT.")
    assert printed.figures("purity") == ["does not meet"]
    assert printed.figures("purity criterion") == [("Ga", f"{impure['Ga']:.6f}", "least", "1.11807")]
    assert printed.figures("failed check") == ["Failed check"]
    assert printed.figures("despite") == ["It is no SPRT."]
