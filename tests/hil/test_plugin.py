"""The pytest plugin, as a test engineer's own project meets it."""

import subprocess
import sys

TESTS = """
import pytest

def test_anywhere(board):
    assert board.number("MEAS:FRES? (@3)") == pytest.approx(100, rel=1e-4)

def test_heats(board):
    board.do("FURN:SETP 40", "output:state on")
    assert board.query("OUTP?") == "1"

@pytest.mark.t90(scenario="thermocouple-open", seed=3)
def test_emulator_only(board, clock, faults):
    board.wait(910)
    assert clock.now_s > 900 and "open" in board.query("FURN:TRIP?")
"""


def test_the_same_tests_run_on_the_emulator_and_on_a_port(tmp_path, emulate):
    (tmp_path / "test_mine.py").write_text(TESTS)

    def run(*options):
        command = [sys.executable, "-m", "pytest", "-q", *options]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout.splitlines()[-1]

    url = emulate("--speed", 100)
    assert run().startswith("3 passed in")
    assert run(f"--t90-port={url}").startswith("1 passed, 2 skipped")
    assert run(f"--t90-port={url}", "--t90-allow-heat").startswith("2 passed, 1 skipped")
