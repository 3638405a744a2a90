"""Certificates from the t90 board, emulated: at a fixed point, in a comparison, and from a job on site.

The stated terms are so large that the emulator's noise hardly counts. Values come from the ADC's raw sums.
"""

import datetime
import math
import re
import time
from contextlib import closing
from dataclasses import dataclass
from statistics import fmean, stdev

import numpy as np
import pytest

import t90
from t90.emulation import Emulator

from . import wording
from .checks import assert_budget, assert_k, assert_U, assert_values, correlation, is_today
from .closed_forms import (
    IEC_60751,
    T90_C,
    cvd_ohm,
    cvd_slope,
    expanded,
    its90_w,
    normal,
    rectangular,
    temperature_of,
    wr,
    wr_slope,
)
from .comparisons import Point, assert_conformity, assert_corrections, assert_measured
from .labs import LAB, ORDER, YEARS, assert_refused, changed, issue, read_csv, write_toml

RUN_ORDER = changed(ORDER, {"run": 1})
RESISTOR = {
    "standards.RS-1.drift_ppm_per_year": 3,
    "standards.RS-1.alpha_ppm_per_K": 4,
    "standards.RS-1.certified_at_C": 23,
    "standards.RS-1.bath_C": 25,
    "standards.RS-1.U_ppm": 600,
    "standards.RS-1.u_drift_ppm_per_year": 50,
    "standards.RS-1.u_bath_K": 0,
}
# The resistor's value today, over its certified one.
RESISTOR_FACTOR = 1 + (3 * YEARS + 4 * (25 - 23)) * 1e-6
# The noise may add this share to U.
NOISY = 0.005
# Where no curve is fitted, ohms and kelvins go by the scale's slope, which is up to 3 % above a Pt100's.
SLOPE = 0.03


def run_emulated(folder, emulator, settings, job):
    write_toml(folder / "lab.toml", settings)
    with t90.Lab(folder) as lab, t90.Station(lab, t90.Nobody(), emulator=emulator) as station:
        station.run(job)
    return folder


@dataclass
class Burst:
    """Consecutive readings that t90 took as one set."""

    serial: str
    point: str
    purpose: str
    raised_mm: float
    time_s: float
    ohm: float


def bursts_of(folder, run, certified_ohm):
    """From the run's export. Only the times of the sets are t90's; their values are worked out here."""
    with t90.Lab(folder) as lab:
        lab.export(folder / f"export-{run}", run)
        channels = {serial: own.channel for serial, own in lab.run(run).config.thermometers.items()}
    readings = [row for row in read_csv(folder / f"export-{run}" / "readings.csv") if not row["fault"]]
    bursts = []
    for row in read_csv(folder / f"export-{run}" / "sets.csv"):
        first_s, last_s = float(row["first_s"]), float(row["last_s"])
        ratios = [
            int(reading["sum_x"]) / int(reading["sum_s"])
            for reading in readings
            if first_s <= float(reading["time_s"]) <= last_s
            and int(reading["channel"]) == channels[row["serial"]]
        ]
        ohm = fmean(ratios) * certified_ohm * RESISTOR_FACTOR
        labels = row["serial"], row["point"], row["purpose"], float(row["raised_mm"])
        bursts.append(Burst(*labels, (first_s + last_s) / 2, ohm))
    return bursts


# At the gallium point.

