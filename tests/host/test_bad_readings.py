"""Each set is judged as it is taken, and no run finishes on a bad one."""

import random
import re

import pytest

from t90 import FixedPointJob, InputError, Interrupted, Order, T90Error, issue_certificate
from t90.config.equipment import Thermometer
from t90.config.recipe import Recipe
from t90.demo.base import ORDER
from t90.emulation import Emulator
from t90.engine.events import Prompt, StepStarted
from t90.engine.steps import DoubtfulReadings
from t90.instruments.interfaces import Reading
from t90.methods.fixed_points.steps import checks
from t90.methods.infrared.job import Conditions, InfraredJob
from t90.methods.infrared.judge import BlackbodyJudge
from t90.methods.past import Past
from t90_hil.faults import KINDS

SPRT = Thermometer(serial="S", channel=1)
OHM_PER_MK = 25.5 * 3.98854e-6  # at the water point


def declined(lab, *subranges, words, **job):
    with pytest.raises(T90Error, match=words):
        lab.run(*subranges, **job)
    results = lab.lab.results()
    assert (results.run.status, results.calibrations, results.succeeded) == ("failed", {}, False)


def mends(lab, kind):
    """An operator who puts this blunder right when asked, and accepts."""

    def begin(task):
        KINDS[kind](lab.rig, lab.faults.target(kind, "main", 1, None, None), False)
        lab._answer = True

    lab.begin = begin


def starts(lab, words):
    return sum(isinstance(e, StepStarted) and words in f"{e.point}: {e.title}" for e in lab.events)


def test_another_sprt_on_the_channel_is_found_at_its_first_water_point(trial):
    lab = trial()
    lab.run()
    lab.faults.inject("wrong_thermometer", amount=1)
    declined(lab, 11, words=r"R\(TPW\) that is \+(999|1000)\.\d mK from that of run 1, where 50.0 mK")
    assert [question.rpartition(". ")[2][:21] for question in lab.questions()[:2]] == [
        "Repeat these readings",
        "Repeat TPW from its s",
    ]
    assert starts(lab, "Ga") == 0


def test_a_change_at_the_water_point_that_a_knock_could_cause_gives_a_warning(trial):
    lab = trial()
    lab.run()
    lab.faults.inject("wrong_thermometer", amount=0.03)
    [warning] = lab.run().warnings
    assert re.match(r"SIM-4 has an R\(TPW\) that is \+(29|30)\.\d mK from that of run 1\. A knock", warning)


def test_its_certificate_stands_in_for_a_history(trial):
    lab = trial()
    thermometers = {serial: own.model_dump() for serial, own in lab.lab.config.thermometers.items()}
    sprt = lab.truth.unit
    (lab.lab.folder / "p.toml").write_text(
        f"r_tpw_ohm = {sprt.r_tpw_ohm}\n[its90.11]\na = {sprt.coefficients['a']}\n"
    )
    thermometers["SIM-4"]["probe"] = "p.toml"
    lab.configure(thermometers=thermometers)
    lab.faults.inject("wrong_thermometer", amount=0.3, for_s=4000)
    declined(lab, words=r"\+(299|300)\.\d mK from that of its certificate")
    lab.rig.run(4000)
    assert lab.run(11).failures == {}


def test_a_thermometer_that_has_really_changed_can_be_kept_but_not_certified_unawares(trial):
    lab = trial()
    lab.run()
    lab.truth.unit.value_ohm += 200 * OHM_PER_MK
    lab.answers = [False, False, True]
    results = lab.run(11)
    assert results.succeeded and "kept although they failed a check" in results.failures["SIM-4"][0]
    order = Order(run=2, item={"condition": "used"}, **ORDER)
    with pytest.raises(T90Error, match=r"not issued.*from that of run 1"):
        issue_certificate(order, lab.lab)
    assert lab.run().warnings == []  # it is that thermometer's history now


def test_one_that_is_swapped_in_mid_run_is_found_at_the_next_point(trial):
    lab = trial()
    lab.at_step("Ga: Start", lambda: lab.faults.inject("wrong_thermometer"))
    declined(
        lab, 11, words=r"SIM-4 reads 30\.8\d °C, and the Ga cell is at 29.76 °C.*thermometer on channel 1"
    )


