"""The drivers against scripted bytes from the data sheets, with no emulator."""

import pytest

from t90_core import records
from t90_fw.drivers.ads1263 import AdcError, Ads1263
from t90_fw.drivers.current_source import nearest_nA
from t90_fw.drivers.dac80501 import Dac80501
from t90_fw.drivers.max31856 import Max31856


class Script:
    def __init__(self, *replies):
        self.replies = [bytes.fromhex(reply) for reply in replies]
        self.sent = []

    def exchange(self, sent, received=None):
        self.sent.append(bytes(sent).hex(" "))
        if received is not None:
            received[:] = self.replies.pop(0)


@pytest.mark.parametrize(
    ("data", "code", "overloaded"),
    [
        ("00000000 9B", 0, False),
        ("12345678 AF", 0x12345678, False),
        ("FFFFFFFF 97", -1, False),
        ("7FFFFFFF 17", 2**31 - 1, True),
        ("80000000 1B", -(2**31), True),
    ],
)
def test_adc_reads_signed_codes_and_sees_clipping_without_an_alarm(data, code, overloaded):
    script = Script("FF 40" + data)
    adc = Ads1263(script)
    assert (adc.read(), adc.overloaded) == (code, overloaded)
    assert script.sent == ["12 00 00 00 00 00 00"]


@pytest.mark.parametrize("status", ["42", "44", "48"])
def test_adc_amplifier_alarms_are_overloads(status):
    adc = Ads1263(Script(f"FF {status} 12345678 AF"))
    adc.read()
    assert adc.overloaded


def test_adc_does_not_repeat_an_old_result():
    assert Ads1263(Script("FF 00 12345678 AF")).read() is None


@pytest.mark.parametrize(
    ("reply", "fault"),
    [
        ("FF 40 12345679 AF", records.CHECKSUM),
        ("00 00 00000000 00", records.CHECKSUM),
        ("FF FF FFFFFFFF FF", records.CHECKSUM),
        ("FF 41 12345678 AF", records.ADC_RESET),
        ("FF 50 12345678 AF", records.REFERENCE),
    ],
)
def test_adc_faults(reply, fault):
    with pytest.raises(AdcError) as caught:
        Ads1263(Script(reply)).read()
    assert caught.value.fault == fault


@pytest.mark.parametrize("identity", ["01", "22"])
def test_adc_accepts_the_ads1262_and_the_ads1263(identity):
    script = Script(f"FF FF {identity} 01 05 4B 80")
    Ads1263(script).configure()
    assert script.sent[0] == "41 03 01 05 4b 80"  # MODE1 is 80: no sensor bias


@pytest.mark.parametrize("reply", ["FF FF 61 01 05 4B 80", "FF FF 21 01 05 4B 84", "00" * 7])
def test_adc_refuses_another_chip_or_a_setting_that_did_not_take(reply):
    with pytest.raises(AdcError):
        Ads1263(Script(reply)).configure()


def test_adc_reads_its_input_selection_back():
    script = Script("FFFFFFFF FFFF 5123 FF", "FFFFFFFF FFFF 5101 FF")
    adc = Ads1263(script)
    adc.start(1, 32)
    assert script.sent == ["45 01 51 23 25 01 00 00 08"]
    with pytest.raises(AdcError):
        adc.start(1, 32)


def test_dac_divides_its_reference_before_it_is_written():
    script = Script()
    Dac80501(script).write(5793)
    assert script.sent == ["04 01 01", "08 16 a1"]


@pytest.mark.parametrize(
    ("asked_nA", "code"), [(10**6, 4096), (1414214, 5793), (10**7, 40960), (14142136, 57926)]
)
def test_currents_fall_on_the_dac_steps(asked_nA, code):
    assert nearest_nA(asked_nA) == round(code * 16e6 / 65536)


def converter(temperature="000000", status="00", settings="11 34"):
    chip = Max31856(Script(f"FF {settings} FF 7F C0 7FFF 8000 00 1700 {temperature} {status}"))
    chip.configure("N", 50)
    return chip


@pytest.mark.parametrize(
    ("word", "celsius"), [("3E8000", 1000), ("064F1F", 100.9375), ("FFF000", -1), ("F3801F", -200)]
)
def test_thermocouple_scaling_ignores_the_undefined_bits(word, celsius):
    chip = converter(word)
    assert (chip.read(), chip.temperature_C) == (records.NO_TRIP, celsius)


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"status": "01"}, records.SENSOR_OPEN),
        ({"status": "40"}, records.SENSOR_OPEN),
        ({"status": "02"}, records.SENSOR_STALE),
        ({"settings": "00 03"}, records.SENSOR_STALE),
        ({"settings": "FF FF"}, records.SENSOR_STALE),
    ],
)
def test_thermocouple_faults_give_no_temperature(options, fault):
    chip = converter("3E8000", **options)
    assert (chip.read(), chip.temperature_C) == (fault, 0)
