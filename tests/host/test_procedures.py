"""The procedures and their guards, each provoked in the emulated lab."""

from dataclasses import replace

import pytest

from t90 import Aborted, FixedPointJob, InputError, T90Error
from t90.engine.events import StepStarted
from t90_core.its90 import reference_slope
from t90_hil.physics.cell import SUBSTANCES


def points(lab):
    return [event.point for event in lab.events if isinstance(event, StepStarted) and not event.step]


def test_two_thermometers_share_a_freeze_in_a_furnace_that_is_trimmed_and_evened_out(trial, monkeypatch):
    monkeypatch.setitem(
        SUBSTANCES, "In", replace(SUBSTANCES["In"], supercool_K=(3, 3))
    )  # past the recipe's 2 K
    lab, seen = trial(recipe={"uniformity_mm": 100}), {}
    _, top, bottom = lab.truth.furnace.zones
    top._sensor_error_K, bottom._sensor_error_K = 1.5, -2.0
    lab.at_step(
        "In: Measure",
        lambda: seen.update(mean_C=lab.truth.furnace.temperature_C, axial_K=lab.truth.loaded.axial_K),
    )
    results = lab.run(10, both=True)
    assert seen["mean_C"] == pytest.approx(156.5985 - 0.5, abs=0.03)
    assert abs(seen["axial_K"]) < 0.15  # it began at 3.5 K
    assert points(lab) == ["TPW", "TPW", "In", "TPW", "TPW"]
    assert [abs(lab.error_mK(results, "In", sprt)) < 1 for sprt in (lab.truth.unit, lab.truth.monitor)] == [
        True,
        True,
    ]


def test_aluminium_freezes_in_the_heat_pipe(trial):
    lab, highest_C = trial(), []
    lab.on_event = lambda event: highest_C.append(lab.truth.furnace.temperature_C)
    results = lab.run(alone=True, points=("Al",))
    assert (len(lab.truth.furnace.zones), max(highest_C) < 660.323 + 5.3) == (1, True)
    low, high, again = (
        reading_set.mean_ohm for reading_set in results.sets if reading_set.event.point == "Al"
    )
    true_ohm = lab.truth.unit.r_tpw_ohm * lab.truth.unit.w(660.323)
    assert low + again - high == pytest.approx(true_ohm, abs=1.6e-4)  # 2 mK, with head and pressure left in


def test_argon_and_mercury_are_watched_and_repeated_at_four_currents(trial):
    lab = trial(subrange=4, recipe={"currents": [1, 1.414, 0.707, 1], "plateau_drift_mK_per_h": 1})
    results = lab.run(4, repeats=2)
    assert points(lab) == ["TPW", "Hg", "TPW", "Hg", "TPW", "Ar", "TPW", "Ar", "TPW"]
    assert [round(reading_set.current_mA, 2) for reading_set in results.sets[:4]] == [1, 1.41, 0.71, 1]
    assert max(abs(lab.error_mK(results, point)) for point in ("Ar", "Hg")) < 1


def test_annealing_goes_on_until_the_water_point_stays_put(trial):
    lab = trial(recipe={"anneal_above_K": 170, "anneal_min": 100, "anneal_withdraw_C": 190})
    lab.truth.unit.strain = 0.008 * reference_slope(0.01)  # 8 mK, of which each anneal leaves a sixth
    results = lab.run(11, anneal=True)
    assert points(lab) == ["TPW", *["Anneal", "TPW", "Anneal"] * 2, "Ga", "TPW"]
    assert results.warnings == []
    assert "moved SIM-4 by -6." in lab.said()


def test_a_thermometer_that_will_not_settle_is_not_calibrated(trial):
    lab = trial(
        recipe={"anneal_above_K": 170, "anneal_min": 10, "anneal_withdraw_C": 190, "anneal_cycles": 1}
    )
    lab.truth.unit.strain = 0.05 * reference_slope(0.01)
    with pytest.raises(T90Error, match="SIM-4 did not become stable in 1 anneals"):
        lab.run(11, anneal=True)


@pytest.mark.parametrize(("bath_C", "passed"), [(0.007, True), (-6, False)])
def test_the_immersion_test_sees_heat_flux(trial, bath_C, passed):
    lab = trial()
    lab.truth.baths_C["TPW"] = bath_C
    results = lab.run(immersion="TPW")
    assert results.immersions["SIM-4"].passed == passed
    assert any("fails the immersion test" in warning for warning in results.warnings) != passed


def spike(lab, times_s):
    def add(share):
        lab.truth.unit.strain += share

    for at_s in times_s:
        lab.rig.clock.call_in(at_s * 1000, lambda: add(2e-5))
        lab.rig.clock.call_in(at_s * 1000 + 2000, lambda: add(-2e-5))


def test_a_set_with_more_than_two_outliers_is_taken_again(trial, monkeypatch):
    from t90.methods.fixed_points.steps import measure

    lab, verdicts = trial(), iter([3, 2])
    monkeypatch.setattr(measure, "without_outliers", lambda values: values[next(verdicts, 0) :])
    assert len(lab.run().sets) == 3
    assert lab.said().count("3 of 32 readings are outliers") == 1
    monkeypatch.setattr(measure, "without_outliers", lambda values: values[3:])
    with pytest.raises(T90Error, match="3 sets in a row had outliers"):
        lab.run()


def test_a_spike_is_left_out_of_its_set(trial):
    lab = trial()
    lab.at_step("Measure", lambda: spike(lab, [20]))
    first, _, last = lab.run().sets
    assert first.outliers >= 1
    assert first.mean_ohm == pytest.approx(last.mean_ohm, abs=1e-5)  # with the spike it would be 1.6e-5 high