def test_a_thermometer_that_goes_in_late_is_measured_again_on_the_same_plateau(trial):
    """It is still 3.5 mK from the cell during its first set."""
    lab = trial(recipe={"thermometer_wait_min": 15})
    lab.at_step("In: Form", lambda: lab.faults.inject("thermometer_late"))
    mends(lab, "thermometer_late")
    results = lab.run(10)
    [question] = lab.questions()
    assert "SIM-4 moved by +" in question and "time to settle" in question
    assert (starts(lab, "In: Melt"), starts(lab, "In: Measure")) == (1, 2)
    assert len([reading_set for reading_set in results.sets if reading_set.event.point == "In"]) == 3
    assert abs(lab.error_mK(results, "In")) < 1 and results.failures == {}


def test_steady_sets_that_disagree_with_each_other(trial):
    lab = trial()
    lab.at_step("TPW: Measure", lambda: lab.faults.inject("wrong_thermometer", at_s=190, amount=0.0035))
    declined(lab, words=r"moved by \+3\.[456]\d mK in 2\d\d s at TPW")


def test_a_disturbance_of_the_set_at_the_higher_current_alone(trial):
    lab = trial()
    lab.at_step(
        "TPW: Measure", lambda: lab.faults.inject("wrong_thermometer", at_s=85, for_s=110, amount=0.03)
    )
    declined(lab, words=r"shows 3\d\.\d mK of self-heating at TPW")


def test_a_raised_thermometer_is_found_by_the_history_of_its_w(trial):
    """With the ADC's non-linearity on: it is the same in both runs, so it does not loosen the limit."""
    lab = trial(ideal_adc=False)
    first = lab.run(11)
    lab.faults.inject("thermometer_raised")
    mends(lab, "thermometer_raised")
    second = lab.run(11)
    [question] = lab.questions()
    assert "W at Ga that is +12." in question and "where 1.0 mK is allowed" in question
    assert lab.error_mK(second, "Ga") == pytest.approx(lab.error_mK(first, "Ga"), abs=0.3)


def test_at_gallium_the_history_shows_two_millikelvins(trial):
    lab = trial()
    lab.run(11)
    lab.faults.inject("thermometer_raised", amount=105)
    with pytest.raises(T90Error, match=r"a W at Ga that is [-+][12]\.\d mK from that of run 1"):
        lab.run(11)


def test_with_no_history_it_is_found_at_a_check_point(trial):
    lab = trial()
    lab.faults.inject("thermometer_raised", point="Ga")
    declined(
        lab, 10, points=("Ga",), alone=True, words=r"\+1[12]\.\d mK from its curve at the check point Ga"
    )


def test_or_by_a_repeat(trial):
    lab = trial()
    lab.faults.inject("thermometer_raised", at_s=9000)
    declined(lab, 11, repeats=2, words=r"W at Ga that is \+12\.\d mK from that of this run")


@pytest.mark.parametrize("after_s", [5, 58, 130, 230])
def test_one_that_is_pulled_out_in_mid_set(trial, after_s):
    lab = trial()
    lab.at_step("TPW: Measure", lambda: lab.faults.inject("thermometer_pulled_out", at_s=after_s))
    declined(lab, words=r"Check that it is (in|at the bottom of) the cell's well")


def test_one_that_is_left_in_the_preheating_well(trial):
    lab = trial()
    lab.faults.inject("thermometer_not_moved", point="In")
    declined(lab, 10, words=r"SIM-4 .* Check that it is (in|at the bottom of) the cell's well")


def test_a_steady_half_kelvin_is_too_far_for_an_sprt(trial):
    """As in the preheating well of a furnace that is steadier than the emulated one."""
    lab = trial()
    lab.at_step("Ga: Start", lambda: setattr(lab.truth.unit, "stand_in", 1 - 0.1 * 3.95e-3 / 1.118))
    declined(lab, 11, words=r"reads -0\.1\d K from the Ga point, which is too far for an SPRT")


def test_one_that_is_left_in_gallium_for_the_last_water_point_and_resumed(cli, trial):
    lab = trial()
    lab.faults.inject("thermometer_not_moved", point="TPW", at_s=3000, for_s=15000)
    declined(lab, 11, words=r"SIM-4 reads 29.76 °C, and the TPW cell is at 0.01 °C")
    assert cli("results", "--lab", lab.lab.folder).status == 1
    lab.rig.run(15000)
    assert abs(lab.error_mK(lab.resume(), "Ga")) < 1 and starts(lab, "Ga: Start") == 1


