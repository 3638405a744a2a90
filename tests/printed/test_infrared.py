"""An infrared thermometer at a blackbody: from a run with typed readings, and from files."""

import math
import re
from dataclasses import dataclass
from statistics import fmean

import numpy as np
import pytest
from scipy import integrate, optimize

import t90

from . import wording
from .checks import CLOSE, assert_budget, assert_k, assert_U, assert_values, is_today
from .closed_forms import expanded, least_squares, normal, rectangular, total, wr
from .comparisons import REFERENCE_PROBE, reference_ohm, reference_slope
from .labs import (
    FILE_SOURCE,
    LAB,
    ORDER,
    Typist,
    assert_refused,
    changed,
    issue,
    run_typed,
    write_csv,
    write_toml,
)

BLACKBODY = {
    "aperture_mm": 65,
    "emissivity": 0.99,
    "emissivity_within": 0.004,
    "gradient_K": [[50, 0.1], [350, 0.7]],
    "U_gradient_thermometer_K": 0.14,
    "homogeneity_K": 0.22,
    "stability_K": 0.08,
}
PYROMETER = {
    "band_um": [8, 14],
    "emissivity_setting": 0.95,
    "resolution_K": 0.1,
    "size_of_source_K": [[50, 0.15], [350, 0.45]],
}
CONDITIONS = {
    "distance_mm": 300,
    "ambient_C": 21,
    "ambient_within_K": 3,
    "detector_C": 26,
    "detector_within_K": 1.5,
}
# The source's temperature, and the mean indication.
STAYS = [(50.3, 50.6), (120.2, 122.6), (199.6, 204.3), (280.4, 287.9), (349.7, 359.1)]
NOISE_K = [0.1, -0.1, -0.1, 0.1]

C2_UM_K = 14388
# The Sakuma–Hattori coefficients of a flat band, 6 µm wide about 11 µm.
A_UM = 11 * (1 - 6**2 / (2 * 11**2))
B_UM_K = C2_UM_K * 6**2 / (24 * 11**2)


def signal(t_C):
    return 1 / math.expm1(C2_UM_K / (A_UM * (t_C + 273.15) + B_UM_K))


def signal_slope(t_C):
    return signal(t_C) * (1 + signal(t_C)) * C2_UM_K * A_UM / (A_UM * (t_C + 273.15) + B_UM_K) ** 2


def planck_signal(t_C):
    return integrate.quad(lambda um: 1e5 / um**5 / math.expm1(C2_UM_K / (um * (t_C + 273.15))), 8, 14)[0]


def expected_reading_C(source_C, law=signal):
    """The source emits and reflects the room. The instrument takes off what it assumes to be reflected."""
    shown = (0.99 * law(source_C) + 0.01 * law(21) - 0.05 * law(26)) / 0.95
    return optimize.brentq(lambda t_C: law(t_C) - shown, -50, 600, xtol=1e-10)


@dataclass
class Expected:
    corrections_K: list
    budgets: list
    coefficients: list
    see_K: float


def expected_results(thermometer_lines, degree=1, shortcut=False):
    """`thermometer_lines` gives the errors of the source's thermometer and of its readout, at a temperature."""
    shown_C = np.array([indication_C for _, indication_C in STAYS])
    corrections_K = [expected_reading_C(source_C) - indication_C for source_C, indication_C in STAYS]
    coefficients, _, see_K, dof = least_squares(
        [shown_C**power for power in range(degree + 1)], corrections_K
    )
    budgets = []
    for source_C, _ in STAYS:
        reading_C = expected_reading_C(source_C)
        per_signal = 1 / (0.95 * signal_slope(reading_C))
        to_emissivity = (signal(source_C) - signal(21)) * per_signal
        if shortcut:
            to_emissivity = 11 * ((source_C + 273.15) / 1200) ** 2 * 100 / 0.99
        of_the_source = thermometer_lines(source_C) | {
            "source gradient": rectangular(0.1 + 0.002 * (source_C - 50)),
            "gradient thermometer": normal(0.14 / 2),
            "source homogeneity": rectangular(0.22),
            "source stability": rectangular(0.08),
        }
        lines = {
            name: error * 0.99 * signal_slope(source_C) * per_signal for name, error in of_the_source.items()
        }
        lines |= {
            "emissivity": rectangular(0.004) * to_emissivity,
            "ambient temperature": rectangular(3) * 0.01 * signal_slope(21) * per_signal,
            "detector temperature": rectangular(1.5) * 0.05 * signal_slope(26) * per_signal,
            "approximation": rectangular(abs(reading_C - expected_reading_C(source_C, planck_signal))),
            "resolution": rectangular(0.1 / 2),
            "repeatability": normal(np.std(NOISE_K, ddof=1) / math.sqrt(4), dof=3),
            "size of source": rectangular(0.15 + 0.001 * (source_C - 50)),
            "regression": normal(see_K, dof),
        }
        budgets.append(lines)
    return Expected(corrections_K, budgets, coefficients, see_K)


