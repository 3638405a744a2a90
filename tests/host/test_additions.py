"""A kind of sensor is one file and one line, and a kind of run is one folder and one line."""

import importlib
import math
import sqlite3
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest
from pypdf import PdfReader

import t90
from t90.certificate.dcc import dsi_unit
from t90.emulation import Emulator
from t90.methods import registry
from t90.metrology.quantities import Quantity
from t90.sensors import kinds

R25_OHM, BETA_K = 1002.0, 3920.0
VOLTAGE = Quantity("voltage", "E", "µV", "uV", (-1e5, 1e5))


def thermistor_ohm(temperature_C):
    return R25_OHM * math.exp(BETA_K * (1 / (temperature_C + 273.15) - 1 / 298.15))


def pdf_text(path):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(path).pages).split())


@pytest.fixture(autouse=True)
def additions(monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(Path(__file__).parent / "additions")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def thermistors(monkeypatch):
    """A lab with no instruments runs on the PC's clock, which is made virtual here."""
    slept_s = []
    clock = SimpleNamespace(sleep=slept_s.append, monotonic=lambda: sum(slept_s))
    monkeypatch.setattr("t90.instruments.connected.time", clock)
    monkeypatch.setitem(kinds.KINDS, "thermistor", importlib.import_module("beta_thermistor").BetaThermistor)


@pytest.fixture
def ice_checks(monkeypatch):
    monkeypatch.setitem(registry.FOLDERS, "ice check", "ice_check")


def test_a_new_sensor_is_fitted_saved_and_converted(thermistors, cli):
    rows = [f"{t_C},{thermistor_ohm(t_C)!r}" for t_C in (0, 20, 40, 60, 80)]
    Path("points.csv").write_text("\n".join(["temperature_C,resistance_ohm", *rows]))
    fit = cli("fit", "points.csv", "--model", "beta", "--save-probe", "probe.toml", "--json")
    assert fit.json["coefficients"] == pytest.approx({"r25_ohm": R25_OHM, "beta_K": BETA_K})
    assert fit.json["warnings"] == []
    converted = cli("convert", "--probe", "probe.toml", thermistor_ohm(37), "--json")
    assert converted.json["temperature_C"] == pytest.approx([37])
    back = cli("convert", "--probe", "probe.toml", "--to", "signal", 25, "--json")
    assert back.json["resistance_ohm"] == pytest.approx([R25_OHM])
    assert "outside this probe's range" in cli("convert", "--probe", "probe.toml", 1).err


class Typist:
    """An operator who types what a perfect Pt100 and the thermistor read, in a bath that is at its setpoint."""

    def __init__(self):
        self.bath_C = self.typed = None

    def begin(self, task):
        self.typed = not task.question
        if task.action == "set_source":
            self.bath_C = task.amount
        if task.between:
            pt100_ohm = 100 * (1 + 3.9083e-3 * self.bath_C - 5.775e-7 * self.bath_C**2)
            self.typed = pt100_ohm if task.serial == "PT" else thermistor_ohm(self.bath_C)

    def answer(self):
        return self.typed


THERMISTOR_LAB = """
standard = "inside"
standards.inside = { certified_ohm = 100, certified_on = 2020-01-01 }
baths.water = { driver = "manual", min_C = 5, max_C = 95, zone = [[5, 0, 0, 0], [95, 0, 0, 0]] }
[thermometers.NTC]
channel = 2
sensor = "thermistor"
nominal_ohm = 1000
self_heating_mK = 0
u_short_drift_mK = 0
u_hysteresis_mK = 0
[thermometers.PT]
channel = 1
nominal_ohm = 100
probe = { cvd = { r0 = 100, a = 3.9083e-3, b = -5.775e-7 } }
U_mK = 20
u_drift_mK = 0
u_short_drift_mK = 0
[readout]
driver = "manual"
u_drift_ppm = 0
resolution_ohm = 0
corrections = { 0 = [[50, 0, 0], [3000, 0, 0]] }
"""


def test_a_new_sensor_is_calibrated_by_comparison_and_certified(thermistors):
    Path("lab.toml").write_text(THERMISTOR_LAB)
    fit = t90.FitOptions(tolerance_class="HALF")
    job = t90.ComparisonJob(
        reference="PT", uuts=["NTC"], setpoints_C=(10, 30, 50, 70), order="given", fit=fit
    )
    with t90.Lab() as lab, t90.Station(lab, Typist()) as station:
        found = station.run(job).comparisons["NTC"]
        text = pdf_text(t90.draft_certificate(t90.Order(run=1), lab).files[0])
    assert found.fit.coefficients == pytest.approx({"r25_ohm": R25_OHM, "beta_K": BETA_K})
    assert [budget.U for budget in found.budgets] == pytest.approx([0.020] * 4, rel=1e-3)
    assert (found.U_at(40), found.conformity.passed, found.warnings) == (
        pytest.approx(0.020, rel=0.01),
        True,
        [],
    )
    # At 30 °C, 20 mK is 20 mK · R·β/T², which is 0.69 Ω.
    for words in ("Item Thermistor", "Coefficients of the β equation", "3920.000", "806.66 0.69"):
        assert words in text


def test_a_tolerance_needs_a_kind_of_sensor_with_a_standard_curve(thermistors):
    with pytest.raises(t90.InputError, match="has no standard curve to apply a tolerance to"):
        t90.FitOptions(tolerance=0.5).judge(kinds.KINDS["thermistor"], [25.0], [1000.0], [0.01], [2.0])


def test_a_run_follows_a_new_sensor_by_its_own_curve(thermistors):
    Path("lab.toml").write_text(THERMISTOR_LAB.replace("nominal_ohm = 1000", "nominal_ohm = 700"))
    job = t90.ComparisonJob(reference="PT", uuts=["NTC"], setpoints_C=(30,))
    with t90.Lab() as lab, t90.Station(lab, Typist()) as station:
        # 806.66 Ω is 21.8 °C for a thermistor of 700 Ω, and would be 39 °C for platinum.
        with pytest.raises(t90.T90Error, match="NTC reads about 22 °C"):
            station.run(job)
        assert lab.run().status == "failed"


def test_the_fixed_points_refuse_a_sensor_that_is_not_platinum(thermistors):
    Path("lab.toml").write_text(THERMISTOR_LAB + "[cells.TPW]\ndepth_mm = 200\n")
    with t90.Lab() as lab, pytest.raises(t90.InputError, match="NTC is a thermistor"):
        lab.plan(t90.FixedPointJob(subranges={"NTC": ()}))


def test_an_unknown_kind_of_sensor_is_refused():
    Path("lab.toml").write_text(THERMISTOR_LAB)
    with pytest.raises(t90.InputError, match=r"thermometers\.NTC\.sensor: 'thermistor' is not a known kind"):
        t90.Lab()


@pytest.fixture
def checked_in_ice(ice_checks, cli):
    cli("init", "--emulator", "--comparison", "--seed", 4)
    return cli("ice-check", "SIM-4-A", "--count", 20, "--json")


def test_a_new_method_is_run_shown_exported_and_certified(checked_in_ice, cli):
    ice_ohm = checked_in_ice.json["ice_ohm"]
    assert ice_ohm == pytest.approx(Emulator(4, equipment="comparison").true_reading("SIM-4-A", 0), abs=0.005)
    assert "ice-check" in cli("--help").out
    assert "SIM-4-A in ice" in cli("runs").out
    assert f"R(0 °C) = {ice_ohm:.4f} Ω" in cli("results").out
    assert cli("budget", 1, "--json").json["ice"]["U"] == pytest.approx(0.002, rel=1e-4)
    assert cli("export", 1).status == 0
    assert f"r0_ohm,{ice_ohm}" in Path("run-1", "results.csv").read_text("utf-8")
    pdf = cli("certificate", "draft", 1, "--json").json["files"][0]
    assert f"{ice_ohm:.4f} 0.0020 2.00" in pdf_text(pdf)


def test_a_run_of_a_method_that_is_gone_blocks_no_other(checked_in_ice, cli, monkeypatch):
    compare = ["compare", "run", "SIM-4-A", "--reference", "SIM-4", "--setpoints=0", "--order", "given"]
    monkeypatch.delitem(registry.FOLDERS, "ice check")
    assert cli(*compare, "--cycles", 2, "--window", 2, "--drift", 10).status == 0
    listed = cli("runs", "--json").json
    assert [(run["status"], run["job"]["kind"]) for run in listed["runs"]] == [
        ("unreadable", "ice check"),
        ("finished", "comparison"),
    ]
    assert "of a kind, 'ice check', that this t90 does not know" in listed["warnings"][0]
    assert cli("results", 2).status == 0
    assert (cli("results", 1).status, cli("resume", 1).status, cli("export", 1).status) == (1, 2, 0)
    assert len(Path("run-1", "readings.csv").read_text("utf-8").splitlines()) > 20


def add_copy_of_run_1(folder, job="job", settings="settings", event=None):
    with closing(sqlite3.connect(folder / "lab.sqlite")) as database, database:
        database.execute(
            f"INSERT INTO runs SELECT NULL, started_utc, {job}, {settings}, standard_ohm FROM runs"
        )
        if event:
            database.execute(
                "INSERT INTO events VALUES (NULL, 2, 0, '2030-01-01T00:00:00+00:00', ?, ?)", event
            )


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"job": """'{"kind": "thermocouple", "type": "S"}'"""}, "of a kind, 'thermocouple'"),
        ({"job": """'{"kind": ["a"]}'"""}, "of a kind"),
        ({"job": "json_set(job, '$.repeats', 99)"}, "its job is not valid"),
        ({"job": "'[1, 2'"}, "damaged"),
        ({"settings": "json_set(settings, '$.ovens', 1)"}, "ovens: this is not a known key"),
        ({"settings": "'null'"}, "damaged"),
        ({"job": "NULL", "settings": "'{}'"}, "its settings are not valid"),
        ({"event": ("Quenched", "{}")}, "an event, 'Quenched'"),
        ({"event": ("Note", '{"text": "", "colour": 1}')}, "an event, 'Note'"),
    ],
)
def test_a_run_that_cannot_be_read_is_listed_as_such_and_blocks_no_other(stored, cli, change, reason):
    before = cli("results", 1, "--lab", stored, "--json").json
    add_copy_of_run_1(stored, **change)
    assert cli("results", 1, "--lab", stored, "--json").json == before
    [_, unreadable] = cli("runs", "--lab", stored, "--json").json["runs"]
    assert unreadable["status"] == "unreadable" and reason in unreadable["reason"]
    for command in (["history"], ["budget", 1], ["read", "--seconds", 2], ["run", "SIM-4", "--dry-run"]):
        assert cli(*command, "--lab", stored).status == 0
    shown = cli("results", 2, "--lab", stored)
    assert shown.status == 1 and reason in shown.out
    for command in (["budget", 2, "--fill-missing"], ["certificate", "draft", 2], ["resume", 2]):
        assert cli(*command, "--lab", stored).status == 2


