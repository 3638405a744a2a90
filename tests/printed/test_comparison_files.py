"""Comparisons from a user's files: the table of terms, each model of curve, and the classes of IEC 60751."""

import math

import numpy as np
import pytest

import t90

from . import wording
from .checks import assert_budget
from .closed_forms import (
    IEC_60751,
    cvd_ohm,
    its90_w,
    normal,
    rectangular,
)
from .comparisons import (
    CLASSES,
    PT100,
    REFERENCE_A,
    REFERENCE_PROBE,
    Point,
    assert_conformity,
    assert_corrections,
    assert_curve,
    assert_cvd,
    assert_fit_figures,
    assert_measured,
    assert_table,
    iec_error_K,
    reference_ohm,
    reference_slope,
)
from .curves import LinearFit
from .labs import FILE_SOURCE, LAB, ORDER, assert_refused, changed, issue, write_csv, write_toml

FILE_ORDER = changed(
    ORDER,
    {
        "item.serial": "PT-5",
        "table_step_K": 50,
        "comparison": FILE_SOURCE | {"standard": "reference.toml", "terms": "terms.csv", "current_mA": 0.3},
    },
)
# By name: the value, its distribution, k, its unit, and what that unit is. A blank unit is the documented one.
TERMS = {
    "reference certificate": (0.014, "normal", 2, "", "K"),
    "reference long-term drift": (0.0006, "rectangular", "", "", "reference Ω"),
    "reference short-term drift": (2.2, "rectangular", "", "mK", "mK"),
    "reference repeatability": (0.0003, "normal", 3, "", "reference Ω"),
    "reference channel certificate": (0.0005, "normal", 2, "", "reference Ω"),
    "reference channel drift": (0.2, "rectangular", "", "mΩ", "reference mΩ"),
    "reference channel resolution": (0.00005, "rectangular", "", "", "reference Ω"),
    "reference channel regression": (0.00016, "normal", 1, "", "reference Ω"),
    "unit repeatability": (0.0021, "normal", 3, "", "unit Ω"),
    "unit stability": (0.0013, "rectangular", "", "", "unit Ω"),
    "unit self-heating": (0.009, "rectangular", "", "", "K"),
    "unit hysteresis": (0.011, "rectangular", "", "", "K"),
    "unit channel certificate": (0.0024, "normal", 2, "", "unit Ω"),
    "unit channel drift": (0.0017, "rectangular", "", "", "unit Ω"),
    "unit channel resolution": (0.0005, "rectangular", "", "", "unit Ω"),
    "unit channel regression": (0.0007, "normal", 1, "", "unit Ω"),
    "bath stability": (0.003, "rectangular", "", "", "K"),
    "bath uniformity": (0.008, "rectangular", "", "", "K"),
    "ice point": (0.005, "rectangular", "", "", "K"),
    "stem conduction": (0.006, "u-shaped", "", "", "K"),
}
# Every term has 50 degrees of freedom.
DOF = 50


def write_files(folder, rows, terms=TERMS, column="resistance_ohm", probe=REFERENCE_PROBE):
    """Each row is a setpoint, the true temperature and the unit's reading."""
    readings = [(setpoint_C, reference_ohm(t_C), reading) for setpoint_C, t_C, reading in rows]
    write_csv(folder / "readings.csv", ["setpoint_C", "standard_ohm", column], readings)
    stated = [(wording.term(name), *row[:4], DOF) for name, row in terms.items()]
    write_csv(folder / "terms.csv", ["name", "value", "distribution", "k", "unit", "dof"], stated)
    write_toml(folder / "reference.toml", probe)
    return folder


def stated_lines(t_C, ohm_per_K, terms=TERMS):
    kelvins = {
        "K": 1,
        "mK": 1e-3,
        "reference Ω": 1 / reference_slope(t_C),
        "reference mΩ": 1e-3 / reference_slope(t_C),
        "unit Ω": 1 / ohm_per_K,
    }
    lines = {}
    for name, (value, distribution, k, _, unit) in terms.items():
        divisor = {"normal": k, "rectangular": math.sqrt(3), "u-shaped": math.sqrt(2)}[distribution]
        lines[name] = normal(value / divisor * kelvins[unit], DOF)
    return lines