CELL = {
    "depth_mm": 200,
    "impurity_ppm": 0,
    "u_isotopes_mK": 0,
    "u_depth_mm": 0,
    "u_pressure_kPa": 0,
    "u_heat_flux_mK": 0.7,
    "u_repeatability_mK": 0,
}
GALLIUM_SETTINGS = changed(
    LAB,
    RESISTOR
    | {
        "standards.RS-1.certified_ohm": 25,
        "standards.RS-1.U_ppm": 20,
        "standards.RS-1.u_drift_ppm_per_year": 2,
        "readout.u_interference_mK": 0,
        "cells.TPW": CELL | {"serial": "TPW-1", "certificate": "CELL-TPW", "U_mK": 12},
        "cells.Ga": CELL | {"serial": "Ga-1", "certificate": "CELL-Ga", "U_mK": 30},
        "thermometers.SIM-4": {"channel": 1}
        | dict.fromkeys(["u_oxidation_mK", "u_strain_mK", "u_leakage_mK", "u_insulation_mK"], 0),
        "recipes.all": {
            "plateau_wait_min": 10,
            "plateau_drift_mK_per_h": 3,
            "current_wait_min": 0.7,
            "immersion_mm": 40,
            "immersion_wait_min": 1,
        },
    },
)
GALLIUM_JOB = t90.FixedPointJob(subranges={"SIM-4": (11,)}, immersion="TPW")


@pytest.fixture(scope="module")
def gallium(tmp_path_factory):
    """The folder, the certificate and the bursts."""
    folder = tmp_path_factory.mktemp("gallium")
    with closing(Emulator(4, ideal_adc=True)) as emulator:
        run_emulated(folder, emulator, GALLIUM_SETTINGS, GALLIUM_JOB)
    return folder, issue(folder, RUN_ORDER), bursts_of(folder, 1, 25)


def test_the_resistor_s_value_and_uncertainty_reach_r_at_the_water_point_and_not_w(gallium):
    _, printed, bursts = gallium
    ohms = [burst.ohm for burst in bursts if burst.purpose == "calibration"]
    gallium_ohm, water_ohm = (first - second + third for first, second, third in (ohms[3:6], ohms[6:9]))
    # 200 mm of water cools by 0.146 mK, and of gallium by 0.24 mK.
    water_ohm *= 1 + 0.146e-3 * wr_slope(0.01)
    w = gallium_ohm / water_ohm + 0.24e-3 * wr_slope(T90_C["Ga"])
    water_mK = normal(12 / 2) + (normal(20 / 2) + normal(2) * YEARS) / wr_slope(0.01) / 1000
    gallium_mK = normal(30 / 2) + normal(0.7) + normal(12 / 2) * w * wr_slope(0.01) / wr_slope(T90_C["Ga"])

    _, _, ohm, U_ohm, k, U_mK = printed.table("water point")
    assert_U(U_mK, [expanded(water_mK)], NOISY)
    assert_U(U_ohm, [expanded(water_mK) / 1000 * wr_slope(0.01) * water_ohm], NOISY)
    assert_values(ohm, [water_ohm], like=U_ohm)
    assert_k(k, [water_mK])
    _, _, printed_w, U_w, k, U_mK = printed.table("ratios")
    assert_U(U_mK, [expanded(gallium_mK)], NOISY)
    assert_values(printed_w, [w], like=U_w)
    assert_k(k, [gallium_mK])

    coefficients = printed.coefficients("deviation", 11)
    assert coefficients["R(TPW) / Ω"] == pytest.approx(water_ohm, abs=5e-6)
    assert coefficients["a"] == pytest.approx((w - wr(T90_C["Ga"])) / (w - 1), abs=2e-6)


def test_the_immersion_test_takes_the_place_of_the_stated_heat_flux(cli, gallium):
    folder, _, bursts = gallium
    raised = [burst for burst in bursts if burst.purpose == "immersion"]
    # Each millimetre that it is raised, the water is 0.73 µK warmer.
    departures_mK = [
        1000 * (burst.ohm / raised[0].ohm - 1) / wr_slope(0.01) - 0.00073 * burst.raised_mm
        for burst in raised
    ]
    budgets = cli("budget", "--run", 1, "--lab", folder, "--json").json["calibrations"][0]["budgets"]
    terms = {term["name"]: term for term in budgets["TPW"]["terms"]}
    heat_flux = terms[wording.term("heat flux")]
    assert (heat_flux["contribution"], heat_flux["dof"]) == pytest.approx((stdev(departures_mK), 2), rel=0.01)