SETTINGS = changed(
    LAB,
    {
        "readout": {
            "driver": "manual",
            "certificate": "BR-44",
            "corrections": "readout.csv",
            "u_drift_ppm": 40,
            "resolution_ohm": 0.002,
        },
        "thermometers.REF-1": {
            "channel": 1,
            "probe": "reference.toml",
            "certificate": "REF-CERT-3",
            "U_mK": 120,
            "u_drift_mK": 45,
            "u_short_drift_mK": 25,
            "self_heating_mK": 30,
        },
        "baths.heater": {"driver": "manual", "min_C": 40, "max_C": 400},
        "blackbodies.cavity": BLACKBODY | {"bath": "heater"},
        "pyrometers.IR-4": PYROMETER,
    },
)
RUN_ORDER = changed(ORDER, {"run": 1})


def run_stays(folder, stays, settings=SETTINGS, zero_current=False, **options):
    write_toml(folder / "reference.toml", REFERENCE_PROBE | {"current_mA": 0 if zero_current else 1})
    readout = [(10, 0.004, 0.003), (70, 0.004, 0.003)]
    write_csv(folder / "readout.csv", ["reading_ohm", "correction_ohm", "U_ohm"], readout)
    numbers = []
    for source_C, indication_C in stays:
        heating_K = 0.030 * wr(source_C) if zero_current else 0
        ohm = reference_ohm(source_C + heating_K) - 0.004
        numbers.append(ohm)
        for noise_K in NOISE_K:
            numbers += [indication_C + noise_K, ohm]
    job = t90.InfraredJob(
        setpoints_C=[round(source_C) for source_C, _ in stays],
        standard="REF-1",
        unit="IR-4",
        blackbody="cavity",
        conditions=t90.Conditions(**CONDITIONS),
        cycles=len(NOISE_K),
        options=t90.InfraredOptions(**options),
    )
    return run_typed(folder, settings, job, Typist(numbers))


def lines_from_lab_toml(t_C):
    thermometer = normal(0.120 / 2) + normal(0.045) + normal(0.025)
    readout_ohm = normal(0.003 / 2) + normal(40e-6 * reference_ohm(t_C)) + rectangular(0.002 / 2)
    return {"source thermometer": thermometer, "ohmmeter": readout_ohm / reference_slope(t_C)}


SETUP = {
    "blackbody": BLACKBODY,
    "pyrometer": PYROMETER,
    "conditions": CONDITIONS,
    "standard": {"probe": "reference.toml", "U_K": 0.16, "U_ohmmeter_K": [[50, 0.02], [350, 0.05]]},
}
FILE_ORDER = changed(
    ORDER,
    {"item.serial": "IR-5", "infrared": FILE_SOURCE | {"setup": "setup.toml", "degree": 2, "shortcut": True}},
)


def write_files(folder, stays=STAYS, setup=SETUP, noise_K=NOISE_K):
    rows = [(reference_ohm(source_C), shown_C + noise) for source_C, shown_C in stays for noise in noise_K]
    write_csv(folder / "readings.csv", ["standard_ohm", "indication_C"], rows)
    write_toml(folder / "reference.toml", REFERENCE_PROBE)
    write_toml(folder / "setup.toml", setup)
    return folder


def lines_from_the_setup(t_C):
    return {"source thermometer": normal(0.16 / 2), "ohmmeter": normal((0.02 + 0.0001 * (t_C - 50)) / 2)}


@dataclass
class Outcome:
    folder: object
    printed: object
    expected: Expected
    level_percent: float


