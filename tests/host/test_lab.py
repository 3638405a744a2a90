"""lab.toml, results from the records, export, history, and the headless commands."""

import csv
import datetime
import io
import tomllib

import openpyxl
import pytest

import t90
from t90.cli.terminal import ConsoleOperator
from t90.config.equipment import Cell, StandardResistor
from t90.engine.events import Sample
from t90.engine.operator import OperatorGone, Task
from t90.lab.follow import Follower
from t90.methods.fixed_points.immersion import judge_immersion
from t90.metrology.control_chart import chart_warnings
from t90.metrology.outliers import critical_value, without_outliers


def edit(folder, old, new):
    path = folder / "lab.toml"
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def test_init_writes_a_lab_that_plans_and_is_never_overwritten(cli, tmp_path):
    assert cli("init", tmp_path).status == 0
    edit(tmp_path, "# [recipes.all]", "[recipes.all]")
    usual = cli("run", "SPRT-1:8", "--dry-run", "--lab", tmp_path, "--json").json["stages"]
    edit(tmp_path, "# hold_min = 120.0", "hold_min = 60")
    shorter = cli("run", "SPRT-1", "--subrange", 8, "--dry-run", "--lab", tmp_path, "--json").json["stages"]
    assert [(a["point"], a["estimate_s"] - b["estimate_s"]) for a, b in zip(usual, shorter, strict=True)][
        2:5
    ] == [
        ("Zn", 3600),
        ("TPW", 0),
        ("Sn", 3600),
    ]
    assert (cli("init", tmp_path).status, "hold_min = 60" in (tmp_path / "lab.toml").read_text("utf-8")) == (
        2,
        True,
    )


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            "depth_mm",
            "depth",
            "cells.TPW.depth: this is not a known key. Did you mean depth_mm? The keys are serial,",
        ),
        (
            "channel = 1",
            "channel = 7",
            "thermometers.SPRT-1.channel: 7 is not allowed. It must be a number from 1 to 4",
        ),
        ("certified_ohm = 25.0", "certified_ohm = nan", "certified_ohm: nan is not allowed"),
        ("certified_ohm = 25.0", "", "standards.25-ohm.certified_ohm: this key is missing"),
        ("zones = 3", "zones = 2", "zones: 2 is not allowed. It must be 1 or 3"),
        ("name =", "nmae =", "nmae: this is not a known key. Did you mean name?"),
        ('standard = "25-ohm"', 'standard = "x"', "standard: 'x' is not known. Use one of: 25-ohm"),
        ('furnace = "three-zone"', "", "cells.Sn.furnace: this key is missing. Use one of: three-zone"),
        ("limit_C = 700.0", "limit_C = 420", "cells.Zn.furnace: its limit_C must be at least 435"),
        ("[cells.Ga]", "[cells.Pb]", "cells: 'Pb' is not known"),
        ("[cells.Ga]", "[cells.eH2-17]", "temperature_C: eH2-17 and eH2-20 need it"),
        ("[cells.Ga]", "[cells.Ga]\ndelta_2h_permil = -80", "only water has isotope corrections"),
        ("[cells.Ga]", '[cells.Ga]\nfurnace = "three-zone"', "only In, Sn, Zn, Al and Ag have a furnace"),
        (
            "# [recipes.all]",
            "[recipes.Zn]\nhold_min = -1",
            "recipes.Zn.hold_min: -1 is not allowed. It must be a number from 0 to 6000",
        ),
        (
            "# [recipes.all]",
            "[recipes.all]\ncurrents = [1, 1]",
            "recipes.all.currents: the list must begin with 1",
        ),
        ("version = 1", "version = 2", "Upgrade t90"),
    ],
)
def test_a_mistake_in_lab_toml_is_named_with_what_is_allowed(cli, tmp_path, old, new, words):
    cli("init", tmp_path)
    edit(tmp_path, old, new)
    outcome = cli("runs", "--lab", tmp_path)
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert words in outcome.err


def test_the_standards_value_and_the_cells_correction():
    standard = StandardResistor(
        certified_ohm=100,
        certified_on=datetime.date(2020, 1, 1),
        drift_ppm_per_year=0.5,
        alpha_ppm_per_K=2,
        bath_C=23.5,
    )
    assert standard.value_ohm(datetime.date(2024, 1, 1)) == pytest.approx(100.0003, abs=1e-9)
    # Continental water freezes 63 µK low, so its readings are corrected upwards.
    water = Cell(
        point="TPW",
        depth_mm=200,
        offset_mK=0.02,
        delta_2h_permil=-87,
        delta_17o_permil=-6,
        delta_18o_permil=-12,
    )
    assert water.correction_mK == pytest.approx(0.054636 + 0.000342 + 0.007692 - 0.02)