def test_a_readout_must_declare_the_quantity_of_a_sensor(thermistors, monkeypatch):
    monkeypatch.setattr(kinds.KINDS["thermistor"], "QUANTITY", VOLTAGE)
    Path("lab.toml").write_text(
        THERMISTOR_LAB.replace('[readout]\ndriver = "manual"', '[readout]\ndriver = "board"')
    )
    with t90.Lab() as lab, pytest.raises(t90.InputError, match="cannot measure the voltage of NTC"):
        lab.plan(t90.ComparisonJob(reference="PT", uuts=["NTC"], setpoints_C=(30,)))


def test_a_source_is_steered_by_hand_only_during_live_readings(trial):
    lab = trial()
    with lab.station() as station, pytest.raises(t90.InputError, match=r"station\.live\(\)"):
        station.heat_to(100, 3, "three-zone")
    assert not any(lab.truth.powers)


def test_the_kind_of_sensor_limits_the_nominal_resistance(thermistors):
    Path("lab.toml").write_text(THERMISTOR_LAB.replace("nominal_ohm = 1000", "nominal_ohm = 10000"))
    with t90.Lab() as lab:
        assert lab.config.thermometers["NTC"].nominal_ohm == 10000
    Path("lab.toml").write_text(THERMISTOR_LAB.replace("nominal_ohm = 100\n", "nominal_ohm = 10000\n"))
    with pytest.raises(t90.InputError, match=r"PT\.nominal_ohm: 10000 is not allowed.* to 1100 Ω"):
        t90.Lab()


