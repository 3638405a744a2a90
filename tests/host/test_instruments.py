"""Other makers' instruments: our drivers against their emulations, and those against other people's clients."""

import math
import re
import sys
import textwrap
from importlib import invalidate_caches

import pytest
import serial

from t90 import InputError, InstrumentTimeoutError, T90Error
from t90.config.equipment import Bath, Furnace
from t90.emulation import Emulator
from t90.instruments.drivers import readout_driver, source_driver
from t90.instruments.polled import Link
from t90_hil.faults import Faults


@pytest.fixture
def connect():
    emulator = Emulator(0)

    def connect(driver, before=lambda device: None):
        name = "cold-bath"
        if driver == "hart":
            emulator._rig = Emulator(0, equipment="comparison")._rig
        device = emulator._rig.instrument(driver, name)
        before(device)
        emulator.pause(5)  # for it to chatter
        link = Link(lambda: emulator.instrument_port(driver, name), emulator.now_s, emulator.pause)
        if driver == "hart":
            return source_driver(driver)(link, Bath(name=name, driver=driver, min_C=-40, max_C=60)), device
        readout = readout_driver(driver)(link)
        readout.select(1, 1.0, 1.414)
        return readout, device

    connect.emulator = emulator
    return connect


def next_reading(readout):
    return next(reading for _ in range(1000) if (reading := readout.read()))


@pytest.mark.parametrize("driver", ["millik", "fluke-1502a", "fluke-1529"])
def test_a_readout_gives_ohms_through_echo_a_power_cut_and_silence(connect, driver):
    readout, device = connect(driver, lambda device: setattr(device, "echo", True))
    true_ohm = pytest.approx(connect.emulator._rig.lab.unit.r_tpw_ohm, abs=1e-3)
    assert next_reading(readout).resistance_ohm == true_ohm
    device.silent = True
    lost = next_reading(readout)
    assert (math.isnan(lost.resistance_ohm), "does not answer" in lost.fault, readout.connected) == (
        True,
        True,
        False,
    )
    device.silent = False
    assert (next_reading(readout).resistance_ohm, readout.connected) == (true_ohm, True)
    vars(device).update(
        unit="c" if "1502" in driver else "C", long_format=False, stamps=False, sample_s=1, echo=True
    )
    getattr(device, "settings", {}).update({"FUNC": "VOLTAGE", "RES:WIR": "3", "CHAN": "2"})
    assert [next_reading(readout).resistance_ohm for _ in range(3)] == [true_ohm] * 3
    assert not getattr(device, "calibration_altered", False)


@pytest.mark.parametrize("driver", ["fluke-1502a", "fluke-1529"])
def test_an_old_reading_is_never_taken_twice(connect, driver):
    readout, device = connect(driver)
    first, second = next_reading(readout), next_reading(readout)
    assert second.time_s - first.time_s >= 1
    device.stuck = True
    assert "only repeats an old reading" in next_reading(readout).fault


def test_a_millik_s_late_answer_is_not_another_channel_s(connect):
    readout, device = connect("millik")
    next_reading(readout)
    device.reading_ms = 3500
    assert next_reading(readout).fault
    device.reading_ms, device.scanner = 1000, True
    readout.select(11, 1.414, 1.414)
    reading = next_reading(readout)
    assert (reading.resistance_ohm, reading.current_mA) == pytest.approx((100, math.sqrt(2)), abs=1e-3)
    readout.select(17, 1, 1.414)
    assert "open or short" in next_reading(readout).fault
    readout.close()
    assert device.heard[-1] == "MILLIK:LOCAL"


def test_a_1529_with_a_thermocouple_on_the_channel(connect):
    readout, _ = connect("fluke-1529", lambda device: setattr(device, "unit", "mV"))
    assert "reads mV" in next_reading(readout).fault


def test_a_hart_is_set_in_celsius_and_read_back(connect):
    bath, device = connect("hart", lambda device: vars(device).update(fahrenheit=True, ending=b"\r"))
    device.fahrenheit = device.echo = True
    device.sample_s = 1
    assert bath.state().zones_C[0] == pytest.approx(23, abs=0.01)
    bath.ramp(50.25, 2)
    assert (device.plant.setpoint_C, device.plant.rate_K_per_min, bath.identity) == (
        50.25,
        2,
        "Hart,7341,1.00",
    )
    with pytest.raises(T90Error, match=r"set to -60 C, and reads back 50\.25"):
        bath.ramp(-60, 2)
    with pytest.raises(InputError, match="not below the limit"):
        bath.ramp(80, 2)
    bath.off()
    assert (device.plant.setpoint_C, device.plant.rate_K_per_min, device.calibration_altered) == (
        25,
        None,
        False,
    )


@pytest.mark.parametrize(
    "lacks", [{"sc", "sr"}, {"u"}, {"po"}, {"sr"}, {"sc"}, {"sc", "sr", "u", "po", "*ver"}]
)
def test_a_hart_that_lacks_some_commands(connect, capsys, lacks):
    bath, device = connect("hart", lambda device: vars(device).update(lacks=lacks, fahrenheit=True))
    bath.ramp(50, 2)
    ramps, state = not lacks & {"sc", "sr"}, bath.state()
    assert (device.plant.setpoint_C, device.plant.rate_K_per_min) == (50, 2 if ramps else None)
    assert (state.state, state.trip, state.powers[0]) == ("heating", "", None if "po" in lacks else 1)
    assert ("has no ramp" in capsys.readouterr().out) != ramps
    bath.off()
    assert device.plant.setpoint_C == 25


