"""The standalone calibrator: fingers on its buttons, and eyes on the display's memory."""

import datetime
import os
import re
import subprocess

import numpy as np
import pytest
from pypdf import PdfReader

import t90
import t90_image
from t90 import FieldPlan, Probe, T90Error, fetch_field, load_field
from t90.methods.field.fetch import import_job
from t90.methods.field.job_log import parse_log
from t90.sensors.probe_file import probe_from
from t90_core.stability import Trend
from t90_fw.field.job import date_text
from t90_hil.pico.single import SingleImporter, single
from t90_hil.port import RigPort
from t90_hil.terminal import Terminal

PLAN = {
    "name": "Short",
    "setpoints_C": [40],
    "tolerance_K": 0.15,
    "drift_mK_per_min": 30,
    "scatter_mK": 50,
    "window_min": 2,
    "cycles": 2,
}
IEC = Probe.cvd(100, 3.9083e-3, -5.775e-7, -4.183e-12)


class Site:
    def __init__(self, make_trial, plan=(), **options):
        self.trial = trial = make_trial(equipment="field", **options)
        self.rig, self.lab, self.panel, self.truth = trial.rig, trial.lab, trial.emulator.panel, trial.truth
        self.reference = {"serial": "SIM-4", **trial.lab.config.thermometers["SIM-4"].probe}
        trial.emulator.move_thermometers("block")
        self.host(load_field, {1: self.reference}, [FieldPlan(**PLAN | dict(plan))], lab=trial.lab)
        self.panel.wait_for("4   2", 120)

    def host(self, work, *arguments, **options):
        with self.trial.emulator.connect() as session:
            result = work(session, *arguments, **options)
        self.rig.run(3)
        return result

    def menu(self, *choices):
        self.panel.press("ok")
        for words in choices:
            self.panel.choose(words)

    def start(self, phase="as found"):
        self.panel.wait_for("4   ")
        self.menu("Run a plan", "Short", phase)

    def fetch(self, **options):
        return self.host(fetch_field, self.lab, **options)

    def value(self, channel):
        return float(re.search(rf"(?m)^{channel} +(-?[\d.]+)", self.panel.text)[1])


@pytest.fixture
def site(trial):
    return lambda **options: Site(trial, **options)


def test_the_readout(site):
    site = site()
    panel = site.panel
    site.rig.run(900)
    rows = panel.display.text()
    assert (rows[0], rows[5]) == ("■LOCAL", ">1 SIM-4") and re.fullmatch(r"1   23\.\d{3}°C● +ref", rows[1])
    assert site.value(1) == pytest.approx(site.truth.uut.temperature_C, abs=0.01)
    assert float(rows[2][-7:]) == pytest.approx(site.value(2) - site.value(1), abs=0.002)
    assert "~" in rows[6] and any(panel.display.pixels()[0])
    celsius = site.value(2)
    for unit, wanted in (("K", celsius + 273.15), ("°F", celsius * 1.8 + 32), ("Ω", IEC.resistance(celsius))):
        site.menu("Change the unit", unit)
        assert site.value(2) == pytest.approx(wanted, abs=0.01)
    site.trial.faults.inject("leads_shorted", channel=2)
    site.rig.analog.wiring[3].sense_lead_open = True
    site.truth.channels[4].value_ohm *= 10
    panel.press("up")
    site.rig.run(40)
    assert (
        panel.display.text()[2:4] == ["2 short circuit", "3 open circuit"] and ">4 IEC Pt1000" in panel.text
    )
    site.truth.uut.value_ohm *= 4
    panel.wait_for("1 out of range")
    site.rig.pico.files["probe1.t90"] += b" "
    site.trial.faults.inject("board_reset")
    panel.wait_for("1 stored data damaged")


def test_a_bouncing_button_counts_once_and_a_glitch_not_at_all(site):
    site = site()
    site.panel.press(*["down"] * 41)
    for level in (0, 1):
        site.rig.pico.set_input(3, level)
        site.rig.run(0.01)
    site.rig.run(2)
    assert ">2 " in site.panel.text