def test_a_water_point_that_has_moved_within_the_run(trial):
    lab = trial()
    lab.at_step("Ga: Confirm", lambda: lab.faults.inject("wrong_thermometer", at_s=250, amount=0.008))
    declined(lab, 11, words=r"R\(TPW\) that is \+(7\.9|8\.\d) mK from its last one in this run, where 5 mK")


def test_a_finished_run_with_no_coefficients_is_no_success(cli, trial, monkeypatch):
    """The first release let such runs finish, and labs have them in their records."""
    lab = trial()
    lab.faults.inject("thermometer_not_moved", point="TPW", at_s=3000)
    with monkeypatch.context() as unguarded:
        unguarded.setattr(checks, "misplaced", lambda *arguments: "")
        unguarded.setattr("t90.methods.fixed_points.judge.RealisationJudge.__call__", lambda *arguments: None)
        assert lab.run(11).run.status == "finished"
    outcome = cli("results", "--lab", lab.lab.folder)
    assert (outcome.status, "cannot be fitted" in outcome.err) == (1, True)
    with pytest.raises(InputError, match=r"its readings give no result.*start a new run"):
        lab.resume()


def test_a_typed_reading_is_judged_too(trial):
    lab = trial(subrange=11)
    cells = {name: lab.lab.config.cells[name].model_dump() for name in ("TPW", "Ga")}
    lab.configure(readout={"driver": "manual"}, furnaces={}, cells=cells)
    lab.faults.inject("thermometer_not_moved", point="Ga")
    declined(lab, 11, words=r"reads 0.01 °C, and the Ga cell is at 29.76 °C.* Check the typed digits too")


def readings(values_mK, start_s=0):
    return [Reading(start_s + 2 * at, 1, 1, 25.5 + mK * OHM_PER_MK) for at, mK in enumerate(values_mK)]


@pytest.mark.parametrize(("noise_mK", "digit_mK"), [(0.1, 1e-6), (1, 1e-6), (5, 1e-6), (0.1, 1), (0.02, 1)])
def test_noise_and_a_coarse_last_digit_are_not_taken_for_movement(noise_mK, digit_mK):
    chance = random.Random(0)
    for _ in range(1000):
        level_mK = chance.random()
        values = [digit_mK * round(chance.gauss(level_mK, noise_mK) / digit_mK) for _ in range(32)]
        assert checks.moved(SPRT, "TPW", Recipe(), readings(values[:16]), readings(values[16:], 32)) == ""


def test_the_limit_between_sets_is_the_recipe_s_and_twice_the_plateau_s_drift():
    """0.2 mK, and 2 × 1 mK/h for half an hour. A line has steps of 1 µK, which count as noise."""
    line = [0.001 * at for at in range(32)]
    for change_mK, allowed in ((1.19, True), (1.22, False)):
        later = readings([mK + change_mK for mK in line], 1800)
        assert (checks.moved(SPRT, "TPW", Recipe(), readings(line), later) == "") == allowed


def test_a_unit_that_is_pulled_out_of_its_bath_is_read_again(trial):
    lab = trial(equipment="comparison")
    lab.answers = [True]
    lab.at_step("Read", lambda: lab.faults.inject("thermometer_pulled_out", channel=2, at_s=60))
    results = lab.compare(50, fit={"hysteresis": "rising"})
    [question], [point] = lab.questions(), results.comparisons["SIM-4-A"].points
    assert "SIM-4-A moved by" in question and "Check that it is in cold-bath" in question
    assert point.reading == pytest.approx(
        lab.emulator.true_reading("SIM-4-A", point.temperature_C), abs=0.004
    )


@pytest.mark.parametrize(("channel", "words"), [(2, r"\+0\.5\d K"), (1, r"-0\.5\d K")])
def test_a_unit_s_history_shows_another_unit_or_another_reference_and_is_asked_about_once(
    trial, channel, words
):
    lab = trial(equipment="comparison")
    lab.compare(25, 30)
    lab.faults.inject("wrong_thermometer", channel=channel, amount=0.5)
    lab.answers = [False, False, True]
    results = lab.compare(25, 30)
    assert len(lab.questions()) == 3 and re.search(
        f"SIM-4-A reads {words} from .* in run 1", lab.questions()[0]
    )
    assert "kept although" in results.failures["SIM-4-A"][0]


