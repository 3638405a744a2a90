"""The host's session and the board's console, across a cable that misbehaves."""

import random
from itertools import pairwise

import pytest

from t90.errors import InputError, T90Error
from t90.instruments.board.session import BoardReset, CommandRefused, Gap, LinkLost, Session
from t90.instruments.board.wire import Wire
from t90_core import frames
from t90_fw.commands import system
from t90_fw.link.stream import CAPACITY
from t90_hil.port import RigPort
from t90_hil.rig import Rig
from t90_hil.scenario import Scenario

NOISY = ["corrupted-bytes", "dropped-bytes", "host-stalled", "repeated-bytes"]


def connect(rig):
    return Session(Wire(lambda: RigPort(rig), pause=rig.run))


def collect(rig, until_s):
    session = connect(rig)
    session.follow()
    for line in ("FURN:SETP 80", "OUTP ON", "ROUT:SCAN (@4)"):
        session.command(line)
    items = []
    while not items or isinstance(items[-1], Gap) or items[-1].fields[0] < until_s * 1000:
        if item := session.poll():
            items.append(item)
    return items


@pytest.mark.parametrize("name", NOISY)
def test_each_record_arrives_once_and_control_never_stalls(name):
    rig = Rig()
    Scenario.load(name).play(rig)
    assert collect(rig, 900) == collect(Rig(), 900)
    assert (rig.usb.stalled_ms, rig.pico.boots) == (0, 1)


@pytest.mark.parametrize("name", ["cable-pulled", "laptop-asleep"])
def test_each_record_arrives_once_after_a_suspend_which_holds_the_board_up_for_one_write(name):
    rig = Rig()
    Scenario.load(name).play(rig)
    items = collect(rig, 900)
    assert [item.number for item in items] == list(range(len(items)))
    readings = [item.fields for item in items if item.kind == "R"]
    assert max(after[0] - before[0] for before, after in pairwise(readings)) < 2700
    assert [fields[5] / fields[6] for fields in readings] == pytest.approx([1] * len(readings), abs=3e-6)
    assert (rig.usb.stalled_ms, rig.pico.boots) == (500, 1)


def test_an_outage_longer_than_the_ring_is_an_explicit_gap(rig, faults):
    faults.inject("cable_pulled", at_s=60, for_s=1500)
    items = collect(rig, 1700)
    [gap] = [item for item in items if isinstance(item, Gap)]
    numbers = [n for i in items for n in (range(i.first, i.first + i.count) if i is gap else [i.number])]
    assert numbers == list(range(len(numbers)))
    per_s = len(collect(Rig(), 1000)) / 1000
    assert gap.count == pytest.approx(1500 * per_s - CAPACITY, abs=5)


@pytest.mark.parametrize("kind", ["drop_bytes", "corrupt_bytes", "repeat_bytes"])
def test_a_resent_command_acts_once(rig, faults, kind):
    """Each *SAV is counted where it lands, in the flash."""
    saves = []
    rig.pico.file_rename = lambda *names: saves.append(names)
    rig.interpreter.boot()
    saves.clear()
    session = connect(rig)
    faults.inject(kind, amount=0.015)
    for _ in range(150):
        session.command("*SAV")
    assert len(saves) == 150


def test_a_command_resent_across_a_reset_is_not_carried_out(rig, faults):
    session = connect(rig)
    session.command("FURN:SETP 100")
    faults.inject("board_reset")
    rig.run(2)
    with pytest.raises(BoardReset, match="heat and excitation are off"):
        session.command("OUTP ON")
    assert session.command("OUTP?") == "0"


def test_a_reset_is_noticed_in_the_stream(rig, faults):
    faults.inject("board_reset", at_s=30)
    with pytest.raises(BoardReset):
        collect(rig, 60)


def test_a_command_gives_up_while_the_cable_is_out_and_the_session_lives_on(rig, faults):
    session = connect(rig)
    faults.inject("cable_pulled", for_s=20)
    with pytest.raises(LinkLost, match="does not answer"):
        session.command("*OPC?")
    assert session.command("*OPC?") == "1"


def test_a_mismatch_names_both_versions(rig, monkeypatch):
    monkeypatch.setattr(system, "frames", type("Later", (), {"PROTOCOL": 7}))
    with pytest.raises(
        T90Error, match=rf"firmware 0\.1\.0 speaks protocol 7, and t90 .* protocol {frames.PROTOCOL}"
    ):
        connect(rig)


def test_refusals_and_text_that_is_no_command(rig):
    session = connect(rig)
    with pytest.raises(CommandRefused, match="2000 is not from 0 to 1300"):
        session.command("FURN:SETP 2000")
    with pytest.raises(InputError, match="printable"):
        session.command("*CLS\nOUTP ON")
    assert float(session.command("MEAS:RAT? (@1:4)").split(",")[3]) == pytest.approx(1, rel=1e-5)


def test_a_terminal_that_asks_and_never_reads_stalls_nothing(rig, board, faults):
    board.do("FURN:SETP 80", "OUTP ON")
    faults.inject("host_stalled", for_s=60)
    for _ in range(300):
        board.send("*IDN?")
        rig.run(0.2)
    assert (rig.usb.stalled_ms, rig.pico.boots) == (0, 1)
    board.port.read(10_000)
    assert int(board.query("SYST:DROP?")) > 100
    assert board.query("FURN:STAT?") == "HEATING"


@pytest.mark.parametrize("seed", range(4))
def test_any_bytes_leave_the_board_answering(rig, board, seed):
    chance = random.Random(seed)
    words = (
        "MEAS RAT FURN SETP SENS CURR STR STAR GAIN PID CONT UNIT ROUT SCAN *RST *SAV SYST ERR 1e 9e39 -0 ."
    )
    pieces = [
        *(word.encode() for word in words.split()),
        *(bytes([b]) for b in b':::;;??  ,,()@0123"\x03\x04\n\r>=#*'),
    ]
    for _ in range(600):
        noise = b"".join(chance.choices(pieces, k=chance.randrange(12)))
        framed = frames.encode(chance.choice(frames.MARKS), chance.randrange(3), "STR:STAR? " + "9" * 30)
        board.port.write(chance.choice([noise + b"\n", noise + b"\n", chance.randbytes(400), framed]))
        rig.run(0.05)
    rig.run(60)
    board.send("\nSTR:STOP")
    board.port.read(100_000)
    assert (board.query("*OPC?"), rig.pico.boots) == ("1", 1)
