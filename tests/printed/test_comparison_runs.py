"""A Pt100 and a digital thermometer against a reference, in runs with typed readings."""

import math
from dataclasses import dataclass

import numpy as np
import pytest

import t90

from . import wording
from .checks import CLOSE, assert_budget, correlation, is_today
from .closed_forms import cvd_ohm, cvd_slope, least_squares, normal, rectangular, wr
from .comparisons import (
    CLASSES,
    PT100,
    REFERENCE_PROBE,
    Point,
    assert_conformity,
    assert_corrections,
    assert_curve,
    assert_cvd,
    assert_fit_figures,
    assert_measured,
    assert_table,
    fit_cvd,
    iec_error_K,
    reference_ohm,
    reference_slope,
)
from .labs import LAB, ORDER, Typist, assert_refused, changed, issue, run_typed, write_csv, write_toml

SETTINGS = changed(
    LAB,
    {
        "readout": {
            "driver": "manual",
            "certificate": "BR-44",
            "corrections": "readout.csv",
            "u_drift_ppm": 7,
            "resolution_ohm": 0.0005,
        },
        "thermometers.REF-1": {
            "channel": 1,
            "probe": "reference.toml",
            "certificate": "REF-CERT-3",
            "U_mK": 12,
            "u_drift_mK": 3.5,
            "u_short_drift_mK": 1.5,
            "self_heating_mK": 4.5,
        },
        "thermometers.PT-2": {
            "channel": 2,
            "nominal_ohm": 100,
            "current_mA": 0.5,
            "self_heating_mK": 7,
            "u_hysteresis_mK": 5.5,
            "u_short_drift_mK": 2.5,
        },
        "indicators.DIG-3": {"resolution_K": 0.01, "u_short_drift_mK": 8, "u_hysteresis_mK": 12},
        "baths.ice": {"driver": "manual", "ice": True, "zone": [[0, 0.6, 0.8, 2]]},
        "baths.alcohol": {"driver": "manual", "min_C": -60, "max_C": 20, "zone": [[-40, 6, 8, 14]]},
        "baths.oil": {
            "driver": "manual",
            "min_C": 40,
            "max_C": 250,
            "zone": [[50, 3, 4, 16], [120, 5, 12, 9], [200, 15, 20, 30]],
        },
    },
)
# By setpoint: the radial, the axial and the stability figure, in mK. Between two rows of a zone, the larger counts.
ZONES_MK = {0: (0.6, 0.8, 2), -40: (6, 8, 14), -20: (6, 8, 14), 50: (3, 4, 16), 100: (5, 12, 16)}
ZONES_MK |= {150: (15, 20, 30), 200: (15, 20, 30)}
# The readout's certificate, by channel: reading, correction and U. A line misses the middle rows.
READOUT = {
    1: [(10, 0.0004, 0.0002), (30, 0.0011, 0.0004), (50, 0.0012, 0.0008)],
    2: [(50, -0.001, 0.001), (120, -0.0012, 0.002), (200, -0.005, 0.005)],
}
RUN_ORDER = changed(ORDER, {"run": 1, "table_step_K": 20, "item.immersion_mm": 180})

CYCLES = 4
RAMP_K = 0.001  # from one reading of the reference to the next
REFERENCE_NOISE_K = [0.002, -0.002, 0.002, -0.002, 0.002]
UNIT_NOISE_K = [0.003, -0.003, -0.003, 0.003]
# That scatter is taken to kelvins by the scale's slope, which is up to 3 % above a Pt100's.
LOOSE = {"unit repeatability": 0.03}


