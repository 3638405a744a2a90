import pytest

from t90_core import records
from t90_fw import pins
from t90_hil.physics.furnace import HEAVY
from t90_hil.port import RigPort
from t90_hil.rig import Rig
from t90_hil.scenario import Scenario, shipped
from t90_hil.terminal import BoardError, Terminal

TRIPS = {name: scenario for name in shipped() if (scenario := Scenario.load(name)).trip != "none"}


def is_cold(rig):
    return not any(rig.pico.levels[pin] for pin in (*pins.HEATERS, pins.CONTACTOR)) and not any(
        rig.lab.powers
    )


def at_work(board):
    board.do("FURN:SETP 200", "OUTP ON", "ROUT:SCAN (@1)")
    board.wait(120)


def test_every_trip_has_a_scenario():
    """The one that needs a reference in a field plan is provoked in test_field.py."""
    assert {scenario.trip for scenario in TRIPS.values()} == set(records.TRIP_NAMES[1:]) - {
        "thermocouple reads low"
    }


@pytest.mark.parametrize("name", sorted(set(TRIPS) - {"host-silent"}))
def test_each_scenario_trips_with_the_heat_off_and_stays_so(name):
    scenario = TRIPS[name]
    rig = Rig(controllers=scenario.controllers)
    scenario.play(rig)
    for _ in range(160):
        rig.run(10)
        assert max(zone.temperature_C for zone in rig.lab.furnace.zones) < 125
    board = Terminal(RigPort(rig), rig.run)
    _, cause, zone, *_ = board.query("FURN:TRIP?").split(",")
    assert (cause, zone.lower()) == (f'"{scenario.trip}"', scenario.fault[0].zone)
    assert is_cold(rig)
    board.send("*CLS")
    with pytest.raises(BoardError, match="has tripped"):
        board.do("OUTP ON")


def test_a_trip_keeps_its_first_cause_through_recovery_and_a_reset(rig, board, faults):
    at_work(board)
    faults.inject("thermocouple_open", zone="bottom", for_s=10)
    board.wait(20)
    first = board.query("FURN:TRIP?")
    assert first == '3,"thermocouple open",BOTTOM,3.000,2.000'
    board.do("FURN:LIM 10")
    board.wait(5)
    faults.inject("board_reset")
    rig.run(5)
    assert (board.query("FURN:TRIP?"), is_cold(rig)) == (first, True)
    board.do("FURN:TRIP:CLE")
    faults.inject("board_reset")
    rig.run(5)
    assert (board.query("FURN:STAT?"), is_cold(rig)) == ("OFF", True)


def test_a_trip_holds_with_the_flash_full(rig, board, faults):
    at_work(board)
    faults.inject("flash_full")
    faults.inject("thermocouple_open")
    board.wait(5)
    assert (board.query("FURN:STAT?"), is_cold(rig)) == ("TRIPPED", True)
    with pytest.raises(BoardError, match="flash is full"):
        board.do("*SAV")


@pytest.mark.parametrize("kind", ["thermocouple_open", "thermocouple_shorted", "thermocouple_overvoltage"])
def test_one_bad_sample_neither_trips_nor_reaches_the_pid(rig, board, faults, kind):
    board.do("FURN:SETP 80", "OUTP ON")
    board.wait(1800)
    faults.inject(kind, for_s=1.2)
    for _ in range(8):
        board.wait(0.5)
        assert rig.lab.powers[0] < 0.15
    assert board.query("FURN:STAT?") == "HEATING"


@pytest.mark.parametrize(("kind", "cause"), [("thermocouple_shorted", 8), ("thermocouple_reversed", 6)])
def test_a_single_zone_with_a_miswired_thermocouple_does_not_run_away(rig, board, faults, kind, cause):
    rig.lab.connect("heat-pipe")
    faults.inject(kind)
    board.do("FURN:ZON 1", "FURN:SETP 600", "OUTP ON")
    board.wait(600)
    assert board.query("FURN:TRIP?").startswith(f"{cause},")
    assert rig.lab.furnace.temperature_C < 120