def test_the_board_s_equipment_has_the_resistor_s_value_on_the_day(gallium):
    printed = gallium[1]
    assert printed.figures("resistor") == [("RS-1", "25.0005", "RES-17")]
    [(_, firmware)] = printed.figures("board")
    assert firmware == t90.__version__


def test_simulated_results_are_marked_on_every_page_and_numbered_apart(gallium, dcc_schema):
    printed = gallium[1]
    assert re.fullmatch(r"SIM-NT-\d{4}-0001", printed.number)
    assert all("SIMULATED" in page for page in printed.pages)
    assert "SIMULATED" in printed.in_xml("//dcc:statement//dcc:content")
    assert printed.figures("simulated") == ["emulator"]
    dcc_schema(printed.xml_path)


def test_a_failed_immersion_test_blocks_the_certificate(trial):
    lab = trial(recipe={"immersion_mm": 40, "immersion_wait_min": 1})
    lab.truth.baths_C["TPW"] = -6
    lab.run(11, immersion="TPW")
    assert_refused(lab.lab.folder, RUN_ORDER, "immersion")


# In the dry block. The reference is the emulator's, with the coefficients on its label.

BLOCK_SETTINGS = changed(
    LAB,
    RESISTOR
    | {
        "thermometers.SIM-4": {
            "channel": 1,
            "certificate": "REF-CERT-3",
            "U_mK": 200,
            "u_drift_mK": 35,
            "u_short_drift_mK": 15,
            "self_heating_mK": 25,
        },
        "thermometers.TT-1": {
            "channel": 2,
            "nominal_ohm": 100,
            "self_heating_mK": 45,
            "u_hysteresis_mK": 28,
            "u_short_drift_mK": 55,
        },
        "baths.block": {"min_C": 35, "max_C": 450, "rate_K_per_min": 6, "zone": [[50, 60, 80, 70]]},
    },
)
# Bounds on the lines that the emulator's noise and its ADC give, in kelvins.
REFERENCE_NOISE = {"reference repeatability": 0.005, "reference channel regression": 0.003}
NOISE = REFERENCE_NOISE | {"unit repeatability": 0.005, "unit channel regression": 0.003}
UNIT_CHANNEL = dict.fromkeys(["unit channel certificate", "unit channel drift"], SLOPE)


def reference_probe(emulator):
    return emulator.config().thermometers["SIM-4"].probe


def reference_temperatures(bursts, probe):
    """The times of the reference's bursts, and its temperatures then."""
    own = [burst for burst in bursts if burst.serial == "SIM-4"]

    def curve(t_C):
        return probe["r_tpw_ohm"] * its90_w(t_C, **probe["its90"]["8"])

    return [burst.time_s for burst in own], [temperature_of(burst.ohm, curve) for burst in own]


def block_point(t_C, reading, self_heating_share, own_lines, in_ohms=True):
    """A part per million in the resistor is one in each reading: a kelvin is R′/R of that."""
    certificate, drift = normal(600e-6 / 2), normal(50e-6) * YEARS
    reference_K = wr(t_C) / wr_slope(t_C)
    lines = own_lines | {
        "reference certificate": normal(0.200 / 2),
        "reference long-term drift": normal(0.035),
        "reference short-term drift": normal(0.015),
        "reference self-heating": rectangular(0.025 * wr(t_C) * self_heating_share),
        "reference channel certificate": certificate * reference_K,
        "reference channel drift": drift * reference_K,
        "reference channel resolution": normal(0),
        "bath stability": rectangular(0.070 / 2),
        "bath uniformity": rectangular(math.hypot(0.060, 0.080 / 2)),
    }
    if not in_ohms:
        return Point(t_C, reading, lines)
    # The unit's reading has the same two errors, and it is the difference that is certified.
    slope = cvd_slope(t_C, 100, *IEC_60751)
    lines |= {
        "unit channel certificate": -certificate * reading / slope,
        "unit channel drift": -drift * reading / slope,
        "unit channel resolution": normal(0),
        "unit self-heating": rectangular(0.045 * reading / 100),
        "ice point": normal(0),
        "regression": normal(0),
    }
    return Point(t_C, reading, lines, slope)


