"""What the readings of an infrared calibration show enters its U, or stops its certificate."""

import math
import re

import numpy as np
import pytest
import tomli_w

import t90
from t90.engine.events import Typed
from t90.methods.infrared.analysis import calibrate_infrared
from t90.methods.infrared.budget import InfraredReadings
from t90.methods.infrared.job import InfraredSetup

# A black source and a setting of 1, so that the expected reading is the temperature of the source.
SETUP = {
    "blackbody": {"aperture_mm": 65, "emissivity": 1, "emissivity_within": 0, "gradient_K": 0.05}
    | dict.fromkeys(("U_gradient_thermometer_K", "homogeneity_K", "stability_K"), 0),
    "pyrometer": {"band_um": [8, 14], "emissivity_setting": 1, "resolution_K": 0.01, "size_of_source_K": 0},
    "conditions": {"distance_mm": 300, "ambient_C": 23},
    "reference": {"U_K": 0.02, "U_ohmmeter_K": 0},
}
PT100 = "[cvd]\nr0 = 100\na = 3.9083e-3\nb = -5.775e-7\nc = 0\n"


def calibrated(points, degree=1, noise_K=(-0.02, 0.0, 0.02)):
    """`points` are pairs of the source's temperature and the correction."""
    readings = [
        InfraredReadings([t_C] * len(noise_K), [t_C - correction_K + noise for noise in noise_K])
        for t_C, correction_K in points
    ]
    return calibrate_infrared(readings, InfraredSetup(**SETUP), t90.InfraredOptions(degree=degree))


def codes(calibration, severity):
    return [notice.code for notice in calibration.warnings if notice.severity == severity]


def term(point, name):
    [found] = [term for term in point.budget.terms if term.name == name]
    return found


def test_repeated_temperatures_check_no_formula():
    found = calibrated([(50, 0.1), (300, 0.9), (50.2, 0.1), (300.1, 0.9), (50, 0.1)])
    assert (found.coefficients, found.dof, found.see_K, found.U_curve) == ([], 0, None, [])
    assert codes(found, "warning") == ["points_alone"]


def test_close_temperatures_are_distinct_in_a_narrow_range():
    assert calibrated([(35, 0.1), (37, 0.1), (39, 0.12), (41, 0.1)]).dof == 2


def test_lack_of_fit_and_reproducibility_are_kept_apart():
    # The means are 0.1, 0.4 and 0.1 K about their mean of 0.2 K, and each pair is 0.06 K apart.
    pairs = [
        (t_C, mean_K + side * 0.03) for side in (-1, 1) for t_C, mean_K in ((50, 0.1), (150, 0.4), (250, 0.1))
    ]
    found = calibrated(pairs, degree=0)
    assert found.dof == 2
    assert found.see_K == pytest.approx(math.sqrt(2 * (0.1**2 + 0.2**2 + 0.1**2) / 2))
    repeats = term(found.points[0], "reproducibility")
    assert (repeats.u, repeats.dof) == (pytest.approx(0.06 / math.sqrt(2)), 3)


def test_a_temperature_that_repeats_badly_is_not_hidden_by_those_that_repeat_well():
    found = calibrated([*[(50, 0.1)] * 9, (300, 0.5), (300, 2.5)])
    assert term(found.points[-1], "reproducibility").u == pytest.approx(math.sqrt(2))
    assert found.points[-1].budget.U > 2


def test_one_degree_of_freedom_is_said():
    found = calibrated([(50, 0.1), (150, 0.21), (250, 0.3)])
    assert (codes(found, "warning"), codes(found, "blocking")) == (["formula_hardly_checked"], [])


def test_a_wrong_point_among_many_blocks_the_certificate():
    points = [(t_C, 0.001 * t_C + 0.01 * (-1) ** n) for n, t_C in enumerate(range(50, 450, 25))]
    assert calibrated(points).warnings == []
    points[6] = (200, points[6][1] + 1)
    [notice] = calibrated(points).warnings
    assert (notice.code, notice.severity) == ("correction_outlier", "blocking")
    assert (notice.values["source_C"], notice.values["miss_K"]) == (200, pytest.approx(1, abs=0.02))


