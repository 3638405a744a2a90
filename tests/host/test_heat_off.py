"""`t90 furnace --off` depends on nothing else working, and t90 says truly what becomes of the heat."""

import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress

import pytest

from t90 import Aborted, FixedPointJob, Lab
from t90.cli.signals import forgiving_terminal
from t90.config.template import lab_file_text
from t90.instruments import ports
from t90.lab import stop_line
from t90.lab.board import connect
from t90.lab.heat_off import switch_heat_off
from t90_fw import pins
from t90_hil.instruments.ports import DevicePort
from t90_hil.port import RigPort
from t90_hil.rig import Rig
from t90_hil.terminal import Terminal

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs signals or a pty")
SETTINGS = """standard = "S"
port = "pico"

[standards.S]
certified_ohm = 100
certified_on = 2026-01-01

[baths.block]
max_C = 400

[baths.oil]
driver = "hart"
port = "bath"
max_C = 250
idle_C = 50

[baths.tub]
driver = "manual"
"""


class HotLab:
    """A lab on ports, whose block and bath an earlier t90 has left heating."""

    def __init__(self, cli, folder, monkeypatch):
        self.rig, self.folder, self.cli = Rig(equipment="comparison"), folder, cli
        self.bath, self.unplugged = self.rig.instrument("hart", "oil-bath"), set()
        monkeypatch.setattr(ports, "open_or_raise", self.open)
        monkeypatch.setattr(ports, "comports", list)
        monkeypatch.setattr("t90.instruments.connected.time.monotonic", lambda: self.rig.clock.now_s)
        (folder / "lab.toml").write_text(SETTINGS)
        self.said = [self.furnace("--setpoint", 200, "--name", name).out for name in ("block", "oil")]
        assert self.heat() == (True, 200)

    def open(self, name, *baud):
        if name not in {"pico", "bath"} - self.unplugged:
            raise FileNotFoundError(2, "absent")
        return RigPort(self.rig) if name == "pico" else DevicePort(self.bath, self.rig.run)

    def furnace(self, *options):
        return self.cli("furnace", "--lab", self.folder, *options)

    def heat(self):
        self.rig.run(2)
        return bool(self.rig.pico.levels[pins.CONTACTOR]), self.bath.plant.setpoint_C

    def edit(self, old, new):
        assert old in SETTINGS
        (self.folder / "lab.toml").write_text(SETTINGS.replace(old, new))


@pytest.fixture
def hot(cli, tmp_path, monkeypatch):
    return HotLab(cli, tmp_path, monkeypatch)


def test_it_says_what_each_source_will_do_and_shows_what_it_is_doing(hot):
    assert "The board holds its furnace for 30 min, and then ramps it down." in hot.said[0]
    assert "oil holds 200 °C until you run" in hot.said[1]
    shown = hot.furnace("--name", "oil").out
    assert shown.startswith("oil: at work, setpoint 200.00 °C") and "Not shown: block." in shown
    assert hot.furnace("--name", "tub", "--json").json["state"] == "unknown"
    outcome = hot.furnace("--off", "--json")
    assert (outcome.status, outcome.json["state"], outcome.json["reset_cause"]) == (0, "off", "POWER")
    assert (hot.heat(), outcome.json["warnings"]) == (
        (False, 50),
        ["tub is set by hand, so switch it off yourself."],
    )
    assert hot.furnace("--name", "oil").out.startswith("oil: idle, setpoint 50.00 °C")


TYPOS = [
    ("certified_ohm", "certifed_ohm"),
    ("max_C = 400", "max_C = 4 00 ="),
    ("[baths.oil]", "[baths.oil"),
    ("[baths.oil]", "[bath.oil]"),
    ("[baths.oil]", "baths.oil]"),
    ('port = "bath"', 'port = "bath'),
    ('port = "pico"', "port = pico"),
    ("max_C = 250", 'max_C = "hot"'),
    ('standard = "S"', 'version = 2\nstandard = "S"'),
    ("[baths.block]", "[recipes]\nall = 3\n[baths.block]"),
]