def fitted_points(rows, slope_at, regression_K, dof, instead=(), terms=TERMS):
    """`instead` are lines that take the place of the table's."""
    points = []
    for _, t_C, ohm in rows:
        lines = stated_lines(t_C, slope_at(t_C), terms) | {"regression": normal(regression_K, dof)}
        points.append(Point(t_C, ohm, lines | dict(instead), slope_at(t_C)))
    return points


def without(*names):
    return {name: row for name, row in TERMS.items() if name not in names}


# A setpoint, the true temperature, and how far the unit is off its curve, in K.
STAYS = [(0, 0.0, 0.0), (50, 50.2, 0.004), (100, 99.9, -0.005), (150, 150.3, -0.004), (200, 199.8, 0.005)]
STAYS += [(250, 250.4, -0.003)]
ROWS = [(setpoint_C, t_C, cvd_ohm(t_C + off_K, *PT100)) for setpoint_C, t_C, off_K in STAYS]
TEMPERATURES_C = np.array([t_C for _, t_C, _ in ROWS])
OHMS = np.array([ohm for _, _, ohm in ROWS])
GRID_C = range(50, 251, 50)
# The ice point's own uncertainty counts only where R₀ is taken from it.
NO_ICE = {"ice point": normal(0)}


@pytest.fixture(scope="module")
def ice_fit():
    """With R₀ from the ice point: the curve, the points and the fit."""
    r0_ohm = PT100[0]
    fit = LinearFit(lambda t: [t, t**2], TEMPERATURES_C, OHMS, r0_ohm)
    return (
        (r0_ohm, *fit.coefficients / r0_ohm),
        fitted_points(ROWS, fit.slope, fit.regression_K, fit.dof),
        fit,
    )


def test_each_term_of_the_table_reaches_the_budget(cli, tmp_path, ice_fit):
    write_files(tmp_path, ROWS)
    files = (
        tmp_path / "readings.csv",
        "--standard",
        tmp_path / "reference.toml",
        "--terms",
        tmp_path / "terms.csv",
    )
    [found] = cli("compare", "file", *files, "--r0", "ice", "--json").json["comparisons"]
    for stay, point in zip(found["points"], ice_fit[1], strict=True):
        assert_budget(stay["budget"], point.lines)


def test_a_pt100_with_r0_from_its_ice_point(tmp_path, ice_fit):
    curve, points, fit = ice_fit
    printed = issue(write_files(tmp_path, ROWS), changed(FILE_ORDER, {"comparison.r0_ohm": "ice"}))
    assert_measured(printed.table("measured"), points)
    assert_cvd(printed, curve)
    assert_fit_figures(printed, fit)
    assert_curve(printed, points, fit)
    assert_table(printed, [0, *GRID_C], lambda t_C: cvd_ohm(t_C, *curve))
    assert printed.figures("current") == ["0.3"]
    assert printed.table_count == 4


def test_a_polynomial_with_hysteresis_as_a_share_of_the_span(tmp_path):
    fit = LinearFit(lambda t: [t**power for power in range(4)], TEMPERATURES_C, OHMS)
    instead = NO_ICE | {"unit hysteresis": rectangular(0.002 * 250.4 / 2)}
    points = fitted_points(ROWS, fit.slope, fit.regression_K, fit.dof, instead)
    order = changed(FILE_ORDER, {"comparison.model": "polynomial", "comparison.hysteresis": "span"})
    printed = issue(write_files(tmp_path, ROWS), order)
    assert_measured(printed.table("measured"), points)
    r0_ohm, *others = fit.coefficients
    names = ["c1 / °C⁻¹", "c2 / °C⁻²", "c3 / °C⁻³"]
    expected = {"R₀ / Ω": r0_ohm} | {name: value / r0_ohm for name, value in zip(names, others, strict=True)}
    assert printed.coefficients("polynomial") == pytest.approx(expected, rel=1e-5, abs=0)
    assert_fit_figures(printed, fit)
    assert_curve(printed, points, fit)
    assert_table(printed, [0, *GRID_C], fit.ohm)
    assert printed.figures("hysteresis by span") == ["0.2"]


