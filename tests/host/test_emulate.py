"""`t90 emulate` as a separate process, reached through pyserial."""

import subprocess
import sys
from contextlib import contextmanager

import pytest
import serial

from t90.link.session import Session
from t90.link.wire import Wire
from t90_hil.terminal import Terminal


@contextmanager
def emulator(*options):
    command = [sys.executable, "-m", "t90", "emulate", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.kill()


def test_it_serves_one_client_after_another_and_keeps_its_state():
    with emulator("--speed", "200") as url:
        with serial.serial_for_url(url) as port:
            board = Terminal(port)
            assert board.number("MEAS:FRES? (@1)") == pytest.approx(25.5, rel=0.011)
            board.do("SENS:STAN 25.01")
        with serial.serial_for_url(url) as port:
            assert Terminal(port).query("SENS:STAN?") == "25.010000000"


def test_its_clock_waits_for_a_framed_host_so_the_records_are_the_same_at_any_speed():
    def records(speed):
        with emulator("--speed", speed, "--seed", "5") as url:
            session = Session(Wire(lambda: serial.serial_for_url(url)))
            session.follow()
            session.command("ROUT:SCAN (@1)")
            found = []
            while len(found) < 60:
                if record := session.poll():
                    found.append(record)
                    if len(found) == 30:
                        session.command("ROUT:SCAN (@3)")
            return found

    assert records("inf") == records("100")