@pytest.mark.parametrize(
    ("kind", "at_s", "words"),
    [
        (
            "thermocouple_chafed",
            2400,
            r"leapt from 1(49|50)\.\d °C to 8\d\.\d °C.*switch it off at the mains",
        ),
        ("thermocouple_reversed", 0, r"has fallen to -\d.*reversed.*switch it off at the mains"),
        ("heater_broken", 0, "at full power for 20 min.*Check its heater"),
        (None, 0, "^$"),
    ],
)
def test_a_hart_s_own_sensor_and_heater_are_watched(kind, at_s, words):
    emulator = Emulator(0)
    emulator._rig.lab.connect("heat-pipe")
    link = Link(lambda: emulator.instrument_port("hart", "f"), emulator.now_s, emulator.pause)
    furnace = source_driver("hart")(link, Furnace(name="f", driver="hart", zones=1))
    furnace.ramp(150, 10)
    if kind:
        Faults(emulator._rig).inject(kind, at_s=at_s)
    while emulator.now_s() < 3000 and not furnace.state().trip:
        emulator.pause(5)
    assert re.search(words, furnace.state().trip)
    assert emulator._rig.instruments["f"].plant.setpoint_C == (25 if kind else 150)


def test_a_hart_that_labels_its_duty_otherwise(connect):
    bath, device = connect("hart", lambda device: setattr(device, "duty_label", "p%"))
    assert bath.state().powers[0] == pytest.approx(device.plant.power, abs=0.001)


@pytest.mark.parametrize(
    ("fault", "words"), [("hot", "above its limit of 75.0"), ("silent", "It may still be heating")]
)
def test_a_hart_trips(connect, fault, words):
    bath, device = connect("hart")
    bath.ramp(50, 5)
    device.plant.setpoint_C, device.silent = 140, fault == "silent"
    for _ in range(400):
        connect.emulator.pause(5)
        if bath.state().trip:
            break
    assert words in bath.state().trip and (fault == "silent" or device.plant.setpoint_C == 25)


@pytest.mark.parametrize(
    ("driver", "command"),
    [
        ("hart", "r=100.1"),
        ("hart", "al=0.00385"),
        ("hart", "t=50"),
        ("hart", "*b0=1"),
        ("hart", "s=1\rde=1"),
        ("fluke-1502a", "*C0=0"),
        ("fluke-1502a", "R0=25"),
        ("millik", "CAL:GAIN 1"),
        ("fluke-1529", "CAL1:PAR:OFFS1 0"),
    ],
)
def test_no_driver_can_alter_a_calibration(connect, driver, command):
    instrument, device = connect(driver)
    with pytest.raises(ValueError, match="never sends"):
        instrument.line.tell(command)
    assert command not in device.heard


def test_the_wrong_instrument_on_the_port(connect):
    emulator = connect.emulator
    link = Link(lambda: emulator.instrument_port("fluke-1529", "x"), emulator.now_s, emulator.pause)
    with pytest.raises(InstrumentTimeoutError, match="it said 'HART,1529"):
        readout_driver("millik")(link)


@pytest.mark.filterwarnings("ignore")
def test_pymeasure_drives_the_emulated_bath(emulate):
    from pymeasure.adapters import SerialAdapter
    from pymeasure.instruments.fluke import Fluke7341

    with serial.serial_for_url(emulate("--instrument", "hart"), timeout=5) as port:
        port.write(b"du=h\rsa=0\r*ver\r")
        port.read_until(b"7341,1.00\r\n")
        bath = Fluke7341(SerialAdapter(port, write_termination="\r\n", read_termination="\r\n"))
        bath.set_point = 41.5
        assert (bath.set_point, bath.id) == (41.5, "Fluke,7341,NA,1.00")
        bath.unit = "f"
        assert bath.set_point == pytest.approx(106.7) and 73 < bath.temperature < 107


def test_the_millik_answers_what_msl_equipment_sends(connect):
    """Its commands, and how it reads the replies: a device list that ends with the milliK, and numbers with commas."""
    port = connect.emulator.instrument_port("millik", "x")
    connect.emulator._rig.instruments["x"].scanner, port.timeout = True, 5
    port.write(b"MILLIK:REMOTE\rmill:list?\r")
    assert [port.read_until(b"\r").split(b",")[1] for _ in range(2)] == [b"millisKanner", b"milliK"]
    port.write(
        b"SENSE:CHANNEL 11;SENSE:FUNCTION RESISTANCE;SENSE:RESISTANCE:RANGE 105;SENSE:RESISTANCE:WIRES 4;"
    )
    port.write(b"SENSE:CURRENT ROOT2;READ? 3\r")
    assert [*map(float, port.read_until(b"\r").split(b","))] == pytest.approx([100] * 3, abs=1e-3)


def test_a_driver_from_another_package(tmp_path, monkeypatch):
    code = """
        import t90
        class Ohmmeter(t90.PolledReadout):
            def measure(self, channel, current_mA):
                return 25.5
    """
    (tmp_path / "their_driver.py").write_text(textwrap.dedent(code))
    (info := tmp_path / "theirs-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: theirs\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[t90.readouts]\nohmmeter = their_driver:Ohmmeter\n")
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    invalidate_caches()
    readout = readout_driver("ohmmeter")(Link(None, sleep=lambda seconds: None))
    readout.select(1, 1.0, 1.4)
    assert readout.read().resistance_ohm == 25.5
    with pytest.raises(InputError, match=r"no driver .other.*ohmmeter"):
        readout_driver("other")
