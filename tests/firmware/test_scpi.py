from decimal import ROUND_HALF_UP, Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from t90_fw.link.parameters import billionths, decimal


@pytest.mark.parametrize(
    "line", ["MEAS:RAT? (@4)\n", "measure:ratio? (@4)\r\n", ":Meas:RATio?\t(@4)\n", "  MEAS:RAT?  (@4) \n"]
)
def test_short_and_long_forms_in_any_case_with_either_ending(board, line):
    board.port.write(line.encode())
    assert float(board.port.readline()) == pytest.approx(1, abs=1e-5)
    assert board.query("SYST:ERR?") == '0,"No error"'


def test_identity_has_the_four_usual_fields(board):
    maker, model, serial, version = board.query("*IDN?").split(",")
    assert (maker, model, len(serial), version.count(".")) == ("t90", "front-end", 16, 2)


def test_commands_joined_by_semicolons_go_on_from_the_last_header(board):
    assert board.query("FURN:RATE 2;RATE?;*OPC?;SETP?;:SENS:STAN?") == "2.000;1;20.000;25.000000000"


def test_commands_wait_behind_a_measurement(board):
    board.send("MEAS:RAT? (@4)")
    assert float(board.query("*OPC?")) != 1
    assert board.port.readline() == b"1\n"


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("MEASU:RAT?", -113),
        ("MEAS:RAT", -113),
        ("FURN:SETP", -109),
        ("FURN:SETP 50,60", -108),
        ("FURN:SETP nan", -104),
        ("FURN:SETP 1_0", -104),
        ("FURN:SETP 1e", -104),
        ("FURN:SETP 1e99999", -222),
        ("FURN:SETP -1", -222),
        ("SENS:CURR 1", -222),  # amperes
        ("SENS:GAIN 3", -224),
        ("MEAS:RAT? (@5)", -222),
        ("MEAS:RAT? (@1,1)", -224),
        ("MEAS:RAT? 1", -104),
        ("OUTP MAYBE", -224),
        ("FURN:SETP 50°", -101),
        ("FURN:SETP " + "0" * 300 + "50", -363),
    ],
)
def test_a_bad_command_queues_its_error_and_changes_nothing(board, line, code):
    board.send(line)
    assert board.query("SYST:ERR?").startswith(f'{code},"')
    assert board.query("SYST:ERR?;:FURN:SETP?;:SENS:CURR?") == '0,"No error";20.000;0.001000000'


def test_the_error_queue_keeps_the_oldest_and_says_when_it_overflowed(board):
    for number in range(30):
        board.send(f"BAD{number}")
    errors = [board.query("SYST:ERR?") for _ in range(int(board.query("SYST:ERR:COUN?")))]
    assert (errors[0], errors[-1]) == ('-113,"Undefined header;BAD0"', '-350,"Queue overflow"')
    board.send("BAD")
    board.do("*CLS")


@given(st.decimals(Decimal("0.1"), 2000, places=12), st.sampled_from(["{:f}", "{:E}", "+{:e} ohm"]))
def test_exact_numbers_keep_nine_places(value, form):
    nohm = billionths("0.1", "2000", "OHM")(form.format(value))
    assert Decimal(decimal(nohm, 9)) == value.quantize(Decimal("1e-9"), ROUND_HALF_UP)
