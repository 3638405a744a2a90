"""The host guards the heat with its thermometers, and does not keep it on for nobody."""

import pytest

from t90 import Interrupted, T90Error
from t90.engine.events import Prompt, Sample
from t90.engine.heat_guard import HeatGuard
from t90.instruments.interfaces import FurnaceState, Reading
from t90_fw import pins

IN_LIMIT_C = 156.5985 + 15


def chafe(lab, share=None, **when):
    for zone in ("main", "top", "bottom"):
        lab.faults.inject("thermocouple_chafed", zone=zone, amount=share, **when)


def peak_C(lab):
    lab.rig.run(900)
    return lab.truth.peak_C


def board_state(lab):
    with lab.emulator.connect() as session:
        return session.command("FURN:STAT?")


@pytest.mark.parametrize("share", [0.25, 0.5, 0.7, 0.85])
def test_chafed_thermocouples_are_found_before_indium_melts(trial, share):
    """On a ramp the monitor lags by 50 K, and would reach the plateau while still below the zones."""
    lab = trial()
    chafe(lab, share)
    with pytest.raises(
        T90Error, match=r"SIM-4 has risen to .* reads too low\. The heat is off\. Look for a chafed"
    ):
        lab.run(10, alone=True)
    assert (lab.rig.pico.levels[pins.CONTACTOR], lab.questions()) == (0, [])
    assert peak_C(lab) < 156 and lab.truth.loaded.liquid_fraction == 0


def test_a_chafed_thermocouple_in_the_heat_pipe_is_found_far_below_aluminium(trial):
    lab = trial()
    lab.faults.inject("thermocouple_chafed")
    with pytest.raises(T90Error, match="reads too low"):
        lab.run(alone=True, points=("Al",))
    assert len(lab.truth.furnace.zones) == 1 and peak_C(lab) < 200


def test_one_that_chafes_while_the_cell_is_loaded_into_a_warm_furnace(trial):
    """With the heat off, the board takes a leap for a change of furnace."""
    lab = trial()
    for zone in lab.truth.furnace.zones:
        zone.temperature_C = zone.sensor_C = 150
    lab.at_step("In: Load", lambda: chafe(lab))
    with pytest.raises(T90Error, match="reads too low"):
        lab.run(10, alone=True)
    assert lab.truth.loaded.liquid_fraction == 0 and peak_C(lab) < 156


@pytest.mark.parametrize(
    ("hart", "share", "margin_K"), [(False, 0.93, 5), (False, 0.955, 5), (True, 0.93, 0)]
)
def test_one_that_drops_by_a_few_kelvins_while_the_monitor_is_on_the_melt(trial, hart, share, margin_K):
    """A Hart's power cannot be cut: its controller takes minutes to follow the idle setpoint."""
    lab = trial().with_hart_furnace() if hart else trial()
    lab.at_step("In: Melt", lambda: chafe(lab, share, at_s=600))
    with pytest.raises(T90Error, match="chafed"):
        lab.run(10, alone=True)
    assert peak_C(lab) < IN_LIMIT_C - margin_K


def test_a_drop_too_small_for_a_leap_shows_in_the_liquid_metal(trial):
    lab = trial()
    lab.at_step("In: Melt", lambda: chafe(lab, 0.968, at_s=600))
    with pytest.raises(T90Error, match=r"stays at 15[89]\.\d °C in the liquid.* begun to read too low"):
        lab.run(10, alone=True)
    assert peak_C(lab) < IN_LIMIT_C - 2


@pytest.mark.parametrize("asleep_s", range(1300, 1310))
def test_a_sleep_on_a_ramp_is_not_taken_for_a_thermocouple_that_reads_low(trial, asleep_s):
    """In some phases, three readings come before the first record of the zones."""
    lab = trial(equipment="comparison")
    lab.at_step("Wait until", lambda: lab.faults.inject("host_asleep", at_s=5, for_s=asleep_s))
    assert lab.compare(60, baths=("block",)).succeeded


def test_nor_is_a_pulled_cable_while_another_maker_s_readout_reads_on(trial):
    lab = trial()
    lab.configure(readout={"driver": "millik", "port": "emulator"})
    lab.at_step("In: Heat", lambda: lab.faults.inject("cable_pulled", at_s=30, for_s=1700))
    assert lab.run(10, alone=True).succeeded and lab.questions() == []