def test_the_lease_ends_the_heat_before_the_watchdog_resets_a_hung_board(rig, board, faults):
    at_work(board)
    assert not is_cold(rig)
    faults.inject("firmware_hang")
    rig.run(3)
    assert (is_cold(rig), rig.pico.boots) == (True, 1)
    rig.run(7)
    assert (is_cold(rig), rig.pico.boots, rig.analog.current_A) == (True, 2, 0)
    board.wait(60)
    assert (board.query("FURN:STAT?"), is_cold(rig)) == ("OFF", True)


def test_a_loop_that_runs_without_its_control_pass_starves_the_watchdog(rig, board, monkeypatch):
    at_work(board)
    monkeypatch.setattr(rig.interpreter._app, "_control", lambda now_ms: rig.pico.sleep_ms(100))
    rig.run(10)
    assert (rig.pico.boots, is_cold(rig)) == (2, True)


@pytest.mark.parametrize("exception", [MemoryError, KeyboardInterrupt, SystemExit])
def test_any_way_out_of_the_program_leaves_heat_and_excitation_off(rig, board, monkeypatch, exception):
    def fail():
        raise exception

    at_work(board)
    monkeypatch.setattr(rig.interpreter._app.link.console, "serve", fail)
    with pytest.raises(exception):
        rig.run(1)
    assert (is_cold(rig), rig.analog.current_A) == (True, 0)


@pytest.mark.parametrize("kind", ["firmware_crash", "board_reset"])
def test_after_a_crash_or_reset_nothing_resumes_even_with_saved_settings(rig, board, faults, kind):
    board.do("FURN:LIM 450", "SENS:STAN 25.000012345")
    at_work(board)
    board.do("*SAV 0")
    faults.inject(kind)
    rig.run(0.5)
    assert (is_cold(rig), rig.analog.current_A) == (True, 0)
    rig.run(60)
    assert (is_cold(rig), rig.analog.current_A, rig.pico.boots) == (True, 0, 2)
    assert board.query("FURN:LIM?;:SENS:STAN?") == "450.000;25.000012345"


def test_settings_of_format_1_still_load(rig, board, faults, request):
    rig.pico.files["settings.t90"] = (request.path.parent / "fixtures" / "settings_v1.t90").read_bytes()
    assert board.query("*RST;FURN:LIM?;PID? TOP;:SENS:STAN?") == "450.000;4.000,120.000,20.000;100.000123456"


def test_a_silent_host_means_hold_and_then_a_ramp_down_that_its_return_does_not_undo(rig, board):
    board.do("SYST:HOST:TIM 3600", "FURN:COOL:RATE 0.2", "FURN:SETP 120", "OUTP ON")
    zone = rig.lab.furnace.zones[0]
    for _ in range(36):
        rig.usb.host_write(b"noise is no host\n")
        rig.run(99.9)
    assert zone.indicated_C == pytest.approx(120, abs=0.03)
    rig.run(1950)
    assert zone.indicated_C == pytest.approx(120 - 0.2 * 30, abs=0.1)
    assert board.query("*CLS;FURN:STAT?;TRIP?").startswith('COOLING;12,"host silent",MAIN,360')
    with pytest.raises(BoardError, match="has tripped"):
        board.do("FURN:SETP 120")
    board.do("FURN:TRIP:CLE", "FURN:SETP 120")
    assert board.query("FURN:STAT?") == "HEATING"


def test_the_ramp_down_ends_with_the_heat_off_and_is_guarded_on_its_way(rig, board, faults):
    board.do("SYST:HOST:TIM 600", "FURN:SETP 60", "OUTP ON")
    rig.run(700)
    assert not is_cold(rig)
    faults.inject("thermocouple_open")
    rig.run(4)
    assert (is_cold(rig), board.query("FURN:TRIP?")[:2]) == (True, "3,")