@pytest.fixture(scope="module")
def from_a_run(tmp_path_factory):
    folder = run_stays(tmp_path_factory.mktemp("infrared"), STAYS, changed(SETTINGS, {"level_percent": 95}))
    return Outcome(folder, issue(folder, RUN_ORDER), expected_results(lines_from_lab_toml), 95)


@pytest.fixture(scope="module")
def from_files(tmp_path_factory):
    folder = write_files(tmp_path_factory.mktemp("infrared-files"))
    write_toml(folder / "lab.toml", changed(LAB, {"level_percent": 99}))
    expected = expected_results(lines_from_the_setup, degree=2, shortcut=True)
    return Outcome(folder, issue(folder, FILE_ORDER), expected, 99)


@pytest.fixture(scope="module", params=["from_a_run", "from_files"])
def outcome(request):
    return request.getfixturevalue(request.param)


def test_each_line_of_a_run_s_budgets(cli, from_a_run):
    budgets = cli("budget", "--run", 1, "--lab", from_a_run.folder, "--json").json["infrared"]
    [found] = cli("results", 1, "--lab", from_a_run.folder, "--json").json["infrared"]
    for budget, point, lines in zip(budgets, found["points"], from_a_run.expected.budgets, strict=True):
        assert_budget(budget, lines, 95)
        assert point["U_K"] == pytest.approx(expanded(total(lines), 95), rel=CLOSE)


def test_each_line_of_the_budgets_from_files(cli, from_files):
    files = from_files.folder / "readings.csv", "--setup", from_files.folder / "setup.toml"
    found = cli("ir", "file", *files, "--degree", 2, "--shortcut", "--json").json
    for point, lines in zip(found["points"], from_files.expected.budgets, strict=True):
        assert_budget(point["budget"], lines)


def test_the_corrections_and_their_uncertainty(outcome):
    source_C, reading_C, shown_C, correction_K, U_K, k = outcome.printed.table("infrared corrections")
    errors = [total(lines) for lines in outcome.expected.budgets]
    assert_U(U_K, [expanded(error, outcome.level_percent) for error in errors])
    assert_k(k, errors, outcome.level_percent)
    assert_values(source_C, [t_C for t_C, _ in STAYS], like=U_K)
    assert_values(reading_C, [expected_reading_C(t_C) for t_C, _ in STAYS], like=U_K)
    assert_values(shown_C, [indication_C for _, indication_C in STAYS], like=U_K)
    assert_values(correction_K, outcome.expected.corrections_K, like=U_K)
    assert outcome.printed.figures("level") == [str(outcome.level_percent)]


def test_the_regression(outcome):
    expected = dict(zip(["c0 / K", "c1", "c2 / °C⁻¹"], outcome.expected.coefficients, strict=False))
    assert outcome.printed.coefficients("infrared regression") == pytest.approx(expected, rel=1e-4)
    assert outcome.printed.figures("infrared standard error") == [f"{outcome.expected.see_K:.2g}"]
    assert outcome.printed.table_count == 2


def test_the_plot_of_the_corrections(outcome):
    expected, shown_C = outcome.expected, [indication_C for _, indication_C in STAYS]
    curves = {
        "corrections": expected.corrections_K,
        "regression": np.polynomial.Polynomial(expected.coefficients)(np.array(shown_C)).tolist(),
        "U": [expanded(total(lines), outcome.level_percent) for lines in expected.budgets],
    }
    for name, values_K in curves.items():
        indications_C, drawn_K = outcome.printed.curve(name)
        assert indications_C == pytest.approx(shown_C)
        assert drawn_K == pytest.approx(values_K, rel=CLOSE)


def test_the_conditions(outcome):
    assert outcome.printed.figures("band") == [("8", "14")]
    assert outcome.printed.figures("emissivities") == [("0.95", "0.99")]
    assert outcome.printed.figures("geometry") == [("300", "65")]
    assert outcome.printed.figures("surroundings") == ["21"]


def test_a_run_s_equipment_and_dates(from_a_run):
    assert from_a_run.printed.figures("reference") == [("REF-1", "REF-CERT-3")]
    assert from_a_run.printed.figures("readout") == ["BR-44"]
    assert all(is_today(day) for day in from_a_run.printed.on_first_page("calibrated").split(" to "))