def compare_thermistor_file(heading="resistance_ohm", **options):
    """The thermistor comes back to 30 °C reading 50 mK high, and to the ice point reading 20 mK high."""
    Path("reference.toml").write_text("[cvd]\nr0 = 100\na = 3.9083e-3\nb = -5.775e-7\n")
    rows = [f"setpoint_C,standard_ohm,{heading}"]
    for t_C, error_K in ((0, 0), (30, 0), (50, 0), (70, 0), (30, 0.05), (0, 0.02)):
        rows.append(
            f"{t_C},{100 * (1 + 3.9083e-3 * t_C - 5.775e-7 * t_C**2)!r},{thermistor_ohm(t_C + error_K)!r}"
        )
    Path("readings.csv").write_text("\n".join(rows))
    return t90.compare_files("readings.csv", "reference.toml", model="beta", **options)[0][""]


def test_every_kind_of_sensor_has_its_hysteresis_and_its_stability_in_the_budget(thermistors):
    terms = {term.name: term for term in compare_thermistor_file().budgets[0].terms}
    # Three fifths of the drift fell between the two visits to 30 °C, where the loop is not at its widest.
    assert terms["unit hysteresis"].u == pytest.approx(
        (0.050 - 0.020 * 3 / 5) / (4 * 30 * 40 / 70**2) / math.sqrt(3), rel=0.01
    )
    assert terms["unit stability at 0 C"].u == pytest.approx(0.020 / 2 / math.sqrt(3), rel=0.01)