def at_the_blackbody(lab):
    room = Conditions(distance_mm=300, ambient_C=23)
    names = {"standard": "SIM-4", "unit": "SIM-4-IR", "blackbody": "cavity"}
    with lab.station() as station:
        return station.run(InfraredJob(setpoints_C=(50,), conditions=room, window_min=4, cycles=2, **names))


def test_another_reference_in_a_blackbody_shows_against_the_infrared_thermometer(trial):
    lab = trial(equipment="infrared")
    at_the_blackbody(lab)
    assert at_the_blackbody(lab).failures == {}
    lab.faults.inject("wrong_thermometer", channel=1, amount=0.6)  # at the water point, and W is 1.2 here
    with pytest.raises(T90Error, match=r"SIM-4 reads \+0\.7\d K from .* in run 2, while SIM-4-IR has moved"):
        at_the_blackbody(lab)
    lab.answers = [False, False, True]
    assert "kept although" in at_the_blackbody(lab).failures["SIM-4-IR"][0]


def test_a_blackbody_or_an_infrared_thermometer_that_has_changed_is_no_fault_of_the_reference(trial):
    lab = trial(equipment="infrared")
    results = at_the_blackbody(lab)
    [point], judge = (
        results.infrared["SIM-4-IR"].points,
        BlackbodyJudge(Past(lab.lab, results.run.number), results.run.job),
    )
    for standard_K, shown_K in [(0, 2), (2, 2), (-2, -1.9), (0.15, 0)]:
        judge(50, point.source_C + standard_K, point.indication_C + shown_K)
    judge(51, point.source_C + 2, point.indication_C)
    with pytest.raises(DoubtfulReadings, match=r"-2\.00 K"):
        judge(50, point.source_C - 2, point.indication_C)


def test_a_reference_that_misses_a_cell_s_plateau_is_not_called_unstable(trial):
    lab = trial(equipment="comparison")
    lab.faults.inject("wrong_thermometer", channel=1, amount=1)
    with pytest.raises(
        T90Error, match=r"SIM-4 reads 11[78]\.\d\d °C .* on channel 1; then check the plateau_C"
    ):
        lab.compare(117, baths=("cell",), timeout_min=120)


def test_a_unit_that_never_went_into_the_bath(trial):
    lab = trial(equipment="comparison")
    lab.faults.inject("thermometer_not_moved", channel=2)
    with pytest.raises(T90Error, match=r"SIM-4-A reads about 23 °C, but cold-bath is at 40 °C"):
        lab.compare(40)


@pytest.mark.parametrize(("setpoint_C", "bath"), [(0, "ice"), (-20, "cold-bath"), (200, "block")])
def test_a_reference_that_is_not_in_the_bath_is_missed_within_minutes(trial, setpoint_C, bath):
    lab = trial(equipment="comparison")
    lab.faults.inject("thermometer_not_moved")
    with pytest.raises(
        T90Error, match=rf"SIM-4 stays at 23\.\d\d °C, while {bath} .* Check that SIM-4 is in it"
    ):
        lab.compare(setpoint_C, baths=(bath,))
    assert lab.rig.clock.now_s < 1000


def test_a_resumed_comparison_has_the_thermometers_put_in_the_bath_again(trial):
    def stop():
        raise Interrupted("for the test")

    lab = trial(equipment="comparison")
    lab.at_step("40 °C: Wait", stop)
    with pytest.raises(Interrupted):
        lab.compare(30, 40)
    lab.emulator, lab.events = Emulator(4, ideal_adc=True, equipment="comparison"), []  # as in a new process
    assert len(lab.resume().comparisons["SIM-4-A"].points) == 2
    assert [e.text[:31] for e in lab.events if isinstance(e, Prompt)] == ["Put SIM-4, SIM-4-A in cold-bath"]


def test_a_change_of_current_that_falls_in_a_break_of_the_link_still_has_its_time_to_settle(trial):
    lab = trial(recipe={"current_wait_min": 3})
    lab.at_step("Measure", lambda: lab.faults.inject("cable_pulled", at_s=20, for_s=600))
    with lab.station() as station:
        higher = station.run(FixedPointJob(subranges={"SIM-4": ()})).sets[1].event
    changed_s = next(r.time_s for r in lab.lab.store.readings(1, 0) if r.current_mA > 1.2)
    assert higher.first_s - changed_s >= 179  # a reading's time is its middle, a second after the change