@pytest.mark.parametrize(("count", "published"), [(8, 2.126), (10, 2.290), (20, 2.709), (30, 2.908)])
def test_grubbs_critical_values(count, published):
    """Grubbs and Beck, Technometrics 14 (1972), at 2.5 % on one side."""
    assert critical_value(count) == pytest.approx(published, abs=0.0015)


def test_grubbs_on_the_uranium_example_of_tietjen_and_moore():
    values = [199.31, 199.53, 200.19, 200.82, 201.92, 201.95, 202.18, 245.57]
    assert without_outliers(values) == values[:-1]
    assert without_outliers([1.0] * 8) == [1.0] * 8


def test_immersion_against_the_hydrostatic_line():
    # Zinc: 2.7 mK/m, and W changes by 0.0034954 a kelvin.
    ohms = [
        25 * (2.5689173 + 0.0034954 * (-2.7e-6 * mm + extra_K))
        for mm, extra_K in ((0, 0), (20, 0), (40, -0.0012))
    ]
    result = judge_immersion("Zn", [0, 20, 40], ohms)
    assert result.departures_mK == pytest.approx([0, 0, -1.2], abs=0.001)
    assert (result.heat_flux_mK, result.passed) == (pytest.approx(1.2 / 3**0.5, abs=0.001), False)


@pytest.mark.parametrize(
    ("values_mK", "found"),
    [
        ([0, 0.1, -0.1, 0.2, 0, -0.2, 0.1], []),
        ([0, 2.5], ["step of +2.50 mK at value 2"]),
        ([0, 0.1, -0.1, 3.0, 3.1, 2.9, 3.0], ["step of +3.10 mK at value 4"]),
        ([0, 0.3, 0.6, 0.9, 1.2, 1.5], ["drift of +1.50 mK over 6 values"]),
        ([0, -2, -4, -6, -8], ["drift of -8.00 mK over 5 values"]),
    ],
)
def test_control_charts_tell_a_step_from_a_drift(values_mK, found):
    assert chart_warnings(values_mK) == [f"a {words}" for words in found]