@dataclass(frozen=True)
class Scenario:
    """Each of the `stays` is a setpoint, the true temperature, and how far the unit is off its curve, in K."""

    stays: tuple
    unit: str = "PT-2"
    zero_current: bool = False
    regress: bool = False
    level_percent: float = 95.45
    tolerance_class: str | None = None

    def run(self, folder, changes=(), answers=()):
        probe = REFERENCE_PROBE | {"current_mA": 0 if self.zero_current else 1}
        write_toml(folder / "reference.toml", probe)
        rows = [(channel, *row) for channel, own in READOUT.items() for row in own]
        write_csv(folder / "readout.csv", ["channel", "reading_ohm", "correction_ohm", "U_ohm"], rows)
        settings = changed(SETTINGS, {"level_percent": self.level_percent, "readout.regress": self.regress})
        job = t90.ComparisonJob(
            standard="REF-1",
            units=[self.unit],
            setpoints_C=[setpoint_C for setpoint_C, _, _ in self.stays],
            order="given",
            cycles=CYCLES,
            fit=t90.FitOptions(tolerance_class=self.tolerance_class),
        )
        numbers = [number for _, t_C, off_K in self.stays for number in self._typed(t_C, off_K)]
        return run_typed(folder, changed(settings, dict(changes)), job, Typist(numbers, answers))

    def common_lines(self, setpoint_C, t_C):
        """Those of the reference and of the bath."""
        radial_mK, axial_mK, stability_mK = ZONES_MK[setpoint_C]
        # A line through the reference's five readings leaves their noise, less its mean.
        scatter_K = math.sqrt(np.var(REFERENCE_NOISE_K) * 5 / 3)
        lines = {
            "reference certificate": normal(0.012 / 2),
            "reference long-term drift": normal(0.0035),
            "reference short-term drift": normal(0.0015),
            "reference repeatability": normal(scatter_K / math.sqrt(5), dof=3),
            "unit repeatability": normal(np.std(UNIT_NOISE_K, ddof=1) / math.sqrt(4), dof=3),
            "bath stability": rectangular(stability_mK / 2000),
            "bath uniformity": rectangular(math.hypot(radial_mK, axial_mK / 2) / 1000),
        }
        if self.zero_current:  # half of what it is corrected by
            lines["reference self-heating"] = rectangular(0.0045 * wr(t_C) / 2)
        return lines | self.channel_lines("reference", 1, reference_ohm(t_C), reference_slope(t_C))

    def channel_lines(self, side, channel, ohm, ohm_per_K):
        readings, corrections, U_ohm = np.array(READOUT[channel]).T
        _, _, see_ohm, dof = least_squares([readings**0, readings], corrections)
        in_ohms = {
            "certificate": normal(np.interp(ohm, readings, U_ohm) / 2),
            "drift": normal(7e-6 * ohm),
            "resolution": rectangular(0.0005 / 2),
            "regression": normal(see_ohm if self.regress else 0, dof),
        }
        return {f"{side} channel {name}": error / ohm_per_K for name, error in in_ohms.items()}

    def pt100_points(self, own_lines):
        """The points, and what `fit_cvd` gives for them."""
        temperatures_C = [t_C for _, t_C, _ in self.stays]
        ohms = [cvd_ohm(t_C + off_K, *PT100) for _, t_C, off_K in self.stays]
        curve, fit = fit_cvd(temperatures_C, ohms)
        points = []
        for (setpoint_C, t_C, _), ohm in zip(self.stays, ohms, strict=True):
            slope = cvd_slope(t_C, *curve)
            lines = self.common_lines(setpoint_C, t_C) | self.channel_lines("unit", 2, ohm, slope) | own_lines
            lines["unit self-heating"] = rectangular(0.007 * ohm / 100)  # it follows the power
            lines["ice point"] = normal(0)
            lines["regression"] = normal(fit.regression_K, fit.dof)
            points.append(Point(t_C, ohm, lines, slope, self.level_percent))
        return points, (curve, fit)

    def _typed(self, t_C, off_K):
        """Reference, unit, reference, and so on, in a bath that warms evenly through `t_C`."""
        numbers = []
        for step in range(2 * CYCLES + 1):
            bath_C = t_C + RAMP_K * (step - CYCLES) / 2
            if step % 2 == 0:
                heating_K = 0.0045 * wr(t_C) if self.zero_current else 0
                ohm = reference_ohm(bath_C + heating_K + REFERENCE_NOISE_K[step // 2])
                numbers.append(self._uncorrected(1, ohm))
            elif self.unit == "DIG-3":
                numbers.append(bath_C + off_K + UNIT_NOISE_K[step // 2])
            else:
                ohm = cvd_ohm(bath_C + off_K + UNIT_NOISE_K[step // 2], *PT100)
                numbers.append(self._uncorrected(2, ohm))
        return numbers

    def _uncorrected(self, channel, ohm):
        readings, corrections, _ = np.array(READOUT[channel]).T
        if self.regress:
            corrections = np.polyval(np.polyfit(readings, corrections, 1), readings)
        return float(np.interp(ohm, readings + corrections, readings))


# The unit changes by 6 mK between its stays at 100 °C, and by −4 mK between its ice points.
THERE_AND_BACK = Scenario(
    (
        (0, 0.002, 0.002),
        (-40, -40.11, -0.001),
        (-20, -19.93, 0.003),
        (50, 50.21, -0.002),
        (100, 100.13, -0.003),
        (150, 149.87, 0.002),
        (200, 200.34, -0.001),
        (100, 100.05, 0.003),
        (0, 0.003, -0.002),
    ),
    zero_current=True,
    tolerance_class="AA",
)
# Neither is measured here, so lab.toml's figures serve.
ONE_WAY = Scenario(
    ((0, 0.002, 0.0), (50, 50.21, 0.002), (100, 100.13, -0.003), (150, 149.87, 0.002), (200, 200.34, 0.0)),
    regress=True,
    level_percent=95,
)
DIGITAL = Scenario(
    ((0, 0.002, 0.05), (100, 100.13, -0.12), (200, 200.34, -0.31), (100, 100.05, -0.09), (0, 0.003, 0.07)),
    unit="DIG-3",
)


@dataclass
class Outcome:
    folder: object
    printed: object
    points: list
    fit: tuple = ()


@pytest.fixture(scope="module")
def there_and_back(tmp_path_factory):
    folder = THERE_AND_BACK.run(tmp_path_factory.mktemp("there-and-back"))
    # Three eighths of the drift fell between those stays, and hid that much of the hysteresis.
    opening = 4 * (100.13 + 40.11) * (200.34 - 100.13) / (200.34 + 40.11) ** 2  # of the loop, at 100 °C
    own = {
        "unit hysteresis": rectangular((0.006 + 0.004 * 3 / 8) / opening),
        "unit stability": rectangular(0.004 / 2),
    }
    return Outcome(folder, issue(folder, RUN_ORDER), *THERE_AND_BACK.pt100_points(own))


@pytest.fixture(scope="module")
def one_way(tmp_path_factory):
    folder = ONE_WAY.run(tmp_path_factory.mktemp("one-way"))
    own = {"unit hysteresis": normal(0.0055), "unit stability": normal(0.0025)}
    return Outcome(folder, issue(folder, RUN_ORDER), *ONE_WAY.pt100_points(own))


@pytest.fixture(scope="module", params=["there_and_back", "one_way"])
def pt100(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="module")
def digital(tmp_path_factory):
    folder = DIGITAL.run(tmp_path_factory.mktemp("digital"))
    points = []
    for setpoint_C, t_C, off_K in DIGITAL.stays:
        lines = DIGITAL.common_lines(setpoint_C, t_C) | {"unit resolution": rectangular(0.01 / 2)}
        lines |= {
            "unit stability": rectangular(0.02 / 2),
            "unit hysteresis": rectangular(0.03 - 0.02 * 2 / 4),
        }
        points.append(Point(t_C, t_C + off_K, lines))
    return Outcome(folder, issue(folder, RUN_ORDER), points)


def test_each_line_of_a_pt100_s_budgets(cli, pt100):
    budgets = cli("budget", "--run", 1, "--lab", pt100.folder, "--json").json["comparisons"]
    for budget, point in zip(budgets, pt100.points, strict=True):
        assert_budget(budget, point.lines, point.level_percent, loose=LOOSE, within=2 * CLOSE)


def test_the_channels_of_another_maker_s_readout_are_independent(cli, there_and_back):
    budget = cli("budget", "--run", 1, "--lab", there_and_back.folder, "--json").json["comparisons"][0]
    for name in ("certificate", "drift"):
        assert correlation(budget, f"reference channel {name}", f"unit channel {name}") == 0


def test_the_results_command_and_the_api_give_the_same_figures(cli, there_and_back):
    U_K = [point.U_K for point in there_and_back.points]
    [found] = cli("results", 1, "--lab", there_and_back.folder, "--json").json["comparisons"]
    assert [point["U_K"] for point in found["points"]] == pytest.approx(U_K, rel=2 * CLOSE)
    assert [found["hysteresis_mK"], found["stability_mK"]] == pytest.approx([6, -4], abs=0.02)
    with t90.Lab(there_and_back.folder) as lab:
        largest_K = lab.results(1).comparisons["PT-2"].U_K
    along_K = [
        there_and_back.fit[1].U_K(there_and_back.points, row["temperature_C"])
        for row in found["U_curve"][::10]
    ]
    assert [row["U_K"] for row in found["U_curve"][::10]] == pytest.approx(along_K, rel=3 * CLOSE)
    assert largest_K == found["U_K"] == max(row["U_K"] for row in found["U_curve"])


def test_a_pt100_s_resistances_with_u_in_ohms_and_in_kelvins(pt100):
    assert_measured(pt100.printed.table("measured"), pt100.points, within=2 * CLOSE)
    level_percent = pt100.points[0].level_percent
    assert pt100.printed.figures("level") == [str(level_percent)]
    assert set(pt100.printed.in_xml("//si:coverageProbabilityXMLList")) == {f"{level_percent / 100:.4g}"}


def test_a_pt100_s_coefficients(pt100):
    assert_cvd(pt100.printed, pt100.fit[0])


def test_a_pt100_s_u_along_its_curve_and_the_scatter_about_it(pt100):
    assert_curve(pt100.printed, pt100.points, pt100.fit[1], within=3 * CLOSE)
    assert_fit_figures(pt100.printed, pt100.fit[1])


def test_the_plot_of_the_residuals(there_and_back):
    points, residuals_ohm = there_and_back.points, there_and_back.fit[1].residuals_ohm
    t90_C, residuals_mK = there_and_back.printed.curve("residuals")
    assert t90_C == pytest.approx([point.t_C for point in points], abs=1e-5)
    expected_mK = [1000 * ohm / point.ohm_per_K for ohm, point in zip(residuals_ohm, points, strict=True)]
    assert residuals_mK == pytest.approx(expected_mK, abs=0.01)


def test_the_table_spans_the_calibrated_range(there_and_back):
    curve = there_and_back.fit[0]
    assert_table(there_and_back.printed, range(-40, 201, 20), lambda t_C: cvd_ohm(t_C, *curve))


def test_the_probe_file_has_the_printed_figures(there_and_back):
    probe = there_and_back.printed.probe_file
    assert (probe["range_C"], probe["current_mA"]) == ([-40.11, 200.34], 0.5)
    coefficients = dict(zip(("r0", "a", "b", "c"), there_and_back.fit[0], strict=True))
    assert probe["cvd"] == pytest.approx(coefficients, rel=1e-4, abs=0)


def test_conformity_in_a_run(there_and_back):
    printed, points = there_and_back.printed, there_and_back.points
    errors_K = [iec_error_K(point.t_C, point.reading) for point in points]
    assert_conformity(printed.table("conformity"), points, errors_K, *CLASSES["AA"][:2], within=2 * CLOSE)
    assert printed.figures("class verdict") == [("PASS", "AA", "100", "-40", "200")]


def test_the_hysteresis_and_the_stability(there_and_back, one_way):
    assert there_and_back.printed.figures("hysteresis counted") == ["6.0"]
    assert there_and_back.printed.figures("stability") == ["-4.0"]
    assert one_way.printed.figures("hysteresis stated") == ["given"]
    assert one_way.printed.figures("stability") == []


def test_the_conditions_the_equipment_and_the_dates(there_and_back):
    printed = there_and_back.printed
    assert printed.figures("current") == ["0.5"]
    assert printed.on_first_page("immersion").startswith("180 mm")
    assert printed.figures("reference at ice") == [("+2.0", "+3.0")]
    assert printed.figures("reference") == [("REF-1", "REF-CERT-3")]
    assert printed.figures("readout") == ["BR-44"]
    assert printed.has_text("ice, alcohol, oil")
    assert printed.figures("record") == ["1"]
    assert all(is_today(day) for day in printed.on_first_page("calibrated").split(" to "))


def test_each_line_of_a_digital_thermometer_s_budgets(cli, digital):
    budgets = cli("budget", "--run", 1, "--lab", digital.folder, "--json").json["comparisons"]
    for budget, point in zip(budgets, digital.points, strict=True):
        assert_budget(budget, point.lines)


def test_a_digital_thermometer_s_corrections_hysteresis_and_stability(digital):
    assert_corrections(digital.printed.table("corrections"), digital.points)
    assert digital.printed.figures("hysteresis counted") == ["30.0"]
    assert digital.printed.figures("stability") == ["+20.0"]
    assert digital.printed.figures("resolution") == ["0.01"]


def test_typed_indications_must_show_the_digit_that_lab_toml_claims(tmp_path):
    DIGITAL.run(tmp_path, {"indicators.DIG-3.resolution_K": 1e-5})
    with t90.Lab(tmp_path) as lab:
        assert "digit_not_shown" in lab.results(1).comparisons["DIG-3"].blocking


def test_the_certificates_have_no_tables_besides_those_that_are_read(there_and_back, one_way, digital):
    assert [outcome.printed.table_count for outcome in (there_and_back, one_way, digital)] == [5, 4, 1]


SHORT = Scenario(((50, 50.21, 0.0), (100, 100.13, 0.0)))
# Each uncertainty of lab.toml that this job needs, with its line of the budget.
STATED_TERMS = {
    "thermometers.REF-1.U_mK": "reference certificate",
    "thermometers.REF-1.u_drift_mK": "reference long-term drift",
    "thermometers.REF-1.u_short_drift_mK": "reference short-term drift",
    "thermometers.REF-1.self_heating_mK": "reference self-heating",
    "thermometers.PT-2.u_hysteresis_mK": "unit hysteresis",
    "thermometers.PT-2.u_short_drift_mK": "unit stability",
    "readout.u_drift_ppm": "unit channel drift",
    "readout.resolution_ohm": "reference channel resolution",
    "baths.oil.zone": "bath uniformity",
}
FILLING_ORDER = changed(RUN_ORDER, {"fill_missing": True})


@pytest.fixture(scope="module")
def bare_run(tmp_path_factory):
    """A run that lacked all of those. Each test writes the lab.toml that they are then taken from."""
    scenario = Scenario(SHORT.stays, zero_current=True)
    return scenario.run(tmp_path_factory.mktemp("bare"), dict.fromkeys(STATED_TERMS))


@pytest.mark.parametrize("key", STATED_TERMS)
def test_an_uncertainty_that_lab_toml_lacks_blocks_the_certificate(bare_run, key):
    write_toml(bare_run / "lab.toml", changed(SETTINGS, {key: None}))
    assert_refused(bare_run, FILLING_ORDER, "missing term", wording.label(STATED_TERMS[key]))


def test_a_zone_that_was_measured_far_from_the_setpoint_does_not_serve(bare_run):
    write_toml(bare_run / "lab.toml", changed(SETTINGS, {"baths.oil.zone": [[45, 3, 4, 16]]}))
    assert_refused(bare_run, FILLING_ORDER, "missing term", wording.label("bath stability"))


def test_the_refusal_says_how_a_term_reaches_a_finished_run(bare_run):
    assert_refused(bare_run, RUN_ORDER, "fill missing")


def test_with_every_term_filled_in_that_run_is_certified(bare_run):
    write_toml(bare_run / "lab.toml", SETTINGS)
    assert issue(bare_run, FILLING_ORDER).figures("failed check") == []


def test_a_readout_without_its_table_of_corrections_blocks_the_certificate(tmp_path):
    SHORT.run(tmp_path, {"readout.corrections": None})
    assert_refused(tmp_path, RUN_ORDER, "missing term", wording.label("reference channel certificate"))


@pytest.mark.parametrize(
    ("table", "certificate", "name"),
    [("thermometers.REF-1", None, "REF-1"), ("readout", "EXAMPLE", wording.READOUT)],
)
def test_equipment_without_a_certificate_blocks_the_certificate(tmp_path, table, certificate, name):
    SHORT.run(tmp_path, {f"{table}.certificate": certificate})
    assert_refused(tmp_path, RUN_ORDER, "no certificate", name)


def test_readings_that_were_kept_against_a_check_block_the_certificate(tmp_path):
    # The unit is 12 K off. The operator declines both ways to repeat its readings, and then keeps them.
    Scenario(((50, 50.21, 12.0),)).run(tmp_path, answers=[False, False, True])
    assert_refused(tmp_path, RUN_ORDER, "kept readings")