def paired(bursts, probe):
    """The reference's mean temperature at the times of the unit's bursts, and their mean."""
    own = [burst for burst in bursts if burst.serial == "TT-1"]
    temperatures_C = np.interp([burst.time_s for burst in own], *reference_temperatures(bursts, probe))
    return fmean(temperatures_C), fmean(burst.ohm for burst in own)


def compare_in_the_block(folder, changes=()):
    """It gives the reference's probe."""
    brief = {"cycles": 3, "window_min": 2, "settle_s": 10, "drift_mK_per_min": 20, "scatter_mK": 50}
    job = t90.ComparisonJob(standard="SIM-4", units=["TT-1"], setpoints_C=[40], order="given", **brief)
    with closing(Emulator(4, ideal_adc=True, equipment="comparison")) as emulator:
        probe = reference_probe(emulator)
        settings = changed(BLOCK_SETTINGS, {"thermometers.SIM-4.probe": probe} | dict(changes))
        run_emulated(folder, emulator, settings, job)
    return probe


@pytest.fixture(scope="module")
def comparison(tmp_path_factory):
    """The folder, and the one point."""
    folder = tmp_path_factory.mktemp("block")
    probe = compare_in_the_block(folder)
    t_C, ohm = paired(bursts_of(folder, 1, 100), probe)
    own = {"unit hysteresis": normal(0.028), "unit stability": normal(0)}
    return folder, block_point(t_C - 0.025 * wr(t_C), ohm, 0.5, own)


def test_one_resistor_serves_both_channels_and_so_cancels_in_the_budget(cli, comparison):
    folder, point = comparison
    [budget] = cli("budget", "--run", 1, "--lab", folder, "--json").json["comparisons"]
    assert_budget(budget, point.lines, loose=UNIT_CHANNEL, small=NOISE, within=NOISY)
    for name in ("certificate", "drift"):
        assert correlation(budget, f"reference channel {name}", f"unit channel {name}") == 1


def test_the_resistor_cancels_in_the_printed_uncertainty_of_a_comparison(comparison):
    folder, point = comparison
    printed = issue(folder, RUN_ORDER)
    assert_measured(printed.table("measured"), [point], within=SLOPE)
    assert printed.figures("resistor") == [("RS-1", "100.002", "RES-17")]
    assert printed.figures("current") == ["1"]
    assert printed.table_count == 1


def test_a_resistor_without_a_certificate_or_an_uncertainty_blocks_the_certificate(tmp_path):
    compare_in_the_block(tmp_path, {"standards.RS-1.certificate": None, "standards.RS-1.U_ppm": None})
    assert_refused(tmp_path, RUN_ORDER, "no certificate", "RS-1")
    assert_refused(tmp_path, RUN_ORDER, "missing term", wording.label("unit channel certificate"))


# On site. Between the two jobs the Pt100 is given a new R₀, and the display is adjusted.

PLAN = t90.FieldPlan(
    name="Short",
    setpoints_C=[40, 60],
    tolerance_K=0.6,
    tolerance_per_K=0.004,
    resolution_K=0.1,
    tags=["TT-1"],
    drift_mK_per_min=30,
    scatter_mK=50,
    window_min=2,
    cycles=3,
)
PHASES = {"as found": (1, 99.75, [41.1, 61.3]), "as left": (2, 100.02, [39.9, 59.7])}
FIELD_ORDER = changed(
    ORDER, {"run": 2, "as_found_run": 1, "unit": "TT-1", "item.serial": "4711", "location": "Boiler house 3"}
)