def test_the_formula_is_uncertain_in_a_gap_that_hides_a_bend():
    def true_K(t_C):
        return 1e-5 * (t_C - 50) * (400 - t_C)

    found = calibrated([(t_C, true_K(t_C)) for t_C in (50, 60, 70, 400)])
    assert [(notice.code, notice.values) for notice in found.warnings] == [
        ("point_unchecked", {"source_C": 400})
    ]
    middle = min(found.U_curve, key=lambda entry: abs(entry.indication_C - 225))
    error_K = abs(np.polyval(found.coefficients[::-1], middle.indication_C) - true_K(middle.indication_C))
    assert max(point.budget.U for point in found.points) < error_K < middle.U_K


def test_a_known_offset_of_the_surface_is_corrected_as_far_as_its_table_reaches():
    blackbody = SETUP["blackbody"] | {"surface_offset_K": [[100, -0.2], [300, -0.6]]}
    readings = [InfraredReadings([t_C] * 2, [t_C] * 2) for t_C in (200, 400)]
    found = calibrate_infrared(readings, InfraredSetup(**SETUP | {"blackbody": blackbody}))
    assert (found.points[0].source_C, found.points[0].correction_K) == (200, pytest.approx(-0.4))
    assert [point.budget.missing for point in found.points] == [[], ["surface offset"]]
    assert codes(found, "blocking") == ["terms_missing"]


def drawn(random, blunder=False):
    """Calibrate a thermometer with a bent response, at a source that errs as its budget says."""
    count = random.integers(3, 10)
    source_C = (
        np.sort(random.uniform(40, 450, count)) if random.random() < 0.5 else np.linspace(50, 450, count)
    )
    true = np.polynomial.Polynomial(random.uniform(-1, 1, 3) * [1, 0.005, 3e-6])
    common_K = random.uniform(-0.05, 0.05) + random.normal(0, 0.01)
    shown_C = source_C - true(source_C)
    readings = [
        InfraredReadings([t_C + common_K] * 5, random.normal(indication_C, 0.05, 5).round(2).tolist())
        for t_C, indication_C in zip(source_C, shown_C, strict=True)
    ]
    found = calibrate_infrared(readings, InfraredSetup(**SETUP))
    if blunder:
        wrong = random.integers(count)
        moved_C = [t_C + 10 * found.points[wrong].budget.U for t_C in readings[wrong].indications_C]
        readings[wrong] = InfraredReadings(readings[wrong].source_C, moved_C)
        found = calibrate_infrared(readings, InfraredSetup(**SETUP))
        point = found.points[wrong]
        return found, [abs(point.correction_K - true(source_C[wrong])) <= point.budget.U]
    covered = []
    for entry in found.U_curve:
        t_C = entry.indication_C + true(entry.indication_C + true(entry.indication_C))
        covered.append(abs(np.polyval(found.coefficients[::-1], entry.indication_C) - true(t_C)) <= entry.U_K)
    return found, covered


def test_u_covers_the_truth_between_the_points_and_few_valid_calibrations_are_blocked():
    random = np.random.default_rng(1)
    trials = [drawn(random) for _ in range(60)]
    assert np.mean([covered for _, flags in trials for covered in flags]) > 0.95
    assert sum(bool(codes(found, "blocking")) for found, _ in trials) < 2


def test_a_blunder_of_10_u_is_blocked_or_covered_unless_the_user_is_told_that_it_may_not_show():
    random = np.random.default_rng(2)
    for _ in range(25):
        found, [covered] = drawn(random, blunder=True)
        assert covered or found.warnings


