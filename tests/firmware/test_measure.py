from statistics import fmean, stdev

import pytest

from t90_hil.physics.thermometer import Resistor

pytestmark = pytest.mark.t90(ideal_adc=True)


def raw(board, channel):
    names = ("time_ms", "channel", "current_nA", "gain", "conversions", "sum_x", "sum_s", "faults")
    return dict(zip(names, map(int, board.query(f"MEAS:RAW? (@{channel})").split(",")), strict=True))


def error_ppm(board, true_ratio, count=40):
    return (fmean(board.number("MEAS:RAT? (@4)") for _ in range(count)) / true_ratio - 1) * 1e6


def test_four_channels_give_their_ratios(rig, board):
    rig.lab.channels[1], rig.lab.channels[2] = Resistor(12.5), Resistor(64.0)
    assert board.numbers("MEAS:RAT? (@1:4)") == pytest.approx([0.5, 2.56, 4, 1], rel=3e-6)


def test_resistance_is_the_ratio_times_the_standard_that_was_set(board):
    board.do("SENS:STAN 25.000123456")
    assert board.query("SENS:STAN?") == "25.000123456"
    assert fmean(board.number("MEAS:FRES? (@3)") for _ in range(20)) == pytest.approx(100.000493824, rel=4e-7)


@pytest.mark.parametrize(
    ("ohm", "standard_ohm", "current", "peak", "gain"),
    [
        (25.5, 25, "1mA", "1.414mA", 32),
        (65.5, 25, "1mA", "0", 32),
        (65.5, 25, "1mA", "1.414mA", 16),  # 93 mV at the higher current
        (25.5, 100, "1mA", "0", 16),
        (2.5, 10, "5mA", "7.071mA", 32),
        (0.25, 1, "14.142mA", "0", 32),
        (400, 100, "1mA", "0", 4),
        (1500, 100, "1mA", "0", 1),
    ],
)
def test_one_gain_suits_the_larger_resistor_at_the_higher_current(
    rig, board, ohm, standard_ohm, current, peak, gain
):
    rig.lab.channels[4].value_ohm, rig.lab.standard_resistor.value_ohm = ohm, standard_ohm
    board.do(f"SENS:STAN {standard_ohm}", f"SENS:CURR {current},(@4)", f"SENS:CURR:PEAK {peak},(@4)")
    reading = raw(board, 4)
    assert (reading["gain"], reading["faults"]) == (gain, 0)
    assert reading["sum_x"] / reading["sum_s"] == pytest.approx(ohm / standard_ohm, rel=1e-5)


def test_the_range_follows_a_change_of_thermometer_with_no_bad_reading(rig, board):
    raw(board, 4)
    rig.lab.channels[4].value_ohm = 200
    assert board.number("MEAS:FRES? (@4)") == pytest.approx(200, rel=1e-5)


def test_the_sums_are_adc_codes(board):
    reading = raw(board, 4)
    volts = reading["sum_s"] / reading["conversions"] * 2.5 / reading["gain"] / 2**31
    assert volts == pytest.approx(0.025, rel=3e-3)


def test_noise_is_at_the_data_sheets_floor_and_within_half_a_ppm(board):
    floor_ppm = 7.5e-9 * 2**0.5 / 0.025 * 1e6
    noise_ppm = stdev(board.number("MEAS:RAT? (@4)") for _ in range(600)) * 1e6
    assert 0.9 * floor_ppm < noise_ppm <= 0.5


def test_a_large_and_drifting_thermal_emf_cancels(rig, board):
    rig.analog.wiring[4].emf_V, rig.analog.wiring[4].emf_drift_V_per_s = 20e-6, 0.3e-6  # 12 ppm a second
    rig.analog.wiring[0].emf_drift_V_per_s = -0.2e-6
    assert abs(error_ppm(board, 1)) < 0.25


def test_lead_resistance_does_not_count(rig, board):
    rig.analog.wiring[4].lead_ohm = 20
    assert abs(error_ppm(board, 1)) < 0.25


@pytest.mark.parametrize("mains_Hz", [49.7, 50.3, 59.7, 60.3])
def test_mains_pickup_is_rejected(rig, board, mains_Hz):
    rig.analog.mains_Hz, rig.analog.mains_pickup_V = mains_Hz, 250e-6  # a hundredth of the signal
    ratios = [board.number("MEAS:RAT? (@4)") for _ in range(150)]
    assert abs(fmean(ratios) - 1) < 0.25e-6
    assert stdev(ratios) < 0.55e-6