@pytest.mark.parametrize(("old", "new"), TYPOS)
def test_a_typo_and_a_damaged_database_together(hot, old, new):
    hot.edit(old, new)
    (hot.folder / "lab.sqlite").write_bytes(b"not a database" * 100)
    (hot.folder / "lab.lock").write_bytes(b"nor is this" * 100)
    outcome = hot.furnace("--off")
    assert (outcome.status, hot.heat()) == (0, (False, 50)), outcome.err
    assert "lab.toml" in outcome.err and "The board's heat is off." in outcome.out


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('port = "pico"', 'prot = "pico"'),
        ('"hart"', '"hrat"'),
        ('"pico"', '"pcio"'),
        ('"bath"', '"baht"'),
        ('port = "bath"', 'prot = "bath"'),
        (SETTINGS, "\0\0"),
        (SETTINGS, ""),
    ],
)
def test_where_the_typo_hides_the_port_or_the_driver_the_last_run_s_settings_have_it(hot, old, new):
    hot.edit(old, new)
    outcome = hot.furnace("--off")
    assert (outcome.status, hot.heat()) == (0, (False, 50)), outcome.err


def test_a_damaged_database_alone(hot):
    (hot.folder / "lab.sqlite").write_bytes(b"not a database" * 100)
    outcome = hot.furnace("--off", "--json")
    assert (outcome.status, outcome.json["state"], hot.heat()) == (0, "off", (False, 50))
    assert "is damaged" in outcome.err


def test_with_no_lab_at_all_the_port_is_enough(hot, tmp_path):
    outcome = hot.cli("furnace", "--off", "--lab", tmp_path / "none", "--port", "pico")
    assert (outcome.status, hot.heat(), "check that nothing else is on" in outcome.err) == (
        0,
        (False, 200),
        True,
    )
    assert not (tmp_path / "none").exists()


@pytest.mark.parametrize(
    ("lost", "left", "words"), [("pico", (True, 50), "The board"), ("bath", (False, 200), "oil")]
)
def test_a_source_that_cannot_be_reached_holds_up_no_other_and_is_never_called_off(hot, lost, left, words):
    hot.unplugged = {lost}
    outcome = hot.furnace("--off", "--json")
    assert (outcome.status, outcome.json["state"], hot.heat()) == (1, "unknown", left)
    assert f"{words} may still be heating: the port {lost} is absent" in outcome.err


def t90(*arguments, **options):
    options = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.Popen([sys.executable, "-m", "t90", *map(str, arguments)], text=True, **options)


def read_until(stream, words):
    while words not in (line := stream.readline()):
        assert line, f"it never said {words!r}"


@posix
def test_a_full_disk(cli, emulate, trial):
    import resource

    folder, url = trial().lab.folder, emulate("--speed", 20)
    assert (
        cli("furnace", "--setpoint", 100, "--name", "three-zone", "--lab", folder, "--port", url).status == 0
    )
    no_room = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))  # noqa: E731
    with t90("furnace", "--off", "--lab", folder, "--port", url, preexec_fn=no_room) as process:
        out, err = process.communicate()
    assert (process.returncode, "heat is off" in out, "Traceback" in err) == (0, True, False), err
    with connect(url) as session:
        assert session.command("OUTP?") == "0"


def test_the_t90_that_holds_the_lab_is_asked_and_its_run_can_be_resumed(trial):
    lab, outcomes = trial(), []
    asking = threading.Thread(target=lambda: outcomes.append(switch_heat_off(lab.lab.folder)))
    lab.at_step("In: Heat", asking.start)
    with lab.station() as station:
        with pytest.raises(Aborted, match="t90 furnace --off"):
            station.run(FixedPointJob(subranges={"SIM-4": (10,)}))
        asking.join()
        assert station.session.command("FURN:STAT?") == "OFF"
    assert (outcomes[0].failures, "has stopped any run" in outcomes[0].done[0]) == ([], True)
    assert lab.lab.run().status == "aborted" and not list(lab.lab.folder.glob("lab.*heat*"))