def test_a_term_of_another_kind_of_sensor_is_counted_and_not_dropped(thermistors, monkeypatch):
    monkeypatch.setattr(kinds.KINDS["thermistor"], "TERMS", ())
    Path("terms.csv").write_text("name,value,unit\nUUT: self-heating,500,mK\n")
    terms = {term.name: term for term in compare_thermistor_file(terms="terms.csv").budgets[0].terms}
    assert terms["unit self-heating"].contribution == pytest.approx(0.5)


def test_a_readout_s_ohms_are_never_applied_to_another_quantity(thermistors, monkeypatch):
    monkeypatch.setattr(kinds.KINDS["thermistor"], "QUANTITY", VOLTAGE)
    Path("readout.csv").write_text(
        "channel,reading_ohm,correction_ohm,U_ohm\n1,50,0,0\n1,200,0,0\n2,100,5,0\n2,5000,5,0\n"
    )
    found = compare_thermistor_file("voltage_uV", readout="readout.csv")
    assert found.points[0].reading == pytest.approx(thermistor_ohm(0))
    assert "unit channel certificate" in found.warnings[-1].values["terms"]
    Path("terms.csv").write_text("name,value,unit\nunit channel drift,1,ohm\n")
    with pytest.raises(t90.InputError, match="cannot convert its unit 'ohm'"):
        compare_thermistor_file("voltage_uV", terms="terms.csv")


def test_a_run_of_another_quantity_states_no_current_and_lacks_the_readout_s_terms(thermistors, monkeypatch):
    monkeypatch.setattr(kinds.KINDS["thermistor"], "QUANTITY", VOLTAGE)
    Path("lab.toml").write_text(THERMISTOR_LAB.replace("[3000, 0, 0]", "[120, 0, 0], [3000, 5, 0]"))
    job = t90.ComparisonJob(reference="PT", uuts=["NTC"], setpoints_C=(10, 20, 30, 40), order="given")
    with t90.Lab() as lab, t90.Station(lab, Typist()) as station:
        results = station.run(job)
        text = pdf_text(t90.draft_certificate(t90.Order(run=1), lab).files[0])
    assert results.comparisons["NTC"].points[0].reading == pytest.approx(thermistor_ohm(10))
    assert [failure.code for failure in results.failures["NTC"]] == ["terms_missing"]
    assert "µV" in text.replace("μ", "µ") and "measuring current" not in text


def test_r0_cannot_be_fixed_in_a_model_that_has_none(thermistors):
    with pytest.raises(t90.InputError, match="has no R0"):
        compare_thermistor_file(r0_ohm=3300)


@pytest.mark.parametrize(
    ("unit", "spelt"),
    [
        ("1", r"\one"),
        ("mΩ", r"\milli\ohm"),
        ("°C⁻⁴", r"\degreecelsius\tothe{-4}"),
        ("K⁻¹", r"\kelvin\tothe{-1}"),
        ("µV/K²", r"\micro\volt\kelvin\tothe{-2}"),
    ],
)
def test_the_xml_has_a_spelling_for_the_units_of_a_new_sensor(unit, spelt):
    assert dsi_unit(unit) == spelt


def test_a_unit_without_a_spelling_in_the_xml_is_refused():
    with pytest.raises(t90.T90Error, match="cannot write the unit furlong"):
        dsi_unit("furlong")
