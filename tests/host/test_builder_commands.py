"""t90 hil check, t90 ports and t90 firmware deploy."""

import errno
import os
import subprocess
import sys
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest
import serial

from t90.instruments import ports
from t90.instruments.board import deploy
from t90_hil.conformance import Conformance
from t90_hil.port import RigPort
from t90_hil.terminal import Terminal

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs a pty")


def test_the_check_starts_an_emulator_and_writes_junit(cli, tmp_path):
    outcome = cli("hil", "check", "--json", "--junit", tmp_path / "out.xml")
    result, suite = outcome.json, ElementTree.parse(tmp_path / "out.xml").find("testsuite")
    assert (outcome.status, result["failed"], result["passed"]) == (0, 0, len(result["checks"]))
    assert [case.get("name") for case in suite] == [check["name"] for check in result["checks"]]


def test_on_a_port_it_heats_only_when_allowed_and_reports_a_fault(cli, emulate, tmp_path):
    (tmp_path / "s.toml").write_text('[[fault]]\nkind = "adc_missing"')
    url = emulate("--speed", 300, "--scenario", tmp_path / "s.toml")
    outcome = cli("hil", "check", "--port", url, "--junit", tmp_path / "out.xml")
    assert outcome.status == 1
    assert "skipped every zone heats" in outcome.out
    assert "ADC silent" in ElementTree.parse(tmp_path / "out.xml").find(".//failure").get("message")
    with serial.serial_for_url(url) as port:
        assert max(Terminal(port).numbers("FURN:TEMP?")) < 23.2
    assert "passed  every zone heats" in cli("hil", "check", "--port", url, "--allow-heat").out


def test_it_leaves_a_working_furnace_alone(cli, emulate):
    outcome = cli("hil", "check", "--port", emulate("--scenario", "relay-welded"))
    assert (outcome.status, "its furnace is heating" in outcome.err) == (1, True)


@pytest.mark.parametrize(
    ("kind", "failures"),
    [("heater_broken", {"every zone heats"}), ("thermocouple_open", {"zone sensors", "every zone heats"})],
)
def test_the_checks_can_fail(board, faults, kind, failures):
    faults.inject(kind)
    assert {o.name for o in Conformance(board, may_heat=True).run() if o.status == "failed"} == failures


@posix
def test_ports_tells_free_busy_absent_and_unusable_apart(cli, tmp_path):
    ends = os.openpty()
    name = os.ttyname(ends[1])
    (tmp_path / "file").touch()
    assert cli("ports", name, "--json").json["ports"][0]["state"] == "free"
    with serial.Serial(name, exclusive=True):
        outcome = cli("ports", name, tmp_path / "none", tmp_path / "file", "--json")
        assert "is busy. Close the program" in cli("hil", "check", "--port", name).err
    assert (outcome.status, [port["state"] for port in outcome.json["ports"]]) == (
        1,
        ["busy", "absent", "unusable"],
    )
    for end in ends:
        os.close(end)


@posix
def test_a_forbidden_port_gets_its_remedy(cli, monkeypatch):
    def refuse(*arguments):  # root may open anything, so the system's answer is supplied
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr("serial.serialposix.os.open", refuse)
    assert "forbidden  On Linux, join the port's group" in cli("ports", "/dev/t90-test").out


def test_other_makers_ports_are_not_opened_and_no_pico_is_guessed(cli, monkeypatch):
    def info(device, vid):
        return SimpleNamespace(device=device, vid=vid, description="Board", serial_number=None)

    plugged = [info("t90-a", 0x2E8A), info("t90-b", 0x2E8A), info("t90-c", 0x2341)]
    monkeypatch.setattr(ports, "comports", lambda: plugged)
    assert [port["state"] for port in cli("ports", "--json").json["ports"]] == [
        "absent",
        "absent",
        "not tried",
    ]
    assert "several Picos, on t90-a, t90-b" in cli("firmware", "deploy").err


def test_a_dry_run_compiles_and_touches_nothing(cli, monkeypatch):
    monkeypatch.setattr(deploy, "deploy", None)
    outcome = cli("firmware", "deploy", "--dry-run")
    assert outcome.status == 0
    assert all(name in outcome.out for name in (" main.py", "t90_fw/app.mpy", "t90_core/its90.mpy"))


@pytest.fixture
def pico(rig, monkeypatch):
    """The emulated board on a port, and a list of what mpremote is asked to do."""
    calls, run = [], subprocess.run

    def mpremote(command, **options):
        if "mpremote" not in command:
            return run(command, **options)
        calls.append(command[3:])
        return subprocess.CompletedProcess(command, 0, "", "")

    monkeypatch.setattr(ports, "open_or_raise", lambda name, *baud: RigPort(rig))
    monkeypatch.setattr(deploy.time, "sleep", rig.run)
    monkeypatch.setattr(subprocess, "run", mpremote)
    return calls


def test_deploy_takes_the_board_to_its_prompt_and_copies_main_last(cli, rig, pico):
    assert cli("firmware", "deploy", "--port", "pico").status == 0
    assert (rig.pico.boots, rig.usb.interrupt_byte) == (2, 3)
    [arguments] = pico
    assert [arguments[at + 1] for at, word in enumerate(arguments) if word == "-r"] == [
        "t90_core",
        "t90_fw",
        "main.py",
    ]


def test_deploy_clears_a_request_for_the_prompt_that_the_firmware_never_saw(rig, board, tmp_path):
    """mpremote's Ctrl-C may come before main.py has removed it."""
    for name in ("service.t90", "exception.t90", "settings.t90", "main.py"):
        (tmp_path / name).touch()
    subprocess.run(
        [sys.executable, "-c", deploy.mpremote_arguments("pico", tmp_path)[3]], cwd=tmp_path, check=True
    )
    assert sorted(path.name for path in tmp_path.iterdir()) == ["deployed.t90", "settings.t90"]
    rig.pico.files["deployed.t90"] = b""
    rig.pico.reset()
    rig.run(2)
    assert board.query("SYST:RES:CAUS?") == "DEPLOY"


def test_the_check_fails_a_board_that_has_crashed_and_shows_where(rig, board, faults):
    faults.inject("firmware_crash")
    rig.run(12)
    [failed] = [o for o in Conformance(board, may_heat=False).run() if o.status == "failed"]
    assert "EXCEPTION" in failed.detail and "spi_device.py, line" in failed.detail


def test_deploy_refuses_a_board_that_is_heating(cli, board, pico):
    board.do("FURN:SETP 100", "OUTP ON")
    outcome = cli("firmware", "deploy", "--port", "pico")
    assert (outcome.status, "is heating" in outcome.err, pico) == (1, True, [])


def test_mpremote_understands_the_arguments(monkeypatch, tmp_path):
    from mpremote import main

    (tmp_path / "main.py").touch()
    seen = []
    for name in ("connect", "exec", "fs"):
        handler = lambda state, arguments, name=name: seen.append((name, getattr(arguments, "path", None)))  # noqa: E731
        monkeypatch.setitem(main._COMMANDS, name, (handler, main._COMMANDS[name][1]))
    monkeypatch.setattr(main, "do_repl", lambda *arguments: None)
    monkeypatch.setattr(sys, "argv", ["mpremote", *deploy.mpremote_arguments("pico", tmp_path)])
    main.main()
    assert seen == [("connect", None), ("exec", None), ("fs", ["main.py", ":"]), ("exec", None)]