def test_self_heating_doubles_at_root_two_times_the_current(rig, board):
    sprt, means_ohm = rig.lab.uut, []
    for current in ("1mA", "1.414214mA"):
        board.do(f"SENS:CURR {current}", "ROUT:SCAN (@1)")
        board.wait(300)
        means_ohm.append(fmean(board.number("MEAS:FRES? (@1)") for _ in range(60)))
    expected_K = sprt.self_heating_K_per_W * sprt.r_tpw_ohm * 1e-6
    assert (means_ohm[1] - means_ohm[0]) / sprt.r_tpw_ohm / 0.0039885 == pytest.approx(expected_K, abs=1e-4)


def test_the_excitation_is_off_whenever_nothing_is_measured(rig, board):
    assert rig.analog.current_A == 0
    board.query("MEAS:RAT?")
    assert rig.analog.current_A == 0
    for stop in ("ABOR", "*RST"):
        board.do("ROUT:SCAN (@1,2)")
        board.wait(1)
        assert abs(rig.analog.current_A) == pytest.approx(1e-3, rel=0.01)
        board.do(stop)
        assert rig.analog.current_A == 0


@pytest.mark.parametrize(
    ("kind", "channel", "words"),
    [
        ("current_lead_open", 4, "open circuit"),
        ("sense_lead_open", 4, "open circuit"),
        ("current_lead_open", 0, "open circuit"),
        ("sense_lead_open", 0, "open circuit"),
        ("leads_shorted", 4, "short circuit"),
        ("leads_swapped", 4, "leads reversed"),
        ("leads_swapped", 0, "current not as set"),
        ("lead_resistance", 4, "current not as set"),
        ("adc_checksum", 4, "ADC checksum"),
        ("adc_missing", 4, "ADC silent"),
    ],
)
def test_a_fault_is_flagged_and_readings_return_after_it(board, faults, kind, channel, words):
    raw(board, 4)
    faults.inject(kind, channel=channel, for_s=20)
    assert (
        board.query("MEAS:FRES? (@4);:SYST:ERR?")
        == f'9.91E37;-230,"Data corrupt or stale;channel 4: {words}"'
    )
    assert (raw(board, 4)["sum_x"], raw(board, 4)["sum_s"]) == (0, 0)
    board.wait(20)
    assert board.number("MEAS:FRES? (@4)") == pytest.approx(25, rel=3e-6)


@pytest.mark.parametrize("at_s", [0, 0.3, 1.0])
def test_an_adc_reset_is_flagged(board, faults, at_s):
    raw(board, 4)
    faults.inject("adc_reset", at_s=at_s)
    assert board.query("MEAS:RAT? (@4);:SYST:ERR?").endswith('ADC reset"')
    assert board.number("MEAS:RAT? (@4)") == pytest.approx(1, rel=3e-6)


def test_overrange_at_a_fixed_gain_and_a_wrong_standard_are_flagged(board):
    assert board.query("SENS:GAIN 32;:MEAS:RAT? (@3);:SYST:ERR?").endswith('overrange"')
    assert board.query("SENS:GAIN AUTO;STAN 100;:MEAS:RAT? (@3);:SYST:ERR?").endswith('current not as set"')


@pytest.mark.parametrize("kind", ["current_lead_open", "sense_lead_open", "leads_shorted", "leads_swapped"])
def test_a_fault_for_part_of_a_cycle_never_gives_a_wrong_number(board, faults, clock, kind):
    noticed = 0
    for at_s in range(0, 2200, 110):
        for for_s in (0.25, 0.5, 1.0, 1.5):
            raw(board, 4)
            faults.inject(kind, channel=4, at_s=at_s / 1000, for_s=for_s)
            started_s, ratio = clock.now_s, board.number("MEAS:RAT? (@4)")
            assert ratio == 9.91e37 or ratio == pytest.approx(1, rel=3e-6)
            noticed += ratio == 9.91e37 or clock.now_s - started_s > 4  # flagged, or measured again
            board.wait(2)
    assert noticed > 40
