"""`t90 emulate` as a separate process, reached through pyserial and PyVISA."""

import pytest
import pyvisa
import serial

import t90
from t90_hil.terminal import Terminal


def test_it_serves_one_client_after_another_and_keeps_its_state(emulate):
    url = emulate("--speed", 200)
    with serial.serial_for_url(url) as port:
        board = Terminal(port)
        assert board.number("MEAS:FRES? (@1)") == pytest.approx(25.5, rel=0.011)
        board.do("SENS:STAN 25.01")
    with serial.serial_for_url(url) as port:
        assert Terminal(port).query("SENS:STAN?") == "25.010000000"


def test_its_clock_waits_for_a_framed_host_so_the_records_are_the_same_at_any_speed(emulate):
    def records(speed):
        with t90.connect(emulate("--speed", speed, "--seed", 5)) as session:
            session.follow()
            session.command("ROUT:SCAN (@1)")
            found = []
            while len(found) < 60:
                if record := session.poll():
                    found.append(record)
                    if len(found) == 30:
                        session.command("ROUT:SCAN (@3)")
            return found

    assert records("inf") == records(100)


def test_pyvisa_drives_the_board(emulate):
    port = emulate("--speed", 100).rpartition(":")[2]
    name = f"TCPIP::127.0.0.1::{port}::SOCKET"
    with pyvisa.ResourceManager("@py").open_resource(name, read_termination="\n", timeout=20_000) as board:
        assert board.query("*IDN?").startswith("t90,")
        board.write("*RST;*CLS")
        assert board.query("*OPC?") == "1"
        assert board.query_ascii_values("MEASure:FRESistance? (@3,4)") == pytest.approx([100, 25], rel=1e-4)
        board.write("SENS:CURR 2")
        assert board.query("SYST:ERR?").startswith('-222,"Data out of range')
        assert board.query("SYST:ERR?") == '0,"No error"'


def test_a_scenario_file_plays_out(emulate, tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text('[[fault]]\nkind = "leads_shorted"\nchannel = 3\n', encoding="utf-16")
    with serial.serial_for_url(emulate("--speed", 200, "--scenario", path)) as port:
        assert Terminal(port).query("MEAS:RAT? (@3);:SYST:ERR?").endswith('channel 3: short circuit"')


def test_a_session_reopens_a_socket_whose_cable_was_pulled(emulate):
    with t90.connect(emulate("--speed", 200, "--scenario", "cable-pulled")) as session:
        session.follow()
        numbers = []
        while len(numbers) < 150:
            if record := session.poll():
                numbers.append(record.number)
    assert numbers == list(range(150))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[[fault]]\nkind = "gremlins"', "no fault 'gremlins'. Choose from"),
        ('[[fault]]\nkind = "adc_reset"\nat = 3', "fault 1 at: is no key here. The keys are kind, at_s"),
        ('[[fault]]\nkind = "adc_reset"\nat_s = -3', "fault 1 at_s: -3 will not do"),
        ('[[fault]]\nkind = "controller_silent"', "set controllers = true"),
        ("version = 2", "version: 2 will not do"),
        ("fault = [", "not valid TOML"),
        (None, "nor one of the built-in scenarios: cable-pulled"),
    ],
)
def test_a_bad_scenario_is_refused(cli, tmp_path, text, words):
    path = tmp_path / "bad.toml"
    if text:
        path.write_text(text)
    outcome = cli("emulate", "--scenario", path)
    assert outcome.status == 2
    assert words in outcome.err