@posix
def test_a_holder_that_hangs_is_bypassed_on_its_own_port(cli, tmp_path, monkeypatch, rig, board):
    import serial

    board.do("FURN:SETP 100", "OUTP ON")
    far_end, near_end = os.openpty()

    def carry():
        with suppress(OSError):
            while True:
                board.port.write(os.read(far_end, 1000))
                os.write(far_end, board.port.readline())

    monkeypatch.setattr(stop_line, "PATIENCE_S", 0.2)
    (tmp_path / "lab.toml").write_text(
        SETTINGS.partition("[baths.oil]")[0].replace("pico", os.ttyname(near_end))
    )
    threading.Thread(target=carry, daemon=True).start()
    with Lab(tmp_path) as lab, serial.Serial(os.ttyname(near_end), exclusive=True):
        lock, line = lab.lock(), stop_line.StopLine(tmp_path)
        outcome = cli("furnace", "--off", "--lab", tmp_path)
        assert line.is_asked()  # still, should it wake up
        lock.close()
    os.close(near_end)
    os.close(far_end)
    assert (outcome.status, "does not answer. Close it" in outcome.err) == (0, True)
    assert Terminal(board.port).query("OUTP?") == "0"


def slow_comparison(trial, **options):
    """A process at work on a Hart bath, at a pace that leaves time to disturb it."""
    lab = trial(equipment="comparison")
    lab.configure(emulator=lab.lab.config.emulator.model_dump() | {"speed": 1000})
    (lab.lab.folder / "lab.toml").write_text(lab_file_text(lab.lab.config), "utf-8")
    job = "SIM-4-A", "--standard", "SIM-4", "--setpoints=45", "--order", "given", "--window", 4, "--cycles", 2
    return lab.lab, t90("compare", "run", *job, "--lab", lab.lab.folder, **options)


@posix
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_is_reported_and_leaves_no_bath_hot_for_good(trial, name):
    lab, process = slow_comparison(trial)
    with process:
        read_until(process.stdout, "Wait until it is stable")
        process.send_signal(getattr(signal, name))
        err = process.communicate()[1]
    assert (process.returncode, lab.run().status, name in lab.run().reason) == (1, "interrupted", True)
    assert (
        name in err
        and "cold-bath has been sent to its idle setpoint, 25 °C. `t90 resume` continues the run." in err
    )


@posix
@pytest.mark.parametrize("stderr", [subprocess.PIPE, subprocess.STDOUT])
def test_a_closed_stdout_does_not_end_a_hot_run(trial, stderr):
    lab, process = slow_comparison(trial, stderr=stderr)
    with process:
        read_until(process.stdout, "Wait until it is stable")
        process.stdout.close()
        err = process.stderr.read() if process.stderr else "FINISHED"
    assert (process.returncode, lab.run().status, "FINISHED" in err) == (0, "finished", True), err


@pytest.mark.parametrize("typo", ["", "oops"])
def test_an_idle_setpoint_above_a_bath_s_range_does_not_heat_it(hot, typo):
    hot.edit("max_C = 250\nidle_C = 50", f"min_C = 60\nmax_C = 210\nidle_C = 250\n{typo}")
    outcome = hot.furnace("--off")
    assert (outcome.status, hot.heat(), "idle setpoint, 60 °C" in outcome.out) == (0, (False, 60), True)
    assert typo or "the idle_C of oil, 250 °C, is above its range" in outcome.err


def test_nor_does_one_above_the_plateau_of_the_cell_in_it(hot):
    hot.edit("idle_C = 50", "min_C = 60\nplateau_C = 117\nidle_C = 150")
    outcome = hot.furnace("--off")
    assert (hot.heat(), "so 60 °C is used" in outcome.err) == ((False, 60), True)


@posix
def test_the_terminal_ui_ends_when_its_terminal_has_gone(trial):
    far_end, near_end = os.openpty()
    lab = trial().lab
    with t90("--lab", lab.folder, stdin=near_end, stdout=near_end, stderr=near_end) as process:
        os.close(near_end)
        watchdog = threading.Timer(60, process.kill)  # so that a hang fails the test
        watchdog.daemon = True
        watchdog.start()
        seen = b""
        while b"SIMULATED" not in seen:
            seen += os.read(far_end, 65536)
        os.close(far_end)
        process.send_signal(signal.SIGHUP)
        assert process.wait() == 0
        watchdog.cancel()


@posix
def test_drawing_on_a_terminal_that_has_gone_does_not_fail(monkeypatch):
    far_end, near_end = os.openpty()
    os.close(far_end)
    with suppress(OSError), open(near_end, "w") as terminal:
        monkeypatch.setattr(sys, "__stderr__", terminal)
        with forgiving_terminal():
            drawn = sys.__stderr__.write("a screen" * 2000)
            sys.__stderr__.flush()
        restored = sys.__stderr__ is terminal
    assert (drawn, restored) == (16000, True)