def test_as_found_and_as_left_in_single_precision_through_to_a_certificate(cli, site, tmp_path, request):
    plan = {
        "setpoints_C": [40, 70],
        "tolerance_K": 0.3,
        "guard_K": 0.03,
        "resolution_K": 0.01,
        "tags": ["TT-1"],
        "drift_mK_per_min": 10,
    }
    site = site(plan=plan, single_precision=True)
    panel, shown = site.panel, []
    site.truth.channels[2].value_ohm += 0.2
    site.rig.analog.wiring[4].sense_lead_open = True
    for phase in ("as found", "as left"):
        site.rig.run(20)  # a reading across the adjustment is an unsteady contact
        panel.wait_for("4 open")
        site.menu("Run a plan", "Short", phase, "TT-1")
        for _ in plan["setpoints_C"]:
            panel.wait_for("The UUT shows", 3 * 3600)
            panel.enter(site.trial.emulator.indication_C())
        shown.append(panel.wait_for("Done"))
        assert "LOCAL cool" in shown[-1]
        panel.press("ok")
        site.truth.channels[2].value_ohm -= 0.2
    assert "FAIL TT-1\nPASS channel 3\nPASS display" in shown[0] and "PASS TT-1" in shown[1]
    assert (
        site.rig.clock.now_s > 2 * 1800 and "trip.t90" not in site.rig.pico.files
    )  # no host spoke in all that time

    assert site.fetch(keep=True).runs == [1, 2]
    again = site.fetch()
    assert (again.runs, again.known, site.fetch().known, len(site.lab.runs())) == ([], 2, 0, 2)
    found, left = site.lab.results(1), site.lab.results(2)
    assert (found.warnings, found.run.job.dated_by) == ([], "the host's clock")
    assert (
        abs(
            datetime.datetime.fromisoformat(found.run.started_utc) - datetime.datetime.now(datetime.UTC)
        ).total_seconds()
        < 900
    )
    assert [run.comparisons["TT-1"].conformity.passed for run in (found, left)] == [False, True]
    for point in left.comparisons["channel 3"].conformity.points:
        true_K = (
            IEC.temperature(site.truth.true_reading("SIM-4-B", point.temperature_C)) - point.temperature_C
        )
        # The block's wells differ by up to 29 mK, which alone makes U 2/√3 times that.
        assert abs(point.error_K - true_K) < 0.03 < point.U_K < 0.04
    (tmp_path / "o.toml").write_text('run = 2\nas_found_run = 1\nunit = "TT-1"\n[item]\nserial = "4711"\n')
    draft = cli("certificate", "draft", tmp_path / "o.toml", "--lab", site.lab.folder, "--json").json
    text = " ".join(" ".join(page.extract_text() for page in PdfReader(draft["files"][0]).pages).split())
    assert re.search(
        "As found: conformity FAIL .* As left: Conformity PASS against the tolerance of 0.3 K", text
    )
    assert "location" in draft["warnings"][0]
    request.getfixturevalue("dcc_schema")(draft["files"][1])


PROBES = [
    {
        "r_tpw_ohm": 25.53817291,
        "its90": {
            "3": {"a": -1.2e-4, "b": 3.1e-5, "c1": 1e-6},
            "7": {"a": -1.3e-4, "b": -1.2e-5, "c": 3.1e-7},
        },
    },
    {"cvd": {"r0": 100.01234567, "a": 3.9091e-3, "b": -5.8e-7, "c": -4.1e-12}},
    {"cvd": {"r0": 999.87654321, "a": 3.9083e-3, "b": -5.775e-7, "c": -4.183e-12}},
]


def test_the_board_s_temperatures_are_the_host_s_within_half_a_millikelvin(site):
    site = site(single_precision=True)
    site.host(load_field, dict(enumerate(PROBES, 1)))
    board = Terminal(RigPort(site.rig), pause=site.rig.run)
    for channel, probe in enumerate([*map(probe_from, PROBES), IEC], 1):
        t_C = np.random.default_rng(channel).uniform(-200, 660, 300)
        found = [
            board.number(f"CALC:CONV:TEST? {ohm:.9f},(@{channel})")
            for ohm in probe.resistance([-200, 660, *t_C])
        ]
        assert 1e-5 < np.abs(np.array(found) - [-200, 660, *t_C]).max() < 5e-4
    assert board.number("MEAS:TEMP? (@4)") == pytest.approx(
        IEC.temperature(board.number("MEAS:FRES? (@4)")), abs=0.02
    )
    for ohms in ("0", "-5", "1E5"):
        assert (board.query(f"CALC:CONV:TEST? {ohms},(@1)"), board.query("SYST:ERR?")[:4]) == (
            "9.91E37",
            "-222",
        )


