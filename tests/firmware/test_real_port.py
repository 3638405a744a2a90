"""What the Pico 2's own port of MicroPython does to firmware: USB suspend, slow code, and resets."""

import inspect
import re
from itertools import pairwise

import pytest

from t90_fw import pins
from t90_fw.drivers import spi_device

BOTH_INTERPRETERS = pytest.mark.parametrize(
    "interpreter", ["CPython", pytest.param("MicroPython", marks=pytest.mark.t90(micropython=True))]
)


def needs(request, interpreter):
    if interpreter == "MicroPython":
        request.getfixturevalue("micropython")


@pytest.mark.parametrize("kind", ["cable_pulled", "host_asleep"])
@BOTH_INTERPRETERS
def test_a_host_that_vanishes_in_mid_stream_costs_one_write_s_wait_and_no_heat(request, interpreter, kind):
    needs(request, interpreter)
    rig, board, faults = map(request.getfixturevalue, ("rig", "board", "faults"))
    board.do("FURN:SETP 80", "OUTP ON", "ROUT:SCAN (@1)")
    board.query("STR:STAR? 0")
    faults.inject(kind, for_s=120)
    for _ in range(121):
        rig.run(1)
        assert rig.pico.levels[pins.CONTACTOR]
    assert (rig.usb.stalled_ms, rig.pico.boots) == (500, 1)
    board.port.close()
    board.port.open()
    board.send("\nSTR:STOP")
    board.resynchronise()
    assert board.query("FURN:STAT?") == "HEATING"


def test_a_collection_inside_a_step_shortens_no_wait(rig, board):
    """The current settles for 136 ms after each reversal, before the ADC is started."""
    moments, transfer, reverse = [], rig.adc.transfer, rig.pico._listeners[pins.CURRENT_REVERSE]

    def on_transfer(sent):
        if sent.endswith(b"\x08"):
            moments.append(("start", rig.clock.now_ms))
        return transfer(sent)

    def on_reverse(level):
        moments.append(("reverse", rig.clock.now_ms))
        reverse(level)

    rig.adc.transfer, rig.pico._listeners[pins.CURRENT_REVERSE] = on_transfer, on_reverse
    assert max(board.number("MEAS:FRES? (@4)") for _ in range(150)) < 25.01
    waits_ms = [after[1] - before[1] for before, after in pairwise(moments) if before[0] == "reverse"]
    assert min(waits_ms) >= 136
    assert max(waits_ms) > 160  # a collection did fall there


@pytest.mark.parametrize("after_s", [0, 1, 2, 3])
def test_an_open_thermocouple_is_called_open_wherever_it_falls_between_the_chip_s_tests(
    rig, board, faults, after_s
):
    board.do("FURN:RATE 20", "FURN:SETP 100", "OUTP ON")
    board.wait(400 + after_s)
    faults.inject("thermocouple_open")
    rig.run(4)
    assert not any(rig.lab.powers)
    assert "thermocouple open" in board.query("FURN:TRIP?")


@BOTH_INTERPRETERS
def test_an_exception_is_stored_with_its_file_and_line_and_outlives_a_power_cut(request, interpreter):
    needs(request, interpreter)
    rig, board, faults = map(request.getfixturevalue, ("rig", "board", "faults"))
    assert board.query("SYST:RES:CAUS?;:SYST:EXC?") == 'POWER;""'
    faults.inject("firmware_crash")
    rig.run(12)
    cause, exception = board.query("SYST:RES:CAUS?;:SYST:EXC?").split(";")
    line = int(
        re.search(r"injected < t90_fw/drivers/spi_device.py, line (\d+), in exchange < ", exception)[1]
    )
    assert (cause, "self._bus.write" in inspect.getsourcelines(spi_device)[0][line - 1]) == (
        "EXCEPTION",
        True,
    )

    faults.inject("firmware_hang")
    rig.run(12)
    assert board.query("SYST:RES:CAUS?") == "WATCHDOG"
    faults.inject("board_reset")
    rig.run(3)
    assert board.query("SYST:RES:CAUS?;:SYST:EXC?") == f"POWER;{exception}"
    assert board.query("SYST:EXC:CLE;:SYST:EXC?") == '""'


def test_a_crash_with_the_flash_full_still_ends_the_heat(rig, board, faults):
    board.do("FURN:SETP 100", "OUTP ON")
    board.wait(30)
    faults.inject("flash_full")
    faults.inject("firmware_crash")
    rig.run(1.5)
    assert not any(rig.lab.powers)
    rig.run(10)
    assert board.query("SYST:RES:CAUS?;:SYST:EXC?") == 'WATCHDOG;""'


def test_a_thermometer_with_no_probe_is_not_taken_for_a_very_cold_pt100(rig, board):
    assert board.query("MEAS:TEMP? (@1)") == "9.91E37"
    assert board.query("SYST:ERR?").endswith('channel 1 reads too low for a Pt100: load its probe"')
    # An SPRT at the zinc point is refused too. By IEC 60751, 69.1 Ω is a Pt100 at −78.1 °C, in dry ice.
    rig.lab.channels[3].value_ohm, rig.lab.channels[4].value_ohm = 65.5, 69.1
    assert board.numbers("MEAS:TEMP? (@3,4)") == pytest.approx([9.91e37, -78.07], abs=0.02)