def test_the_guard_is_back_once_that_cable_is(trial):
    lab = trial()
    lab.configure(readout={"driver": "millik", "port": "emulator"})
    chafe(lab, 0.7)
    lab.at_step("In: Heat", lambda: lab.faults.inject("cable_pulled", at_s=30, for_s=300))
    with pytest.raises(T90Error, match="That thermocouple reads too low"):
        lab.run(10, alone=True)
    assert peak_C(lab) < 156


def test_another_maker_s_furnace_is_sent_to_idle_with_no_ramp(trial):
    lab = trial().with_hart_furnace()
    chafe(lab)
    with pytest.raises(T90Error, match=r"thermocouple of three-zone .* sent it to its idle setpoint"):
        lab.run(10, alone=True)
    plant = lab.rig.instruments["three-zone"].plant
    assert (plant.setpoint_C, plant.rate_K_per_min, peak_C(lab) < IN_LIMIT_C) == (25, None, True)


def test_an_anneal_is_guarded_by_the_thermometer_in_it(trial):
    lab = trial(recipe={"anneal_above_K": 170})
    chafe(lab)
    with pytest.raises(T90Error, match="reads too low"):
        lab.run(11, anneal=True)
    assert peak_C(lab) < 100


@pytest.mark.parametrize(
    ("bath", "setpoint_C", "most_C"), [("block", 400, 100), ("cell", 117, 117), ("cold-bath", 70, 70)]
)
def test_a_comparison_s_reference_guards_its_source(trial, bath, setpoint_C, most_C):
    lab = trial(equipment="comparison")
    chafe(lab)
    with pytest.raises(T90Error, match=r"SIM-4 has risen .* reads too low"):
        lab.compare(setpoint_C, baths=(bath,))
    assert peak_C(lab) < most_C


def test_a_reference_that_goes_hot_into_a_cold_block_stops_nothing(trial):
    lab = trial(equipment="comparison")
    lab.truth.media["oil-bath"].setpoint_C = 200
    lab.rig.operator.begin("immerse", "oil-bath", channels=(1, 2))
    lab.rig.run(5000)
    assert lab.truth.unit.temperature_C > 190
    assert lab.compare(40, baths=("block",)).succeeded


def test_heating_by_hand_is_guarded_by_any_thermometer_that_rises(trial):
    lab = trial(equipment="comparison")
    lab.emulator.move_thermometers("block")
    chafe(lab)
    with pytest.raises(T90Error, match="reads too low"), lab.station() as station, station.live() as context:
        station.heat_to(400, 6, "block")
        while context.now_s < 3600:
            context.poll()
    assert board_state(lab) == "OFF" and peak_C(lab) < 150


def test_a_reading_off_the_top_of_the_scale_is_an_over_temperature(trial):
    lab = trial()
    lab.at_step("In: Melt", lambda: setattr(lab.truth.unit, "stand_in", 3))
    with pytest.raises(
        T90Error, match=r"Over-temperature: SIM-4 reads 12\d.* off the top of its scale.* heat is off"
    ):
        lab.run(10, alone=True)
    assert (board_state(lab), lab.questions()) == ("OFF", [])


def test_a_source_that_is_set_by_hand_has_its_limit_and_the_operator_is_told(trial):
    guard, sprt = HeatGuard(171.6, expects_heat=True), trial().lab.config.thermometers["SIM-4"]
    guard.see_zones(FurnaceState(0, "heating", 150, (None,) * 3, (None,) * 3, name="oven", driver="manual"))
    said = [guard.see_sample(Sample(Reading(0, 1, 1, 40), t_C), sprt) for t_C in (150, 171, 172, 173, 174)]
    assert said[:4] == [""] * 4
    assert said[4].startswith(
        "Over-temperature: SIM-4 reads 174.0 °C, and the limit is 171.6 °C. Switch it off now"
    )


def test_with_the_monitor_out_of_its_well_the_ramp_goes_no_further_than_its_first_pause(trial):
    lab = trial()
    chafe(lab)
    lab.at_step("In: Heat", lambda: lab.faults.inject("thermometer_pulled_out"))
    with pytest.raises(T90Error, match=r"SIM-4 stays at 23\.\d °C. Check that it is in the well"):
        lab.run(10, alone=True)
    assert peak_C(lab) < 130


def test_a_spoilt_point_starts_cooling_before_anyone_has_answered(trial):
    lab, states = trial(), []
    lab.at_step("In: Hold", lambda: lab.faults.inject("leads_shorted"))
    lab.begin = lambda task: (
        states.append(lab.rig.interpreter._app.furnace.state) or setattr(lab, "_answer", False)
    )
    with pytest.raises(T90Error, match="short circuit"):
        lab.run(10, alone=True)
    assert states == [2]  # cooling