def test_the_rounding_is_real_and_the_statistics_and_the_pid_survive_it():
    load = SingleImporter()
    assert load("t90_core.numerics").polynomial([1.0, 1.0], 1e-8) == 1
    ours, exact = load("t90_core.stability").Trend(300, 5), Trend(300, 5)
    for step, noise in enumerate(np.random.default_rng(0).normal(0, 1e-3, 400).tolist()):
        time_s, value = 1e6 + 2 * step, 650 + 1e-5 * step + noise
        ours.add(single(time_s), single(value))
        exact.add(time_s, value)
    assert ours.mean == pytest.approx(exact.mean, abs=1e-4)
    assert (ours.drift_per_s, ours.scatter) == pytest.approx((exact.drift_per_s, exact.scatter), rel=0.02)


@pytest.mark.t90(single_precision=True)
def test_the_furnace_holds_in_single_precision(rig, board):
    board.do("SYST:HOST:TIM 99999", "FURN:RATE 20", "FURN:SETP 420", "OUTP ON")
    rig.run(5400)
    seen_C = []
    for _ in range(60):
        rig.run(10)
        seen_C.append(rig.lab.furnace.zones[0].indicated_C)
    assert max(abs(t_C - 420) for t_C in seen_C) < 0.03 and np.ptp(seen_C) < 0.04


def test_the_linearity_correction_is_the_host_s_too(site):
    site = site(ideal_adc=False, single_precision=True)
    with site.trial.station() as station:
        station.run(t90.LinearityJob(gains=(16,), currents=8))
    assert "from run 1" in site.host(load_field, lab=site.lab)[1]
    site.trial.emulator.move_thermometers("ice")
    site.rig.run(600)
    site.menu("Check the reference", "an ice point")
    shown_mK = float(re.search(r"reads\s+(\S+)", site.panel.wait_for("logged", 1800))[1])
    [run] = site.fetch().runs
    results = site.lab.results(run)
    assert results.reference_error_mK == pytest.approx(shown_mK, abs=0.2)
    assert abs(results.sets[0].board.linearity.factor(results.sets[0].conversion) - 1) > 2e-6  # 0.5 mK


def test_who_has_control(site):
    site = site()
    panel, board = site.panel, Terminal(RigPort(site.rig), pause=site.rig.run)
    site.start()
    panel.wait_for("wait")
    assert (board.query("*IDN?")[:3], board.query("SYST:CONT?")) == ("t90", "LOCAL")
    for command in ("FURN:SETP 300", "ROUT:SCAN (@1)", "*SAV", "FIEL:DEL job1,0"):
        board.send(command)
        assert "the front panel has control" in board.query("SYST:ERR?")
    assert "LOCAL heat" in panel.text
    board.do("OUTP OFF")
    assert "REMOTE" in panel.wait_for("A host has control") and not any(site.truth.powers)
    board.do("FURN:ZON 1", "FURN:SETP 100", "OUTP ON")
    site.rig.run(100)
    panel.press("ok")
    assert board.query("SYST:CONT?") == "REMOTE"
    panel.press("back")
    assert board.query("FURN:STAT?") in ("COOLING", "OFF")
    board.do("OUTP OFF")
    panel.wait_for("OK: take control")
    panel.press("ok")
    panel.wait_for("LOCAL")
    board.port.close()
    assert site.lab.run(*site.fetch().runs).reason == "stopped from a host"


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("relay_welded", "rise at zero power|cell over-temperature"),
        ("thermocouple_open", "thermocouple open"),
        ("heater_broken", "no heating"),
    ],
)
def test_trips_stop_a_plan_and_are_cleared_at_the_panel(site, fault, words):
    site = site()
    site.start()
    site.trial.faults.inject(fault)
    text = site.panel.wait_for("TRIPPED", 1200)
    assert re.search(words, " ".join(text.split())) and not any(site.truth.powers)
    site.panel.press("ok")
    assert "TRIPPED" in site.panel.text
    site.rig.run(3600 * (fault == "relay_welded"))
    site.panel.press("back")
    site.panel.wait_for(">1 SIM-4")
    run = site.lab.run(*site.fetch().runs)
    assert run.status == "aborted" and re.search(words, run.reason) and not any(site.truth.powers)


