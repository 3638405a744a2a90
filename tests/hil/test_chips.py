"""The chip models against their data sheets, with no firmware."""

from random import Random
from statistics import fmean, stdev

import pytest

from t90_hil.chips.ads1263 import Ads1263
from t90_hil.chips.analog import Analog
from t90_hil.chips.dac80501 import Dac80501
from t90_hil.chips.max31856 import Max31856
from t90_hil.chips.nonlinearity import Nonlinearity
from t90_hil.clock import Clock
from t90_hil.physics.lab import Lab


def talk(chip, sent):
    chip.select()
    received = chip.transfer(bytes.fromhex(sent))
    chip.deselect()
    return received


class Converter:
    def __init__(self, setup, linear=True):
        self.clock = Clock()
        self.analog = Analog(self.clock, Lab(self.clock, 0, 8), 0)
        self.analog.mains_pickup_V = self.analog.wiring[0].emf_V = 0
        self.chip = Ads1263(self.clock, self.analog, 0, linear)
        talk(self.chip, setup)

    def after(self, wait_ms):
        self.clock.advance_to(self.clock.now_ms + wait_ms)
        reply = talk(self.chip, "12 000000000000")
        return reply[1], int.from_bytes(reply[2:6], signed=True)

    def excite(self, current_A):
        self.analog.control("dac_V", current_A * 156.25)
        self.analog.control("enable", 1)


def test_adc_registers_at_reset():
    registers = talk(Converter("").chip, "20 1C" + "00" * 29)[2:]
    assert registers[0] >> 5 == 1
    assert registers[1:] == bytes.fromhex(
        "11 05 00 80 04 01 000000 000040 BB 00 00 0000 000000 00 01 0000 0040 0000"
    )


def test_adc_converts_only_once_started_and_flags_each_result_once():
    adc = Converter("41 04 01 05 00 80 54")
    assert adc.after(500)[0] == 0
    talk(adc.chip, "08")
    assert [adc.after(wait_ms)[0] for wait_ms in (50, 4, 0, 51)] == [0, 0x40, 0, 0x40]


def test_adc_drops_its_result_when_its_input_is_switched():
    adc = Converter("41 04 01 05 40 80 54 08")
    adc.clock.advance_to(100)
    talk(adc.chip, "46 00 23")
    assert adc.after(0) == (0, 0)


@pytest.mark.parametrize(("interface", "check"), [("05", 0xAF), ("06", 0x1C)])
def test_adc_check_bytes(interface, check):
    chip = Converter(f"42 00 {interface}").chip
    chip._code = 0x12345678
    assert talk(chip, "12 000000000000")[1:].hex() == f"0112345678{check:02x}"


@pytest.mark.parametrize(
    ("mode2", "gain", "period_ms", "noise_nV"), [("54", 32, 52, 30), ("01", 1, 205, 206)]
)
def test_adc_noise(mode2, gain, period_ms, noise_nV):
    adc = Converter(f"41 04 01 05 00 80 {mode2} 08")
    codes = [adc.after(period_ms)[1] for _ in range(1500)][1:]
    assert stdev(codes) * 2.5e9 / gain / 2**31 == pytest.approx(noise_nV, rel=0.06)


@pytest.mark.parametrize(("share", "alarm"), [(1.02, 0), (1.08, 0x02)])
def test_adc_clips_before_its_alarm(share, alarm):
    adc = Converter("41 04 01 05 00 80 54 08")
    adc.excite(share * 0.078125 / 25)
    assert adc.after(500) == (0x40 | alarm, 2**31 - 1)


def test_a_conversion_that_spans_a_reversal_is_mixed():
    adc = Converter("41 04 01 05 40 80 51")
    adc.excite(1e-3)
    adc.clock.advance_to(500)
    talk(adc.chip, "08")
    adc.clock.advance_to(596)
    adc.analog.control("reverse", 1)
    assert abs(adc.after(120)[1]) < 0.05 * 0.025 * 32 / 2.5 * 2**31


def test_an_ideal_adc_keeps_all_its_noise():
    linear, real = (Converter("41 04 01 05 00 80 54 08", linear) for linear in (True, False))
    differences = [linear.after(52)[1] - real.after(52)[1] for _ in range(50)][1:]
    assert fmean(differences) != 0
    assert stdev(differences) < 1


def test_the_non_linearity_is_of_the_typical_size_with_an_odd_part_that_reversal_leaves():
    odd_ppm = []
    for seed in range(30):
        curve, shares = Nonlinearity(Random(seed)), [step / 64 for step in range(64)]
        assert 1.99e-6 < max(abs(curve.error(sign * x)) for x in shares for sign in (1, -1)) < 3.01e-6
        odd_ppm.append(max(abs(curve.error(x) - curve.error(-x)) / 2 for x in shares) * 1e6)
    assert fmean(odd_ppm) == pytest.approx(2, abs=0.5)


def test_dac_gives_nothing_on_3v3_until_its_reference_is_divided():
    outputs = []
    dac = Dac80501(outputs.append)
    for frame in ("08 8000", "04 0101", "08 10", "05 000A"):
        talk(dac, frame)
    assert outputs == [0, 0, 1.25, 0]


@pytest.mark.parametrize(("mode", "status"), [("80", 0), ("90", 1)])
def test_an_open_thermocouple_is_seen_only_with_the_test_on(mode, status):
    clock = Clock()
    chip = Max31856(clock, lambda: None, Random(0))
    talk(chip, "80" + mode)
    clock.advance_to(200)
    assert talk(chip, "0F 00 00") == bytes((0xFF, status, 0xFF))


def test_converting_continuously_it_tests_for_an_open_circuit_once_in_16_conversions():
    clock, junction_C = Clock(), [300.0]
    chip = Max31856(clock, lambda: junction_C[0], Random(0))
    talk(chip, "81 34")
    talk(chip, "80 91")
    clock.advance_to(500)
    assert talk(chip, "0F 00")[1] == 0
    junction_C[0] = None
    while not talk(chip, "0F 00")[1]:
        clock.advance_to(clock.now_ms + 100)
    assert clock.now_ms - 500 == pytest.approx(16 * (98 + 7 * 20), abs=100)