@pytest.fixture
def from_text(tmp_path):
    def calibrate(table, probe="", **reference):
        if probe:
            (tmp_path / "prt.toml").write_text(probe)
            reference["probe"] = "prt.toml"
        (tmp_path / "setup.toml").write_text(
            tomli_w.dumps(SETUP | {"reference": SETUP["reference"] | reference})
        )
        (tmp_path / "readings.csv").write_text(table, "utf-8")
        return t90.calibrate_infrared_files(tmp_path / "readings.csv", tmp_path / "setup.toml")

    return calibrate


@pytest.mark.parametrize(
    ("heading", "agrees", "differs", "message"),
    [
        ("Serial number", "IR-1", "IR-2", "Give each thermometer a table of its own"),
        ("Room (°F)", "74", "80", "the set-up's 23 ± 1"),
        ("detector_C", "24.5", "30", "the set-up's 23 ± 2"),
        ("Emissivity", "1.00", "0.95", "the set-up's 1"),
        ("Distance (cm)", "30", "50", "the set-up's 300 ± 15"),
    ],
)
def test_a_column_that_would_change_the_result_must_agree_with_the_setup(
    from_text, heading, agrees, differs, message
):
    table = f"source_C,indication_C,{heading}\n100,101,{agrees}\n100,101.1,{{}}\n"
    found, notes = from_text(table.format(agrees))
    assert (found.points[0].correction_K, notes) == (pytest.approx(-1.05), [])
    with pytest.raises(t90.InputError, match=f"row 3: .*{message}"):
        from_text(table.format(differs))


@pytest.mark.parametrize("heading", ["Reference correction (mK)", "U (K)"])
def test_a_correction_or_an_uncertainty_among_the_readings_is_not_passed_over(from_text, heading):
    with pytest.raises(t90.InputError, match=f"cannot use the column '{re.escape(heading)}'"):
        from_text(f"source_C,indication_C,{heading}\n100,101,0.5\n100,101.1,0.5\n")


def test_a_temperature_and_a_resistance_of_the_source_must_agree(from_text):
    table = "source_C,standard_ohm,indication_C\n100.01,138.5055,101\n{},138.5055,101\n"
    assert from_text(table.format(100.01), PT100)[0].points[0].source_C == 100.01
    with pytest.raises(t90.InputError, match=r"row 3: source_C '100.5' is not the 100.000 °C"):
        from_text(table.format(100.5), PT100)


@pytest.mark.parametrize(
    ("certified_mA", "reference", "limit_K"),
    [
        (0, {}, 0.2 * 0.1385055),  # 0.2 K/mW, at 1 mA
        (1, {"current_mA": 2}, 0.2 * 3 * 0.1385055),
        (0, {"self_heating_K": 0.004}, 0.004),
        (1, {}, None),
    ],
)
def test_a_reference_at_another_current_than_its_certificate_s_heats_itself(
    from_text, certified_mA, reference, limit_K
):
    table = "standard_ohm,indication_C\n138.5055,101\n138.5055,101\n"
    [point] = from_text(table, f"current_mA = {certified_mA}\n{PT100}", **reference)[0].points
    limits_K = [term.value for term in point.budget.terms if term.name == "standard self-heating"]
    assert limits_K == ([pytest.approx(limit_K)] if limit_K else [])


def test_the_thermometer_settles_before_its_first_indication(trial):
    def waited_s(settle_s):
        emulated = trial(equipment="infrared")
        job = t90.InfraredJob(
            reference="SIM-4",
            uut="SIM-4-IR",
            blackbody="cavity",
            setpoints_C=[40],
            conditions=t90.Conditions(distance_mm=300, ambient_C=23),
            window_min=1,
            cycles=2,
            settle_s=settle_s,
        )
        with t90.Station(emulated.lab, t90.UnattendedOperator(), emulator=emulated.emulator) as station:
            number = station.run(job).run.number
        events = emulated.lab.store.events(number)
        aimed_s = next(event.time_s for event in events if "Aim SIM-4-IR" in getattr(event, "text", ""))
        return next(event.time_s for event in events if isinstance(event, Typed)) - aimed_s

    assert waited_s(0) < 300 < waited_s(300)