def test_the_reference_guards_the_block_against_a_chafed_thermocouple(site):
    site = site(plan={"setpoints_C": [400]})
    site.trial.faults.inject("thermocouple_chafed")
    site.start()
    text = " ".join(site.panel.wait_for("TRIPPED", 1200).split())
    reference_C, block_C = map(
        float, re.search(r"reads low reference (\S+) block (\S+) The heat is off", text).groups()
    )
    site.rig.run(600)
    assert 6 < reference_C - block_C < 12 and site.truth.peak_C < 100 and not any(site.truth.powers)
    with site.trial.station() as station, station.live({}) as context:
        assert f"The reference thermometer read {reference_C:.1f} °C while" in context.zones().trip
    assert site.lab.run(*site.fetch().runs).reason == "thermocouple reads low"


def test_a_reference_above_its_range_is_an_over_temperature(site):
    site = site()
    site.start()
    site.truth.uut.stand_in = 3
    assert "cell over-temperature" in " ".join(site.panel.wait_for("TRIPPED", 120).split())
    assert not any(site.truth.powers)


@pytest.mark.parametrize(
    ("kind", "words"),
    [("thermometer_pulled_out", "Is it in its well?"), ("sense_lead_open", "channel 1: open circuit")],
)
def test_a_plan_does_not_heat_on_without_its_reference(site, kind, words):
    site = site(plan={"setpoints_C": [400]})
    site.rig.run(400)
    site.start()
    site.trial.faults.inject(kind)
    assert words in " ".join(site.panel.wait_for("OK: go on", 900).split())
    assert "heat" not in site.panel.text and site.truth.peak_C < 80


def test_a_unit_that_is_pulled_out_is_read_again_and_then_asked_about(site):
    site = site()
    site.start()
    site.panel.wait_for("°C read", 1800)
    site.trial.faults.inject("thermometer_pulled_out", channel=3)
    assert re.search(r"UUT 3 is -1[5-7]\.\d K off", site.panel.wait_for(" K off", 1800))
    site.rig.operator.blunders.put_back(site.truth.channels[3])
    site.panel.choose("read again")
    site.panel.wait_for("Done", 1800)
    [point] = site.lab.results(*site.fetch().runs).comparisons["channel 3"].conformity.points
    true_K = IEC.temperature(site.truth.true_reading("SIM-4-B", point.temperature_C)) - point.temperature_C
    assert abs(point.error_K - true_K) < point.U_K < 0.05


def test_units_that_all_fail_alike_put_the_reference_in_doubt(site):
    site = site()
    site.trial.faults.inject("wrong_thermometer", amount=1)
    site.rig.run(20)
    site.start()
    assert re.search(r"All are -1\.[012] K off", site.panel.wait_for(" K off", 1800))
    site.panel.choose("keep")
    assert "FAIL channel 2" in site.panel.wait_for("Done")


def test_a_question_that_nobody_answers_ends_the_job_and_its_heat(site, monkeypatch):
    monkeypatch.setattr("t90_fw.field.panel._UNATTENDED_MS", 2_400_000)
    site = site(plan={"setpoints_C": [60], "resolution_K": 0.1})
    site.start()
    site.panel.wait_for("The UUT shows", 2300)
    assert "LOCAL cool" in site.panel.wait_for("Nobody answered", 2400)
    assert site.lab.run(*site.fetch().runs).reason.startswith("Nobody answered")


def test_a_plan_is_stopped_by_hand_by_a_time_out_or_by_a_fault(site):
    site = site(plan={"timeout_min": 30})
    panel = site.panel
    site.start()
    panel.press("back")
    panel.choose("Stop, and cool")
    site.start()
    panel.wait_for("°C read", 1800)
    site.rig.analog.wiring[3].sense_lead_open = True
    panel.wait_for("A channel has a", 300)
    panel.press("ok")
    site.host(load_field, plans=[FieldPlan(**PLAN | {"timeout_min": 5, "scatter_mK": 0.001})])
    site.start()
    panel.wait_for("not stable", 400)
    reasons = [site.lab.run(number).reason[:16] for number in site.fetch().runs]
    assert reasons == ["stopped at the p", "A channel has a ", "It was not stabl"]
    site.rig.run(600)
    assert not any(site.truth.powers)