@pytest.fixture(scope="module")
def zero_current_point(tmp_path_factory):
    """The result at one temperature, with a reference that was calibrated at zero current."""
    folder = run_stays(tmp_path_factory.mktemp("zero-current"), STAYS[-1:], zero_current=True)
    with t90.Lab(folder) as lab:
        return lab.results(1).infrared["IR-4"].points[0]


def test_the_reference_s_self_heating_is_taken_off_the_source_s_temperature(zero_current_point):
    assert zero_current_point.source_C == pytest.approx(STAYS[-1][0], abs=1e-4)


def test_the_reference_s_self_heating_is_in_the_budget_as_in_a_comparison(zero_current_point):
    source_C = STAYS[-1][0]
    expected = lines_from_lab_toml(source_C)["source thermometer"] + rectangular(0.030 * wr(source_C) / 2)
    terms = {term.name: term for term in zero_current_point.budget.terms}
    assert terms[wording.term("source thermometer")].u == pytest.approx(expected.u, rel=CLOSE)


# Each uncertainty of lab.toml that this job needs, with its line of the budget.
STATED_TERMS = {
    "thermometers.REF-1.U_mK": "source thermometer",
    "thermometers.REF-1.u_drift_mK": "source thermometer",
    "thermometers.REF-1.u_short_drift_mK": "source thermometer",
    "thermometers.REF-1.self_heating_mK": "source thermometer",
    "readout.u_drift_ppm": "ohmmeter",
    "readout.resolution_ohm": "ohmmeter",
    "blackbodies.cavity.emissivity_within": "emissivity",
    "blackbodies.cavity.gradient_K": "source gradient",
    "blackbodies.cavity.U_gradient_thermometer_K": "gradient thermometer",
    "blackbodies.cavity.homogeneity_K": "source homogeneity",
    "blackbodies.cavity.stability_K": "source stability",
    "pyrometers.IR-4.size_of_source_K": "size of source",
}
FILLING_ORDER = changed(RUN_ORDER, {"fill_missing": True})


@pytest.fixture(scope="module")
def bare_run(tmp_path_factory):
    """A run that lacked all of those. Each test writes the lab.toml that they are then taken from."""
    settings = changed(SETTINGS, dict.fromkeys(STATED_TERMS))
    return run_stays(tmp_path_factory.mktemp("bare"), STAYS[:1], settings, zero_current=True)


@pytest.mark.parametrize("key", STATED_TERMS)
def test_an_uncertainty_that_lab_toml_lacks_blocks_the_certificate(bare_run, key):
    write_toml(bare_run / "lab.toml", changed(SETTINGS, {key: None}))
    assert_refused(bare_run, FILLING_ORDER, "missing term", wording.label(STATED_TERMS[key]))


def test_with_every_term_filled_in_that_run_is_certified(bare_run):
    write_toml(bare_run / "lab.toml", SETTINGS)
    assert issue(bare_run, FILLING_ORDER).figures("failed check") == []


def test_a_reference_without_a_certificate_blocks_the_certificate(tmp_path):
    run_stays(tmp_path, STAYS[:1], changed(SETTINGS, {"thermometers.REF-1.certificate": None}))
    assert_refused(tmp_path, RUN_ORDER, "no certificate", "REF-1")


def test_a_table_by_temperature_that_does_not_reach_blocks_the_certificate(tmp_path):
    write_files(tmp_path, setup=changed(SETUP, {"blackbody.gradient_K": [[50, 0.1], [330, 0.7]]}))
    assert_refused(tmp_path, FILE_ORDER, "missing term", wording.label("source gradient"))


def test_a_single_indication_blocks_the_certificate(tmp_path):
    assert_refused(
        write_files(tmp_path, noise_K=[0]), FILE_ORDER, "missing term", wording.label("repeatability")
    )


def test_an_indication_in_fahrenheit_blocks_the_certificate(tmp_path):
    assert_refused(write_files(tmp_path, [(50.0, 122.0)]), FILE_ORDER, "wrong indication", "122")


def test_the_wall_s_uncertainty_can_be_filled_in_later(tmp_path):
    place = "blackbodies.cavity."
    walls = changed(SETTINGS, {place + "emissivity": None, place + "wall_emissivity": 0.99})
    run_stays(tmp_path, STAYS[:1], walls)
    assert_refused(tmp_path, FILLING_ORDER, "missing term", "emissivity")
    write_toml(tmp_path / "lab.toml", changed(walls, {place + "wall_emissivity_within": 0.005}))
    assert issue(tmp_path, FILLING_ORDER).figures("failed check") == []