def test_a_deviation_function_for_rising_temperatures_with_the_usual_self_heating(tmp_path):
    def curve(t_C):
        return 100.03 * its90_w(t_C, -0.018, -3e-4)

    rows = [(t_C, t_C, curve(t_C)) for t_C in GRID_C]
    terms = without("unit hysteresis", "unit self-heating")
    points = fitted_points(rows, lambda t_C: curve(t_C + 0.5) - curve(t_C - 0.5), 0, 2, NO_ICE, terms)
    for point in points:  # 4 mK at 0.1 mW
        point.lines["unit self-heating"] = rectangular(0.004 * 0.3e-3**2 * point.reading / 1e-4)
    options = {"comparison.model": "its90", "comparison.subranges": [8], "comparison.hysteresis": "rising"}
    printed = issue(write_files(tmp_path, rows, terms), changed(FILE_ORDER, options))
    assert_measured(printed.table("measured"), points)
    expected = {"R(TPW) / Ω": 100.03, "a": -0.018, "b": -3e-4}
    assert printed.coefficients("deviation", 8) == pytest.approx(expected, rel=1e-6)
    assert_table(printed, GRID_C, curve)
    assert printed.figures("rising only") == ["rising"]


def test_a_digital_thermometer_with_a_readout_s_certificate_at_99_percent(tmp_path):
    # The readout is 2 mΩ high, with a U of 0.9 mΩ. The unit shows each of two values twice.
    rows, points = [], []
    terms = {name: row for name, row in TERMS.items() if name.startswith(("reference", "bath"))}
    terms |= dict.fromkeys(("unit stability", "unit hysteresis"), (0.02, "rectangular", "", "", "K"))
    for setpoint_C, shown_C in ((-30, -29.9), (80, 79.8)):
        rows += [
            (setpoint_C, reference_ohm(setpoint_C) + 0.002, shown_C + digit) for digit in (0, 0.1, 0.1, 0)
        ]
        lines = stated_lines(setpoint_C, 1, terms) | {
            "reference channel certificate": normal(0.0009 / 2 / reference_slope(setpoint_C)),
            "reference channel regression": normal(0),
            "reference repeatability": normal(0),
            "unit repeatability": normal(np.std([0, 0.1, 0.1, 0], ddof=1) / math.sqrt(4), dof=3),
            "unit resolution": rectangular(0.1 / 2),
        }
        points.append(Point(setpoint_C, shown_C + 0.05, lines, level_percent=99))
    write_files(tmp_path, [], terms)
    write_csv(tmp_path / "readings.csv", ["setpoint_C", "standard_ohm", "indication_C"], rows)
    readout = [(10, -0.002, 0.0009), (50, -0.002, 0.0009)]
    write_csv(tmp_path / "readout.csv", ["reading_ohm", "correction_ohm", "U_ohm"], readout)
    write_toml(tmp_path / "lab.toml", changed(LAB, {"level_percent": 99}))
    options = {
        "comparison.resolution_K": 0.1,
        "comparison.readout": "readout.csv",
        "comparison.current_mA": None,
    }
    printed = issue(tmp_path, changed(FILE_ORDER, options))
    assert_corrections(printed.table("corrections"), points)
    assert printed.figures("level") == ["99"]
    assert printed.table_count == 1


# On each end of each class's range, and a few kelvins beyond it.
CLASS_TEMPERATURES_C = [-199, -196, -103, -100, -53, -50, 0, 250, 253, 450, 453, 600, 603]
# Only the reference's certificate counts, so that U is 0.04 K at every point.
CLASS_TERMS = {name: (0, *row[1:]) for name, row in TERMS.items()}
CLASS_TERMS["reference certificate"] = (0.039, "normal", 2, "", "K")