def test_a_hold_by_hand_ends_when_nobody_has_been_there_for_eight_hours(site, monkeypatch):
    monkeypatch.setattr("t90_fw.field.panel._UNATTENDED_MS", 2_400_000)
    site = site()
    site.menu("Set a temperature")
    site.panel.enter(60)
    site.rig.run(2300)
    assert "LOCAL heat     60.0°C" in site.panel.text
    site.panel.wait_for("LOCAL cool", 200)


def test_a_full_flash_is_announced_and_no_job_is_lost(site):
    site = site()
    pico = site.rig.pico
    pico.flash_bytes -= pico.free_bytes() - 65536 - 50000
    site.menu("Cool down")
    site.panel.wait_for("Log: 1 more jobs")
    site.start()
    site.panel.wait_for("Done", 3600)
    site.panel.press("ok")
    kept = pico.files["job1.t90"]
    site.start()
    site.panel.wait_for("The log is full")
    assert pico.files["job1.t90"] == kept and pico.boots == 1
    with pytest.raises(T90Error, match="only with its CRC"):
        site.host(lambda session: session.command("FIEL:DEL job1,5"))
    assert site.fetch().runs == [1]
    site.start()
    pico.flash_full = True
    site.panel.wait_for("cannot be", 3600)
    assert "heat" not in site.panel.text


def test_after_a_power_cut_nothing_heats_and_the_operator_gives_the_date(site):
    site = site(plan={"setpoints_C": [35, 45]})
    site.start()
    site.panel.wait_for("2/2", 3600)
    site.trial.faults.inject("board_reset")
    site.rig.run(30)
    assert not any(site.truth.powers)
    site.start()
    today = datetime.datetime.now(datetime.UTC).date()
    assert str(today) in site.panel.wait_for("Today is")
    site.panel.press("up", "up", "up", "ok")
    site.panel.wait_for("Done", 7200)
    cut, whole = map(site.lab.results, site.fetch().runs)
    assert (cut.run.status, "power was cut" in cut.run.reason, cut.run.job.setpoints_C, len(cut.sets)) == (
        "aborted",
        True,
        (35,),
        9,
    )
    assert (whole.run.day - today).days == 3 and "Its date" in whole.warnings[0]


def test_dates():
    for day in range(19000, 47000, 7):
        assert date_text(day) == str(datetime.date(1970, 1, 1) + datetime.timedelta(day))


def test_a_log_of_format_1_and_damaged_ones(stored, request):
    data = (request.path.parent / "fixtures" / "job_v1.t90").read_bytes()
    with t90.Lab(stored) as lab:
        [point] = lab.results(import_job(lab, data)).comparisons["channel 2"].points
        assert (point.temperature_C, IEC.temperature(point.reading)) == pytest.approx((40, 40), abs=0.6)
        assert import_job(lab, data.replace(b"readings", b"reedings")) is None
        with pytest.raises(t90.InputError, match="no intact first record"):
            import_job(lab, data[5:])
    assert "damaged" in parse_log(data.replace(b"readings", b"reedings")).ending


def test_the_commands(cli, emulate, examples, stored, tmp_path):
    port = "--port", emulate("--field", "--speed", 20)
    loaded = cli(
        "field",
        "load",
        examples / "probe_bsn.toml",
        "--channel",
        1,
        "--plan",
        examples / "field_plan.toml",
        "--lab",
        stored,
        *port,
    )
    assert (loaded.status, "Channel 1: BSN example SPRT" in loaded.out) == (0, True), loaded.err
    status = cli("field", "status", *port, "--json").json
    assert (status["probes"], status["plans"], status["standard_ohm"]) == (
        {"1": "BSN example SPRT"},
        ["Process Pt100s"],
        25,
    )
    assert "no new job" in cli("field", "fetch", "--lab", stored, *port).out
    assert "IEC" in cli("field", "load", "--iec", "--channel", 1, *port).out
    (tmp_path / "p.toml").write_text('name = "Ω"\nsetpoints_C = [50]\ntolerance_K = 1')
    for arguments, words in (
        ([examples / "probe_bsn.toml"], "with --channel"),
        (["--plan", tmp_path / "p.toml"], "plain letters"),
        ([examples / "probe_bsn.toml", "--channel", 5], "no channel 5"),
    ):
        assert words in cli("field", "load", *arguments, *port).err