def test_a_plateau_that_ends_during_the_measurement_is_caught_and_repeated_on_request(trial):
    lab = trial()
    lab.answers = [True]
    lab.at_step("Ga: Confirm", lambda: lab.truth.cells["Ga"].bring_to(29.8))
    results = lab.run(11)
    assert "The Ga plateau did not hold" in lab.said()
    assert "Repeat Ga from its start?" in lab.said()
    assert points(lab) == ["TPW", "Ga", "Ga", "TPW"]
    assert abs(lab.error_mK(results, "Ga")) < 1


@pytest.mark.parametrize(
    ("recipe", "step", "spoil", "words"),
    [
        (
            {},
            "In: Heat",
            lambda lab: setattr(lab.truth.unit, "place", lab.truth.room),
            "Check that it is in the well",
        ),
        (
            {},
            "In: Load",
            lambda lab: lab.truth.cells.update(In=lab.truth.cells["Sn"]),
            "No melt was seen near 156.6",
        ),
        ({"soak_drift_mK_per_min": 1e-6, "longest_wait_h": 0.5}, "", None, "did not settle"),
        (
            {"longest_wait_h": 1},
            "In: Melt",
            lambda lab: setattr(lab.truth.loaded, "_latent_J", 1e6),
            "had not melted",
        ),
        ({"deepest_supercool_K": 0.5, "nucleate_below_K": 0.5}, "", None, "did not nucleate within 0.5 K"),
        ({"longest_wait_h": 0.1}, "", None, "No flat TPW plateau in 0.1 h"),
        (
            {"plateau_wait_min": 30},
            "TPW: Wait",
            lambda lab: lab.rig.clock.call_in(900_000, lambda: lab.truth.cells["TPW"].bring_to(3)),
            "plateau ended before it was measured",
        ),
        (
            {"uniformity_mm": 100},
            "In: Load",
            lambda lab: setattr(lab.truth.furnace.zones[1], "_sensor_error_K", 16),
            "0.4 K is allowed. Check the top and bottom heater zones",
        ),
        ({}, "TPW: Wait", lambda lab: lab.faults.inject("leads_shorted"), "short circuit. Look for"),
        ({}, "TPW: Wait", lambda lab: setattr(lab.truth.unit, "value_ohm", 150), "off the scale"),
        (
            {},
            "In: Melt",
            lambda lab: lab.faults.inject("thermocouple_open", zone="top"),
            "top heater zone gave 3 bad samples",
        ),
        (
            {},
            "TPW: Wait",
            lambda lab: lab.faults.inject("cable_pulled", at_s=9, for_s=1200),
            "Readings are missing",
        ),
    ],
)
def test_a_spoilt_point_fails_with_its_reason_and_no_result(trial, recipe, step, spoil, words):
    lab = trial(recipe=recipe)
    if spoil:
        lab.at_step(step, lambda: spoil(lab))
    with pytest.raises(T90Error, match=words):
        lab.run(10, alone=True)
    results = lab.lab.results()
    assert (results.run.status, results.calibrations, words in results.run.reason) == ("failed", {}, True)


def test_an_aborted_run_has_no_result_and_leaves_the_furnace_ramping_down(trial):
    lab = trial()

    def pulse():
        if lab.truth.furnace.temperature_C > 80:
            raise Aborted

    with lab.station(pulse) as station, pytest.raises(Aborted):
        station.run(FixedPointJob(subranges={"SIM-4": (10,)}))
    assert lab.emulator.connect().command("FURN:STAT?;:ROUT:SCAN?") == "COOLING;(@)"
    assert (lab.lab.run().status, lab.lab.results().calibrations) == ("aborted", {})


def test_the_plan_goes_from_the_hottest_down_with_the_water_point_after_each(trial):
    stages = trial().lab.plan(FixedPointJob(subranges={"SIM-4": (5, 7), "SIM-4-M": (11,)}))
    assert [stage.point for stage in stages] == [
        "TPW",
        "TPW",
        "Al",
        "TPW",
        "Zn",
        "TPW",
        "Sn",
        "TPW",
        "Ga",
        "TPW",
        "TPW",
        "Hg",
        "TPW",
    ]
    assert stages[8].serials == ["SIM-4", "SIM-4-M"]


def test_a_job_that_the_lab_cannot_do_is_refused_before_it_starts(trial):
    lab, job = trial().lab, FixedPointJob(subranges={"SIM-4": (8,)}, anneal=True)
    config = lab.config
    unit, monitor = config.thermometers.values()
    for change, words in (
        ({"cells": {point: cell for point, cell in config.cells.items() if point != "Sn"}}, "needs: Sn"),
        ({"monitor": None}, "Name one as `monitor`"),
        ({"thermometers": {"SIM-4-M": monitor}}, "no thermometer 'SIM-4'"),
        (
            {"thermometers": {"SIM-4": unit.model_copy(update={"channel": 2}), "SIM-4-M": monitor}},
            "both on channel 2",
        ),
        (
            {"thermometers": {"SIM-4": unit.model_copy(update={"current_mA": 11}), "SIM-4-M": monitor}},
            "readout gives at most 15 mA",
        ),
        ({"furnaces": {}}, "annealing needs a furnace that t90 drives and that reaches 450"),
    ):
        lab.config = config.model_copy(update=change)
        with pytest.raises(InputError, match=words):
            lab.plan(job)