def do_job(emulator, lab, phase, r0_ohm, shown_C, plan=PLAN):
    """Load the board, and work its buttons."""
    unit = {"cvd": {"r0": r0_ohm, **dict(zip("abc", IEC_60751, strict=True))}}
    probes = {1: {"serial": "SIM-4", **reference_probe(emulator)}, 2: unit}
    with emulator.connect() as session:
        t90.load_field(session, probes, [plan], lab=lab)
    emulator.pause(60)
    panel = emulator.panel
    panel.press("ok")
    for words in ("Run a plan", plan.name, phase, "TT-1"):
        panel.choose(words)
    while "Tag of" in panel.text:
        panel.press("ok")
    for value_C in shown_C:
        panel.wait_for("The UUT shows", 3 * 3600)
        panel.enter(value_C)
    panel.wait_for("Done")
    panel.press("ok")


def fetch(emulator, lab):
    with emulator.connect() as session:
        session.command("OUTP OFF")
        t90.fetch_field(session, lab)


@dataclass
class Site:
    """`pt100` and `display` have the points of each phase."""

    folder: object
    pt100: dict
    display: dict


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Runs 1 and 2 are the two phases.

    Run 3 is as found too. Its clock was ten days fast, and lab.toml lacked a term when it was fetched.
    """
    folder = tmp_path_factory.mktemp("site")
    write_toml(folder / "lab.toml", BLOCK_SETTINGS)
    with closing(Emulator(4, ideal_adc=True, equipment="field")) as emulator, t90.Lab(folder) as lab:
        probe = reference_probe(emulator)
        emulator.move_thermometers("block")
        for phase, (_, r0_ohm, shown_C) in PHASES.items():
            do_job(emulator, lab, phase, r0_ohm, shown_C)
            fetch(emulator, lab)
        with pytest.MonkeyPatch.context() as patch:
            later_s = time.time() + datetime.timedelta(days=10).total_seconds()
            patch.setattr(time, "time", lambda: later_s)
            do_job(emulator, lab, "as found", 100.0, [60.0], PLAN.model_copy(update={"setpoints_C": (60,)}))
        write_toml(folder / "lab.toml", changed(BLOCK_SETTINGS, {"thermometers.SIM-4.u_drift_mK": None}))
        with t90.Lab(folder) as lacking:
            fetch(emulator, lacking)
        write_toml(folder / "lab.toml", BLOCK_SETTINGS)

    site = Site(folder, {}, {})
    for phase, (run, _, shown_C) in PHASES.items():
        bursts = bursts_of(folder, run, 100)
        site.pt100[phase], site.display[phase] = [], []
        for stay, value_C in zip(stays_of(bursts), shown_C, strict=True):
            # A scanned reference is not corrected for self-heating, so all of that is uncertain.
            own = {"unit hysteresis": normal(0), "unit stability": normal(0)}
            site.pt100[phase].append(block_point(*paired(stay, probe), 1, own))
            last_C = reference_temperatures(stay, probe)[1][-1]
            own = {"unit resolution": rectangular(0.1 / 2), "unit repeatability": normal(0)}
            own |= {"unit hysteresis": normal(0), "unit stability": normal(0)}
            site.display[phase].append(block_point(last_C, value_C, 1, own, in_ohms=False))
    return site


def stays_of(bursts):
    """The block takes minutes from one setpoint to the next."""
    stays = []
    for burst in bursts:
        if not stays or burst.time_s - stays[-1][-1].time_s > 300:
            stays.append([])
        stays[-1].append(burst)
    return stays


@pytest.fixture(scope="module")
def field_pt100(site):
    return issue(site.folder, FIELD_ORDER)


@pytest.fixture(scope="module")
def field_display(site):
    return issue(site.folder, changed(FIELD_ORDER, {"unit": wording.DISPLAY}))


def test_each_line_of_a_field_job_s_budgets(cli, site):
    budgets = cli("budget", "--run", 2, "--lab", site.folder, "--json").json["comparisons"]
    own = [budget for budget in budgets if budget["serial"] == "TT-1"]
    for budget, point in zip(own, site.pt100["as left"], strict=True):
        assert_budget(budget, point.lines, loose=UNIT_CHANNEL, small=NOISE, within=NOISY)
    own = [budget for budget in budgets if budget["serial"] == wording.DISPLAY]
    for budget, point in zip(own, site.display["as left"], strict=True):
        assert_budget(budget, point.lines, small=REFERENCE_NOISE, within=NOISY)


@pytest.mark.parametrize(("phase", "verdict"), [("as found", "fail"), ("as left", "pass")])
def test_a_pt100_on_site(site, field_pt100, phase, verdict):
    points, r0_ohm = site.pt100[phase], PHASES[phase][1]
    assert_measured(field_pt100.table(f"measured {phase}"), points, within=SLOPE)
    errors_K = [
        temperature_of(point.reading, lambda t_C: cvd_ohm(t_C, r0_ohm, *IEC_60751)) - point.t_C
        for point in points
    ]
    table = field_pt100.table(f"conformity {phase}")
    assert assert_conformity(table, points, errors_K, 0.6, 0.004, NOISY) == [verdict, verdict]


@pytest.mark.parametrize(("phase", "verdict"), [("as found", "fail"), ("as left", "pass")])
def test_a_display_on_site(site, field_display, phase, verdict):
    points = site.display[phase]
    assert_corrections(field_display.table(f"corrections {phase}"), points, within=NOISY)
    errors_K = [point.reading - point.t_C for point in points]
    table = field_display.table(f"conformity {phase}")
    assert assert_conformity(table, points, errors_K, 0.6, 0.004, NOISY) == [verdict, verdict]


def test_a_field_certificate_s_verdicts_place_equipment_and_dates(site, field_pt100, dcc_schema):
    spans = {phase: [f"{point.t_C:.0f}" for point in points] for phase, points in site.pt100.items()}
    assert field_pt100.figures("field verdict") == [
        ("FAIL", "0.6", "0.004", "found", *spans["as found"]),
        ("PASS", "0.6", "0.004", "left", *spans["as left"]),
    ]
    assert field_pt100.on_first_page("serial") == "4711"
    assert field_pt100.on_first_page("place") == "Boiler house 3"
    assert field_pt100.has_text("Boiler house 3")
    assert field_pt100.figures("reference") == [("SIM-4", "REF-CERT-3")]
    assert field_pt100.figures("resistor") == [("RS-1", "100.002", "RES-17")]
    assert field_pt100.figures("current") == ["1"]
    assert field_pt100.figures("rising only") == ["rising"]
    assert "2" in field_pt100.figures("record")
    assert all(is_today(day) for day in field_pt100.in_xml("//dcc:beginPerformanceDate"))
    assert field_pt100.table_count == 4
    dcc_schema(field_pt100.xml_path)


def test_a_field_job_with_no_place_blocks_the_certificate(site):
    assert_refused(site.folder, changed(FIELD_ORDER, {"location": None}), "blank", "location")


def test_phases_that_are_swapped_block_the_certificate(site):
    assert_refused(site.folder, changed(FIELD_ORDER, {"run": 1, "as_found_run": 2}), "phases")


def test_a_failed_check_of_the_job_as_found_blocks_the_certificate(site):
    assert_refused(site.folder, changed(FIELD_ORDER, {"as_found_run": 3}), "as found")


def test_an_impossible_date_of_the_job_as_found_blocks_the_certificate(site):
    assert_refused(site.folder, changed(FIELD_ORDER, {"as_found_run": 3, "fill_missing": True}), "field date")


def test_a_field_job_with_an_impossible_date_blocks_the_certificate(site):
    assert_refused(site.folder, changed(FIELD_ORDER, {"run": 3, "as_found_run": None}), "field date")
