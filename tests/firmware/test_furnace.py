import pytest

from t90_hil.terminal import BoardError


def indicated_C(rig, zone=0):
    return rig.lab.furnace.zones[zone].indicated_C


def test_a_ramp_keeps_its_rate_and_arrives_without_overshoot(rig, board):
    board.do("FURN:RATE 3", "FURN:SETP 150", "OUTP ON")
    history = []
    for _ in range(150):
        board.wait(30)
        history.append(indicated_C(rig))
    assert (history[70] - history[30]) / 20 == pytest.approx(3, abs=0.01)
    assert max(history) < 150.1
    assert history[-1] == pytest.approx(150, abs=0.02)


def test_the_end_zones_follow_at_their_offsets(rig, board):
    board.do("FURN:OFFS 1.5,-0.8", "FURN:SETP 100", "OUTP ON")
    board.wait(3000)
    assert [indicated_C(rig, zone) for zone in range(3)] == pytest.approx([100, 101.5, 99.2], abs=0.02)
    assert board.numbers("FURN:TEMP?") == pytest.approx([100, 101.5, 99.2], abs=0.07)


def test_a_ramp_too_fast_for_the_heaters_waits_for_them(rig, board):
    board.do("FURN:RATE 20", "FURN:SETP 400", "OUTP ON")
    for _ in range(130):
        board.wait(30)
        zones_C = [indicated_C(rig, zone) for zone in range(3)]
        assert max(zones_C) - min(zones_C) < 15
        assert max(zones_C) < 401
    assert zones_C == pytest.approx([400] * 3, abs=0.1)


def test_a_controlled_cooling_ends_with_the_heat_off(rig, board):
    board.do("FURN:SETP 70", "OUTP ON")
    board.wait(1500)
    board.do("FURN:COOL:RATE 0.1", "FURN:COOL")
    board.wait(3000)
    assert (board.query("FURN:STAT?"), indicated_C(rig)) == ("COOLING", pytest.approx(65.25, abs=0.1))
    board.wait(9100)
    assert (board.query("FURN:STAT?"), rig.lab.powers) == ("OFF", [0, 0, 0])


@pytest.mark.parametrize("limit", ["FURN:LIM", "FURN:LIM:CELL"])
def test_a_setpoint_at_a_limit_is_refused(board, limit):
    board.do(f"{limit} 200")
    with pytest.raises(BoardError, match=r"not below the limit of 200\.0"):
        board.do("FURN:SETP 200")


@pytest.mark.parametrize(("limit", "name"), [("FURN:LIM", "furnace"), ("FURN:LIM:CELL", "cell")])
def test_over_temperature_trips_and_latches(rig, board, limit, name):
    board.do("FURN:SETP 100", "OUTP ON", f"{limit} 60")
    board.wait(900)
    assert rig.lab.powers == [0, 0, 0]
    assert indicated_C(rig) < 64
    _, cause, _, measured, required = board.query("FURN:TRIP?").split(",")
    assert (cause, float(required)) == (f'"{name} over-temperature"', 60)
    assert 60 < float(measured) < 60.2

    board.do("*RST", "*CLS", "FURN:SETP 50")
    with pytest.raises(BoardError, match="has tripped"):
        board.do("OUTP ON")
    board.do("FURN:TRIP:CLE")
    board.wait(10)
    assert (board.query("FURN:STAT?"), rig.lab.powers) == ("OFF", [0, 0, 0])


def test_a_one_zone_furnace_needs_only_its_main_thermocouple(rig, board):
    rig.lab.connect("heat-pipe")
    board.wait(2)
    board.do("FURN:SETP 80")
    with pytest.raises(BoardError, match="no temperature from the top zone"):
        board.do("OUTP ON")
    board.do("FURN:ZON 1", "OUTP ON")
    board.wait(2400)
    assert board.numbers("FURN:TEMP?") == pytest.approx([80], abs=0.07)
    with pytest.raises(BoardError, match="heat off first"):
        board.do("FURN:ZON 3")
