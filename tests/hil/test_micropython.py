"""The firmware under the real interpreter, with its buses forwarded."""

import os
import subprocess

import pytest
import serial

from t90.engine.events import SetMeasured, StepDone
from t90_hil import image
from t90_hil.conformance import Conformance
from t90_hil.pico.peripherals import TICKS_PERIOD
from t90_hil.terminal import Terminal

pytestmark = pytest.mark.usefixtures("micropython")


def test_a_freeze_runs_across_the_tick_wrap_and_the_heap_does_not_grow(trial):
    lab = trial(micropython=True, recipe={"current_wait_min": 3})
    rig, heaps, true_ohm = lab.rig, [], []

    def watch(event):
        if isinstance(event, StepDone):
            heaps.append(rig.interpreter.heap_bytes())
        if isinstance(event, SetMeasured) and (event.point, event.purpose) == ("In", "calibration"):
            true_ohm.append(rig.lab.uut.r_tpw_ohm * rig.lab.uut.w(rig.lab.loaded.temperature_C))

    lab.on_event = watch
    assert rig.pico.ticks_ms() > TICKS_PERIOD - 600_000
    results = lab.run(10, alone=True)
    assert (rig.pico.ticks_ms() < TICKS_PERIOD // 2, rig.pico.boots) == (True, 1)
    assert abs(lab.error_mK(results, "In")) < 1
    low, high, again = (
        measured.mean_ohm for measured in results.sets_of("SIM-4") if measured.event.point == "In"
    )
    assert low + again - high == pytest.approx(true_ohm[-1], abs=3e-5)  # 0.3 mK
    # Thousands of records pass after the second step: a leak of a byte each would show.
    assert max(heaps[2:]) - heaps[1] < 3000


@pytest.mark.t90(micropython=True)
def test_it_conforms(board):
    assert [o for o in Conformance(board, may_heat=True).run() if o.status != "passed"] == []


@pytest.mark.t90(micropython=True)
def test_the_lease_the_watchdog_and_the_flash_work_there_too(rig, board, faults):
    board.do("SENS:STAN 25.000000123", "*SAV", "FURN:SETP 100", "OUTP ON", "ROUT:SCAN (@1)")
    board.wait(30)
    faults.inject("firmware_crash")
    rig.run(0.5)
    assert (rig.lab.powers, rig.analog.current_A) == ([0, 0, 0], 0)
    rig.run(10)
    assert (rig.pico.boots, board.query("SENS:STAN?")) == (2, "25.000000123")
    board.do("FURN:SETP 100", "OUTP ON")
    board.wait(30)
    faults.inject("firmware_hang", for_s=5)
    rig.run(3)
    assert rig.lab.powers == [0, 0, 0]
    rig.run(3)
    faults.inject("board_reset")
    rig.run(2)
    assert "control loop stalled" in board.query("FURN:TRIP?")


@pytest.mark.t90(micropython=True, controllers=True)
def test_modbus_and_autotune_run_there_too(board):
    board.do("FURN:TUNE")
    board.wait(10)
    board.do("OUTP OFF", "FURN:CONT 3200", "FURN:SETP 60", "OUTP ON")
    board.wait(200)
    assert board.query("FURN:STAT?") == "HEATING"
    assert min(board.numbers("FURN:TEMP?")) > 24


def test_the_emulate_command_runs_it(emulate):
    with serial.serial_for_url(emulate("--micropython", "--speed", 50)) as port:
        assert Terminal(port).number("MEAS:FRES? (@3)") == pytest.approx(100, rel=1e-4)


def test_a_pico_on_a_serial_port_runs_against_one_emulator_after_another(emulate, micropython, tmp_path):
    import tty

    image.build_forwarding(tmp_path)
    pico_end, host_end = os.openpty()
    tty.setraw(host_end)
    with subprocess.Popen([micropython, "main.py"], cwd=tmp_path, stdin=pico_end, stdout=pico_end) as pico:
        try:
            for seed in (1, 2):
                url = emulate("--board", os.ttyname(host_end), "--speed", 50, "--seed", seed)
                with serial.serial_for_url(url) as port:
                    assert Terminal(port).number("MEAS:FRES? (@3)") == pytest.approx(100, rel=1e-4)
                emulate.stop()
        finally:
            pico.kill()
            os.close(pico_end)
            os.close(host_end)


def test_a_port_with_no_guest_on_it_is_explained(cli, monkeypatch):
    monkeypatch.setattr("t90.emulation._GUEST_TIMEOUT_S", 0.01)
    silent_end, host_end = os.openpty()
    outcome = cli("emulate", "--board", os.ttyname(host_end))
    os.close(silent_end)
    os.close(host_end)
    assert (outcome.status, "deploy --forwarding" in outcome.err) == (1, True)