def test_the_formula_states_its_range_and_its_largest_uncertainty(outcome):
    indications_C, U_K = outcome.printed._curves[0]["U of the formula"]
    at_points = [expanded(total(lines), outcome.level_percent) for lines in outcome.expected.budgets]
    # Between well-spread points the fit adds little to the budgets, and it never takes from them.
    ratios = np.interp([indication_C for _, indication_C in STAYS], indications_C, U_K) / at_points
    assert ratios.min() > 1 - CLOSE and ratios.max() < 1.03
    [printed_K] = re.findall(r"U is at most (\S+) K, for", " ".join(outcome.printed.in_xml("//dcc:content")))
    assert_U([printed_K], [max(U_K)])
    assert outcome.printed.has_text(f"U is at most {printed_K} K, for indications from 50.6 °C to 359.1 °C.")


def test_too_few_temperatures_give_the_points_alone(tmp_path):
    printed = issue(write_files(tmp_path, [*STAYS[:3], STAYS[0]]), FILE_ORDER)
    assert printed.table_count == 1
    assert printed.has_text("hold only at the points")


def test_a_draft_from_files_warns_that_it_has_no_formula(tmp_path):
    write_files(tmp_path, [*STAYS[:3], STAYS[0]])
    written = t90.draft_certificate(write_toml(tmp_path / "order.toml", FILE_ORDER), folder=tmp_path)
    assert [getattr(warning, "code", "") for warning in written.warnings].count("points_alone") == 1


def test_the_calibrated_range_is_that_of_the_expected_readings(outcome):
    readings_C = [expected_reading_C(t_C) for t_C, _ in STAYS]
    line = f"Calibrated range {min(readings_C):.1f} °C to {max(readings_C):.1f} °C"
    assert line in outcome.printed.pages[0].splitlines()


def verdicts_in(printed):
    return [text for text in printed.in_xml("//dcc:declaration/dcc:content") if text.startswith("Conformity")]


@pytest.mark.parametrize("rule", ["simple", "guarded", "non-binary"])
def test_an_order_s_tolerance_is_judged_by_its_rule(tmp_path, from_files, rule):
    expected = from_files.expected
    U_K = [expanded(total(lines), 95.45) for lines in expected.budgets]
    errors_K = [abs(correction_K) for correction_K in expected.corrections_K]
    tolerance_K = round(max(errors_K) + 0.1, 2)
    assert max(map(sum, zip(errors_K, U_K, strict=True))) > tolerance_K
    order = changed(FILE_ORDER, {"conformity": {"tolerance": f"{tolerance_K} K", "rule": rule}})
    [statement] = verdicts_in(issue(write_files(tmp_path), order))
    verdict = {"simple": "PASS", "guarded": "FAIL", "non-binary": "CONDITIONAL PASS"}[rule]
    assert statement.startswith(f"Conformity: {verdict} against the tolerance of {tolerance_K:g} K")


def test_a_file_is_judged_by_its_errors_at_the_expected_readings(cli, from_files):
    files = from_files.folder / "readings.csv", "--setup", from_files.folder / "setup.toml"
    found = cli("ir", "file", *files, "--tolerance", "1 % or 1 K", "--rule", "simple", "--json").json
    expected_C = [expected_reading_C(source_C) for source_C, _ in STAYS]
    points = found["conformity"]["points"]
    errors_K = [-correction_K for correction_K in from_files.expected.corrections_K]
    assert [point["error_K"] for point in points] == pytest.approx(errors_K, abs=1e-3)
    tolerances_K = [max(1, t_C / 100) for t_C in expected_C]
    assert [point["tolerance_K"] for point in points] == pytest.approx(tolerances_K, abs=1e-4)


@pytest.fixture(scope="module")
def adjusted(tmp_path_factory):
    """A thermometer that read 5 K too high in run 1, and was adjusted before run 2."""
    folder = run_stays(
        tmp_path_factory.mktemp("adjusted"), [(t_C, shown_C + 5) for t_C, shown_C in STAYS[:2]]
    )
    return run_stays(folder, STAYS[:2], tolerance="3 K")