def test_everything_runs_under_micropython(site, micropython):
    site = site(micropython=True, plan={"resolution_K": 0.1})
    panel = site.panel
    site.start()
    panel.wait_for("wait")
    assert site.host(lambda session: session.command("SYST:CONT?")) == "LOCAL"
    panel.wait_for("The UUT shows", 3600)
    panel.enter(40.1)
    panel.wait_for("Done")
    panel.press("ok")
    site.trial.emulator.move_thermometers("cell")
    site.menu("Set a temperature")
    panel.enter(121)
    site.menu("Watch a cell", "melt")
    panel.wait_for("melt 11", 7200)
    assert site.host(lambda session: session.command("*IDN?")).startswith("t90")  # which ends no watch
    site.rig.run(600)
    assert float(re.search(r"melt (\S+)°C", panel.text)[1]) == pytest.approx(
        site.truth.uut.temperature_C, abs=0.01
    )
    site.host(lambda session: session.command("OUTP OFF"))
    assert site.lab.run(*site.fetch().runs).status == "finished"
    assert site.host(lambda session: float(session.command("ROUT:SCAN (@1);:MEAS:TEMP? (@1)"))) > 100
    site.rig.run(1000)
    assert site.rig.pico.boots == 1


POWER_CUT = """
import io, os, vfs
from t90_core import frames
from t90_fw.drivers.flash import Flash
from t90_fw.field.job import Job

class Cut(BaseException):
    pass

class Chip:
    def __init__(self):
        self.data, self.left = bytearray(b"\\xff" * 4096 * 24), -1
    def readblocks(self, block, buffer, offset=0):
        buffer[:] = self.data[block * 4096 + offset : block * 4096 + offset + len(buffer)]
    def writeblocks(self, block, buffer, offset=0):
        self.change(block * 4096 + offset, buffer)
    def ioctl(self, operation, block):
        if operation == 6:
            self.change(block * 4096, b"\\xff" * 4096)
        return {4: 24, 5: 4096}.get(operation, 0)
    def change(self, start, data):
        if self.left == 0:
            raise Cut
        self.left -= 1
        size = len(data) // 2 if self.left == 0 else len(data)  # the last one is left half done
        self.data[start : start + size] = data[:size]
        if self.left == 0:
            raise Cut

def mount(chip):
    try:
        vfs.umount("/flash")
    except OSError:
        pass
    vfs.mount(vfs.VfsLfs2(chip, progsize=256), "/flash")
    os.chdir("/flash")

flash, cuts = Flash(io, os), 0
while True:
    cuts += 1
    chip, written = Chip(), 0
    vfs.VfsLfs2.mkfs(chip, progsize=256)
    mount(chip)
    flash.write("settings", {"standard": 1})
    chip.left = cuts
    try:
        job = Job(flash, {})
        for number in range(7):
            written = number + 1
            job.add("point", [number] * 300)
            flash.write("settings", {"standard": 2})
        break
    except Cut:
        pass
    survivor = Chip()
    survivor.data[:] = chip.data
    mount(survivor)
    assert flash.read("settings") in ([{"standard": 2}] if written > 1 else [{"standard": 1}, {"standard": 2}])
    lines = flash.part("job1", 0, -1).split(b"\\n")[:-1] if flash.numbers("job") else []
    assert [frames.decode(line)[1] for line in lines] == list(range(len(lines)))
    assert written <= len(lines) <= written + 1, (cuts, written, len(lines))
    Job(flash, {}).add("end", "")
print("survived", cuts - 1)
"""


def test_a_power_cut_at_any_write_on_littlefs_loses_at_most_that_record(micropython, tmp_path):
    t90_image.build(tmp_path)
    environment = {**os.environ, "MICROPYPATH": str(tmp_path)}
    run = subprocess.run(
        [micropython, "-X", "heapsize=64M", "-c", POWER_CUT], env=environment, capture_output=True, text=True
    )
    assert run.stdout.startswith("survived") and int(run.stdout.split()[1]) > 50, run.stdout + run.stderr