def test_results_export_and_history_come_from_the_records(cli, trial, tmp_path):
    lab = trial()
    lab.lab.config = lab.lab.config.model_copy(update={"name": "=1+1"})
    first, folder = lab.run(11), lab.lab.folder
    [calibration] = first.calibrations["SIM-4"]
    lab.truth.unit.value_ohm *= 1 + 0.003 * 0.0039885  # a knock of 3 mK
    lab.run()
    edit(folder, "certified_ohm = 25.0", "certified_ohm = 25.1")  # which no past result may notice
    again = cli("results", 1, "--lab", folder, "--json").json["calibrations"][0]
    assert (again["coefficients"], again["r_tpw_ohm"]) == (calibration.coefficients, calibration.r_tpw_ohm)

    out = tmp_path / "out"
    assert cli("export", out, "--run", 1, "--lab", folder).status == 0
    assert cli("export", out, "--lab", folder).status == 2
    with open(out / "readings.csv", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    first_set = first.sets[0]
    ohms = [
        25 * int(r["sum_x"]) / int(r["sum_s"])
        for r in rows
        if first_set.event.first_s <= float(r["time_s"]) <= first_set.event.last_s
    ]
    assert (len(ohms), sum(ohms) / 32) == (32, pytest.approx(first_set.mean_ohm, abs=2e-6))
    probe = t90.load_probe(out / "probe-SIM-4-11.toml")
    assert probe.temperature(calibration.r_tpw_ohm * calibration.w["Ga"]) == pytest.approx(29.7646, abs=1e-6)

    cli("export", tmp_path / "run.xlsx", "--run", 1, "--lab", folder)
    book = openpyxl.load_workbook(tmp_path / "run.xlsx")
    assert book["readings"].max_row == len(rows) + 1
    assert [cell.value for cell in book["results"][3]] == [
        "SIM-4",
        11,
        "a",
        pytest.approx(calibration.coefficients["a"]),
    ]

    history = cli("history", "--lab", folder, "--json", "--plot", tmp_path / "charts.png").json
    assert [len(chart["values"]) for chart in history["charts"]] == [3, 1]
    assert history["charts"][0]["changes_mK"][2] == pytest.approx(3, abs=0.2)
    assert "R(TPW) (simulated) shows a step of +" in history["warnings"][0]
    assert (tmp_path / "charts.png").read_bytes().startswith(b"\x89PNG")


def test_a_serial_number_stays_text_in_an_export(cli, trial, tmp_path):
    folder, serial = trial().lab.folder, "=1+1'); --[b]Şđ"
    edit(folder, "[thermometers.SIM-4]", f'[thermometers."{serial}"]')
    assert serial in cli("run", serial, "--lab", folder).out
    cli("export", tmp_path / "out", "--lab", folder)
    cli("export", tmp_path / "out.xlsx", "--lab", folder)
    assert (tmp_path / "out" / "sets.csv").read_text("utf-8-sig").splitlines()[1].startswith(f"'{serial},")
    cell = openpyxl.load_workbook(tmp_path / "out.xlsx")["sets"]["A2"]
    assert (cell.value, cell.data_type) == (serial, "s")


def test_a_lab_of_format_1_still_opens(cli, stored):
    folder = stored
    assert tomllib.loads((folder / "lab.toml").read_text("utf-8"))["version"] == 1
    [calibration] = cli("results", 1, "--lab", folder, "--json").json["calibrations"]
    truth = t90.emulation.Emulator(4, subrange=11).true_coefficients()
    assert calibration["coefficients"]["a"] == pytest.approx(truth["a"], abs=0.001 * 0.00395 / 0.118)  # 1 mK


def test_reading_and_steering_by_hand(cli, emulate, trial, tmp_path):
    (tmp_path / "s.toml").write_text(
        'commands = ["FURN:LIM 10"]\n[[fault]]\nkind = "leads_shorted"\nchannel = 2'
    )
    where = (
        "--lab",
        trial().lab.folder,
        "--port",
        emulate("--speed", 200, "--scenario", tmp_path / "s.toml"),
        "--json",
    )
    outcome = cli("read", "--channel", 3, "--channel", 2, "--current", 2, *where)
    resistor, shorted = outcome.json["channels"]
    assert (resistor["mean_ohm"], resistor["current_mA"]) == (pytest.approx(100, rel=1e-4), 2)
    assert (outcome.status, shorted["mean_ohm"], "short circuit" in outcome.err) == (1, None, True)
    assert (
        cli("read", *where).json["channels"][0]["provisional_C"] is None
    )  # it has not been to the water point
    assert "above the limit of 10.0 °C" in cli("furnace", *where).err
    assert "name the furnace that is wired in" in cli("furnace", "--setpoint", 80, *where).err
    assert (
        cli("furnace", "--clear", "--setpoint", 80, "--name", "three-zone", *where).json["state"] == "heating"
    )
    assert cli("furnace", "--off", *where).json["state"] == "off"


def test_the_console_waits_with_a_bell_and_stops_when_nobody_is_there(monkeypatch, capsys):
    monkeypatch.setattr("sys.stdin", io.StringIO("\nperhaps\nYes\n"))
    operator = ConsoleOperator()

    def ask(task):
        operator.begin(task)
        while (answer := operator.answer()) is None:
            pass
        return answer

    assert [ask(Task("load")), ask(Task("confirm", question="?")), ask(Task("confirm", question="?"))] == [
        True,
        True,
        False,
    ]
    assert capsys.readouterr().err.count("\a") == 4
    with pytest.raises(OperatorGone):
        ask(Task("load"))


def test_watch_follows_a_log_as_it_is_written_in_any_pieces(examples, tmp_path):
    data, path = (examples / "synthetic_tin_freeze.csv").read_bytes(), tmp_path / "log.csv"
    follower, values, phases = Follower(path), [], []
    for end in [*range(0, len(data), 997), len(data)]:
        path.write_bytes(data[:end])
        values += [event.temperature_C for event in follower.news() if isinstance(event, Sample)]
        phases.append(follower.tracker.phase)
    assert values == [float(line.split(b",")[1]) for line in data.splitlines()[2:]]
    assert list(dict.fromkeys(phases))[-2:] == ["plateau", "ended"]
    assert follower.tracker.result().value == pytest.approx(231.928, abs=1e-4)


def test_watch_headless(cli, examples, tmp_path):
    outcome = cli("watch", examples / "synthetic_tin_freeze.csv", "--headless")
    assert (outcome.status, "Recalescence" in outcome.out) == (0, True)
    assert outcome.out.splitlines()[-1].startswith("Ended: freeze at 231.928")
    assert "Start the logger first" in cli("watch", tmp_path / "none.csv").err