def test_a_certificate_shows_the_results_before_and_after_an_adjustment(adjusted):
    printed = issue(adjusted, changed(ORDER, {"run": 2, "as_found_run": 1}))
    text = " ".join(printed.pages)
    as_found, as_left = text[text.index("As found: corrections\n") :].split("As left: Corrections\n")
    assert "55.60" in as_found and "127.60" in as_found
    assert "50.60" in as_left and "122.60" in as_left
    assert [statement.split(" against")[0] for statement in verdicts_in(printed)] == [
        "Conformity as found: FAIL",
        "Conformity: PASS",
    ]


@pytest.mark.parametrize("runs", [(1, 2), (2, 2)])
def test_the_run_as_found_must_come_first(adjusted, runs):
    with pytest.raises(t90.InputError, match="as_found_run must be a finished infrared calibration of IR-4"):
        issue(adjusted, changed(ORDER, dict(zip(("run", "as_found_run"), runs, strict=True))))


def test_files_have_no_run_as_found(tmp_path):
    with pytest.raises(t90.InputError, match="as_found_run"):
        issue(write_files(tmp_path), changed(FILE_ORDER, {"as_found_run": 1}))


@pytest.mark.parametrize("column", ["standard_ohm", "source_C"])
@pytest.mark.parametrize(
    ("high_C", "cause"), [(200, "it is calibrated from 0 °C to"), (347, "extrapolated above")]
)
def test_a_reference_beyond_its_range_blocks_the_certificate(tmp_path, column, high_C, cause):
    write_files(tmp_path)
    if column == "source_C":
        rows = [(source_C, shown_C + noise) for source_C, shown_C in STAYS for noise in NOISE_K]
        write_csv(tmp_path / "readings.csv", ["source_C", "indication_C"], rows)
    write_toml(tmp_path / "reference.toml", REFERENCE_PROBE | {"range_C": [0, high_C]})
    with pytest.raises(t90.T90Error, match=f"checks failed: the reference thermometer: {cause} {high_C} °C"):
        issue(tmp_path, FILE_ORDER)


def test_a_run_whose_reference_went_beyond_its_range_is_not_certified(tmp_path, monkeypatch):
    monkeypatch.setitem(REFERENCE_PROBE, "range_C", [0, 348])
    run_stays(tmp_path, STAYS[-1:])
    with pytest.raises(t90.T90Error, match="checks failed: the reference thermometer: extrapolated above"):
        issue(tmp_path, RUN_ORDER)


def differences_from_issued(cli, folder, run):
    return cli("results", run, "--lab", folder, "--json").json["differences_from_issued"]


def test_a_certificate_is_compared_with_its_run_as_found_too(cli, adjusted, monkeypatch):
    number = issue(adjusted, changed(ORDER, {"run": 2, "as_found_run": 1})).number
    assert [differences_from_issued(cli, adjusted, run) for run in (1, 2)] == [[], []]
    # Today's t90 takes each indication above 125 °C, which only the run as found has, to be 1 K lower.
    monkeypatch.setattr(
        "t90.methods.infrared.analysis.fmean", lambda values: fmean(values) - (values[0] > 125)
    )
    [entry] = [entry for entry in differences_from_issued(cli, adjusted, 1) if entry["certificate"] == number]
    assert all(figure["table"].startswith("As found") for figure in entry["differences"])
    [shown] = [figure for figure in entry["differences"] if figure["column"] == "Indication"]
    assert (shown["issued"], shown["today"]) == ("127.60", "126.60")


def test_a_term_that_was_filled_in_and_has_since_grown_makes_u_larger_than_issued(cli, tmp_path):
    key = "blackbodies.cavity.homogeneity_K"
    run_stays(tmp_path, STAYS[:1], changed(SETTINGS, {key: None}))
    write_toml(tmp_path / "lab.toml", SETTINGS)
    issue(tmp_path, FILLING_ORDER)
    assert differences_from_issued(cli, tmp_path, 1) == []
    write_toml(tmp_path / "lab.toml", changed(SETTINGS, {key: 2}))
    [entry] = differences_from_issued(cli, tmp_path, 1)
    assert entry["U_is_larger"]
    assert {figure["column"] for figure in entry["differences"]} <= {"U of Correction", "k"}