@pytest.mark.parametrize(
    ("name", "nominal_ohm", "sign"), [("AA", 100, 1), ("A", 1000, -1), ("B", 100, 1), ("C", 500, -1)]
)
@pytest.mark.parametrize(("margin_K", "verdict"), [(0.001, "pass"), (-0.001, "fail")])
def test_each_class_at_the_edge_of_its_guard_band(tmp_path, name, nominal_ohm, sign, margin_K, verdict):
    base_K, growth, low_C, high_C = CLASSES[name]
    U_K = Point(0, 0, stated_lines(0, 1, CLASS_TERMS)).U_K
    # Only R₀ is wrong, so the unit is nearest to its limit at 0 °C. Even where it fails, it is within the tolerance.
    r0_ohm = cvd_ohm(sign * (base_K - U_K - margin_K), nominal_ohm, *IEC_60751)
    rows = [(t_C, t_C, cvd_ohm(t_C, r0_ohm, *IEC_60751)) for t_C in CLASS_TEMPERATURES_C]
    order = changed(FILE_ORDER, {"comparison.tolerance_class": name})
    printed = issue(write_files(tmp_path, rows, CLASS_TERMS), order)

    judged = [
        Point(t_C, ohm, stated_lines(t_C, 1, CLASS_TERMS)) for _, t_C, ohm in rows if low_C <= t_C <= high_C
    ]
    errors_K = [iec_error_K(point.t_C, point.reading, nominal_ohm) for point in judged]
    verdicts = assert_conformity(printed.table("conformity"), judged, errors_K, base_K, growth)
    assert verdicts == [verdict if point.t_C == 0 else "pass" for point in judged]
    assert printed.figures("class verdict") == [
        (verdict.upper(), name, str(nominal_ohm), str(low_C), str(high_C))
    ]


def test_a_reference_that_is_used_past_its_range_is_said_to_be(tmp_path):
    probe = REFERENCE_PROBE | {"its90": {"9": {"a": REFERENCE_A, "b": 0.0}}}
    rows = [*ROWS[:-1], (235, 235.0, cvd_ohm(235, *PT100))]
    printed = issue(write_files(tmp_path, rows, probe=probe), FILE_ORDER)
    assert printed.figures("extrapolated") == [("above", "231.928")]


@pytest.mark.parametrize("name", without("unit self-heating", "stem conduction"))
def test_a_term_that_the_table_lacks_blocks_the_certificate(tmp_path, name):
    order = changed(FILE_ORDER, {"comparison.r0_ohm": "ice"})
    assert_refused(write_files(tmp_path, ROWS, without(name)), order, "missing term", wording.label(name))


def test_a_draft_from_files_gives_its_warnings_apart_from_its_failed_checks(tmp_path):
    terms = without("bath stability") | {"unit hysteresis": (5, "rectangular", "", "", "K")}
    rows = [(t_C, t_C, cvd_ohm(t_C, *PT100)) for t_C in (0, 50, 100, 150, 200, 100)]
    write_files(tmp_path, rows, terms)
    written = t90.draft_certificate(write_toml(tmp_path / "order.toml", FILE_ORDER), folder=tmp_path)
    codes = [getattr(warning, "code", "") for warning in written.warnings]
    assert [notice.code for notice in written.failures] == ["terms_missing"]
    assert codes.count("term_replaced") == 1


def test_a_display_with_no_resolution_blocks_the_certificate(tmp_path):
    write_files(tmp_path, [(50, 50.2, 50.1)], column="indication_C")
    assert_refused(tmp_path, FILE_ORDER, "missing term", wording.label("unit resolution"))


def test_a_pt100_with_no_measuring_current_blocks_the_certificate(tmp_path):
    assert_refused(
        write_files(tmp_path, ROWS), changed(FILE_ORDER, {"comparison.current_mA": None}), "no current"
    )


@pytest.mark.parametrize(
    ("rows", "reason", "details"),
    [
        ([*ROWS, (0, 0.0, cvd_ohm(0.14, *PT100))], "unstable unit", ["+0.14"]),
        ([*ROWS, (280, 300.0, cvd_ohm(300, *PT100))], "off the setpoint", []),
        ([*ROWS, (125, 125.0, cvd_ohm(125.5, *PT100))], "stray point", []),
        ([(0, 0.06, cvd_ohm(0.06, *PT100)), *ROWS[1:]], "reference off at ice", ["+60.0"]),
        ([(t_C, t_C, cvd_ohm(t_C, 100, 6.2e-3, 7e-6)) for t_C in GRID_C], "not platinum", []),
    ],
)
def test_a_failed_check_blocks_the_certificate(tmp_path, rows, reason, details):
    assert_refused(write_files(tmp_path, rows), FILE_ORDER, reason, *details)


def test_a_reference_with_doubtful_coefficients_blocks_the_certificate(tmp_path):
    probe = changed(REFERENCE_PROBE, {"its90.7.a": 2e-2})
    assert_refused(write_files(tmp_path, ROWS, probe=probe), FILE_ORDER, "doubtful reference")