def test_service_is_refused_while_heating_and_otherwise_stops_at_the_prompt_once(rig, board, faults):
    at_work(board)
    with pytest.raises(BoardError, match="heat off first"):
        board.do("SYST:SERV")
    board.send("OUTP OFF;:SYST:SERV")
    rig.run(60)
    assert (rig.pico.boots, rig.usb.interrupt_byte, is_cold(rig)) == (2, 3, True)
    faults.inject("board_reset")
    rig.run(1)
    assert board.query("*OPC?") == "1"


def melt(rig, board, point, setpoint_C):
    """Melt a cell from 10 K below the setpoint, and give the main zone's overshoot."""
    cell, furnace = rig.lab.cells[point], rig.lab.furnace
    rig.lab.loaded = cell
    board.do(f"FURN:SETP {setpoint_C - 10}", "OUTP ON")
    while furnace.zones[0].indicated_C < setpoint_C - 10.1:
        board.wait(60)
        assert board.query("FURN:STAT?") == "HEATING", board.query("FURN:TRIP?")
    board.do("FURN:RATE 3", f"FURN:SETP {setpoint_C}")
    highest_C, after_s = 0, 0
    while after_s < 1200:
        board.wait(20)
        highest_C = max(highest_C, furnace.zones[0].indicated_C)
        after_s += 20 * (cell.liquid_fraction == 1)
        assert board.query("FURN:STAT?") == "HEATING", board.query("FURN:TRIP?")
    return highest_C - setpoint_C


def wander_K(rig, board):
    temperatures_C = []
    for _ in range(360):
        board.wait(10)
        temperatures_C.append(rig.lab.furnace.zones[0].temperature_C)
    return (max(temperatures_C) - min(temperatures_C)) / 2


def test_a_melt_is_overshot_by_under_a_kelvin_and_the_hold_is_within_20_mK(rig, board):
    assert melt(rig, board, "Zn", 424.5) < 1
    assert wander_K(rig, board) < 0.02


@pytest.mark.t90(furnace=HEAVY)
def test_a_slow_heavy_furnace_and_a_long_melt_trip_nothing_even_untuned(rig, board):
    melt(rig, board, "Sn", 235)
    assert rig.clock.now_s > 4 * 3600


@pytest.mark.parametrize(
    "slope_and_delay",
    [(1500 / 8000, 36), pytest.param((1500 / 48000, 170), marks=pytest.mark.t90(furnace=HEAVY))],
)
def test_autotune_finds_the_furnaces_slope_and_delay_and_then_holds(rig, board, slope_and_delay):
    board.do("FURN:TUNE")
    while board.query("FURN:STAT?") == "TUNING":
        board.wait(30)
    assert (board.query("FURN:STAT?"), is_cold(rig)) == ("OFF", True)
    band_K, integral_s, _ = board.numbers("FURN:PID? MAIN")
    assert (band_K / 0.85 / (integral_s / 4), integral_s / 4) == pytest.approx(slope_and_delay, rel=0.2)
    assert melt(rig, board, "In", 161.6) < 1
    assert wander_K(rig, board) < 0.02


def test_autotune_is_guarded_and_needs_room_below_the_limit(rig, board, faults):
    board.do("FURN:LIM 60")
    with pytest.raises(BoardError, match="not below the limit"):
        board.do("FURN:TUNE")
    board.do("FURN:LIM 200", "FURN:TUNE")
    with pytest.raises(BoardError, match="it is tuning"):
        board.do("OUTP ON")
    faults.inject("heater_broken", zone="top")
    board.wait(3600)
    assert (board.query("FURN:STAT?"), is_cold(rig)) == ("TRIPPED", True)
    assert board.query("FURN:PID? MAIN") == "5.000,150.000,25.000"


def test_a_warm_furnace_whose_zones_have_drifted_apart_may_be_restarted(rig, board):
    for zone, temperature_C in zip(rig.lab.furnace.zones, (500, 455, 460), strict=True):
        zone.temperature_C = zone.sensor_C = temperature_C
    board.wait(2)
    board.do("FURN:SETP 510", "OUTP ON")
    board.wait(1700)
    assert board.numbers("FURN:TEMP?") == pytest.approx([510] * 3, abs=0.2)