def test_heat_that_is_switched_off_from_outside_stops_the_run_and_stays_off(trial):
    lab = trial()
    lab.at_step(
        "In: Heat", lambda: lab.rig.clock.call_in(60_000, lambda: lab.rig.usb.host_write(b"\nOUTP OFF\n"))
    )
    with pytest.raises(T90Error, match="stopped from outside this run"):
        lab.run(10, alone=True)
    assert board_state(lab) == "OFF" and peak_C(lab) < 40


def test_a_task_that_nobody_does_ends_in_a_ramp_down_and_the_run_resumes(trial):
    lab = trial()
    lab.configure(unattended_min=45)
    lab.at_step("In: Form", lambda: lab.faults.inject("operator_absent"))
    with pytest.raises(
        Interrupted, match=r"nobody answered in 45 min: Take SIM-4 out.*ramping its furnace down"
    ):
        lab.run(10, alone=True)
    asked_s = [event.time_s for event in lab.events if isinstance(event, Prompt)][-1]
    assert lab.events[-1].time_s - asked_s == pytest.approx(45 * 60, abs=10)
    assert (board_state(lab), lab.lab.run().status) == ("COOLING", "interrupted")
    lab.rig.operator.absent = False
    lab.rig.run(300)
    results = lab.resume()
    assert "In must be repeated from its start: the furnace did not stay on" in lab.said()
    assert abs(lab.error_mK(results, "In")) < 1


def test_so_does_a_question_and_another_maker_s_bath_goes_idle(trial):
    lab = trial(equipment="comparison")
    lab.answer = lambda: None
    lab.at_step("Read", lambda: lab.faults.inject("thermometer_pulled_out", channel=2))
    with pytest.raises(
        Interrupted, match=r"in 120 min: SIM-4-A moved.*cold-bath has been sent to its idle setpoint"
    ):
        lab.compare(60)
    assert lab.truth.media["cold-bath"].setpoint_C == 25


def test_with_no_heat_on_it_waits_for_longer(trial, monkeypatch):
    monkeypatch.setattr("t90.engine.prompter._COLD_PATIENCE_S", 1800)
    lab = trial()
    lab.configure(unattended_min=5)
    lab.faults.inject("operator_absent")
    with pytest.raises(Interrupted, match="nobody answered in 30 min"):
        lab.run()


def test_a_link_that_stays_lost_does_not_leave_a_bath_hot(trial):
    lab = trial(equipment="comparison")
    lab.configure(unattended_min=20)
    lab.at_step("Wait", lambda: lab.faults.inject("cable_pulled", at_s=100))
    with pytest.raises(Interrupted, match=r"out of reach for 20 min.* The board cannot be reached"):
        lab.compare(60)
    assert lab.truth.media["cold-bath"].setpoint_C == 25


@pytest.mark.parametrize(
    ("fault", "out_s", "words"),
    [("thermocouple_open", 1200, "thermocouple open"), (None, 2400, "host silent")],
)
def test_a_trip_during_a_lost_link_is_the_reason_that_is_given(trial, fault, out_s, words):
    def lose_the_link():
        lab.faults.inject("cable_pulled", at_s=10, for_s=out_s)
        if fault:
            lab.faults.inject(fault, at_s=1000)

    lab = trial()
    lab.at_step("In: Melt", lose_the_link)
    with pytest.raises(T90Error, match=rf"^The furnace tripped \({words}\)"):
        lab.run(10, alone=True)
    assert lab.questions() == []


def test_a_crash_of_the_firmware_is_shown_with_its_place_and_again_on_resuming(trial):
    lab = trial()
    lab.faults.inject("firmware_crash", at_s=100)
    with pytest.raises(
        T90Error, match=r"an exception ended its firmware.*t90_fw/drivers/spi_device.py, line \d+"
    ):
        lab.run()
    assert lab.resume().succeeded and "Its last exception was: Crash" in lab.said()


def test_a_resumed_freeze_knows_that_another_maker_s_furnace_has_gone_idle(trial):
    def stop():
        raise Interrupted("for the test")

    lab = trial().with_hart_furnace()
    lab.at_step("In: Melt", stop)
    with pytest.raises(Interrupted, match=r"three-zone holds 1[45]\d\.?\d* °C until you run"):
        lab.run(10, alone=True)
    lab.rig.instruments["three-zone"].plant.setpoint_C = 25
    lab.at_step("In: Load", stop)
    with pytest.raises(Interrupted):
        lab.resume()
    assert "In must be repeated from its start: the furnace did not stay on" in lab.said()
