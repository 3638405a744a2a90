"""In published_fits.json, "published" values are the sources' own (see t90/examples/README.md). The others
were computed from the same readings by an independent program."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from t90 import InputError, PointReading, Probe, fit_fixed_points, load_probe
from t90.metrology.scale.point_names import point_name
from t90_core.fixed_points import POINTS, SUBRANGES
from t90_core.its90 import reference_ratio

pytestmark = pytest.mark.filterwarnings("error")

PUBLISHED = json.loads((Path(__file__).parent / "fixtures/published_fits.json").read_text())
OHM_PER_MK = {"TPW": 25 * 3.98853e-6, "Ga": 25 * 3.95241e-6, "Sn": 25 * 3.71272e-6, "Zn": 25 * 3.49537e-6}


def ohm(point, a=-2e-4):
    """A 25 Ω thermometer whose deviation is a(W − 1)."""
    return 25 * (reference_ratio(POINTS[point].t90_C) - a) / (1 - a)


def visit(point, off_mK=0.0, heating_mK=1.0, **conditions):
    step = OHM_PER_MK[point]
    return [
        PointReading(point, ohm(point) + step * (off_mK + heating_mK * i**2), current_mA=i, **conditions)
        for i in (1, 2**0.5, 1)
    ]


def run(**changed):
    order = {"first": "TPW", "Zn": "Zn", "second": "TPW", "Sn": "Sn", "Ga": "Ga", "last": "TPW"}
    return [row for key, point in order.items() for row in changed.get(key, visit(point))]


def worst_mK(number, ours, theirs):
    t_C = np.linspace(SUBRANGES[number].low_C, SUBRANGES[number].high_C, 300)
    ohms = Probe.its90(100, {number: theirs}).resistance(t_C)
    return 1000 * np.abs(Probe.its90(100, {number: ours}).temperature(ohms) - t_C).max()


@pytest.mark.parametrize("case", PUBLISHED)
def test_published_data(case, cli, examples):
    name, _, number = case.split()
    expected = PUBLISHED[case]
    result = cli("fit", examples / name, "--subrange", number, "--json").json
    if coefficients := expected.get("coefficients") or expected.get("published"):
        assert result["coefficients"].keys() == coefficients.keys()
        assert worst_mK(int(number), result["coefficients"], coefficients) < (
            0.001 if "isotech" in name else 0.005
        )
    if w := expected.get("w") or expected.get("published_w"):
        assert result["w"] == pytest.approx(w, abs=1e-8)
    if "checks_mK" in expected:
        assert result["checks_mK"] == pytest.approx(expected["checks_mK"], abs=0.005)
        assert result["r_tpw_ohm"] == pytest.approx(expected["r_tpw_ohm"], abs=1e-8)
    assert (result["r_tpw_ohm"] is None) == (name in ("sprt_chino1_w.csv", "sprt_lpm_ratios.csv"))
    assert result["is_sprt"]
    assert ["check point Ga is +73.8 mK" in text for text in result["warnings"]] == [True] * ("hart2" in name)


def test_published_blunders(cli, examples, tmp_path):
    printed = examples / "sprt_iso3_as_printed.csv"
    result = cli("fit", printed, "--subrange", 8)
    assert result.status == 2 and "as_printed.csv, row 4: the row labelled Sn looks like Ga" in result.err
    relabelled = tmp_path / "iso3.csv"
    relabelled.write_text(printed.read_text().replace("Sn", "?").replace("Ga", "Sn").replace("?", "Ga"))
    result = cli("fit", relabelled, "--subrange", 8)
    assert result.status == 0 and "row 12: negative self-heating at Zn" in result.err


@given(st.sampled_from(list(SUBRANGES)), st.floats(-6e-4, 5e-5) | st.floats(-0.025, -0.015))
def test_every_subrange_recovers_a_known_thermometer(number, a):
    span = SUBRANGES[number]
    rows = [PointReading(p, ohm(p, a), temperature_C=POINTS[p].t90_C) for p in (*span.points, "TPW")]
    rows[-1] = PointReading("TPW", 25.0)
    calibration = fit_fixed_points(rows, number)
    assert (
        worst_mK(number, calibration.coefficients, dict.fromkeys(span.coefficient_names, 0) | {"a": a}) < 1e-3
    )
    assert calibration.is_sprt or a < -5e-4
    assert ["purity" in text for text in calibration.warnings] == [True] * (not calibration.is_sprt)


def test_an_iec_pt100_is_fitted_with_only_the_purity_warning():
    pt100 = Probe.cvd(100, 3.9083e-3, -5.775e-7, -4.183e-12)
    fits = {}
    for number in (4, 5, 7, 8, 9):
        rows = [
            PointReading(p, pt100.resistance(POINTS[p].t90_C)) for p in (*SUBRANGES[number].points, "TPW")
        ]
        calibration = fit_fixed_points(rows, number)
        assert not calibration.is_sprt and len(calibration.warnings) == 1
        fits[number] = calibration.coefficients
    assert Probe.its90(100.0039, fits).temperature(pt100.resistance(419.527)) == pytest.approx(
        419.527, abs=1e-3
    )


def test_silver_has_its_own_criterion():
    rows = [PointReading(p, w=ohm(p, -5.5e-4) / 25) for p in ("Sn", "Zn", "Al")] + [
        PointReading("Ag", w=4.2843)
    ]
    assert "W(Ag) = 4.284300" in fit_fixed_points(rows, 6).warnings[-1]
    assert fit_fixed_points(rows, 7).is_sprt


def test_the_three_set_sequence_cancels_drift():
    tin = [replace(row, resistance_ohm=row.value + (i - 1) * 5e-5) for i, row in enumerate(visit("Sn", 0, 2))]
    calibration = fit_fixed_points(run(Sn=tin), 8)
    assert calibration.visits[3].zero_current == pytest.approx(ohm("Sn"), abs=1e-10)
    assert calibration.visits[3].self_heating_mK == pytest.approx(2, abs=1e-4)
    assert calibration.checks_mK == {"Ga": pytest.approx(0, abs=0.002)}
    assert (calibration.warnings, calibration.current_mA) == ([], 0)
    assert calibration.probe.temperature(ohm("In")) == pytest.approx(156.5985, abs=2e-6)


@pytest.mark.parametrize(
    ("key", "off_mK", "conditions"),
    [
        ("Zn", 2.7 * 0.2, {"depth_mm": 200}),
        ("Zn", 4.3e-5 * -20000, {"pressure_kPa": 81.325}),
        ("Zn", -1.5, {"correction_mK": 1.5}),
        ("Zn", -3, {"temperature_C": 419.524}),
        ("last", -0.73 * 0.25, {"depth_mm": 250}),
        ("last", 0, {"pressure_kPa": 0.611}),
        ("last", -10, {"temperature_C": 0.0}),
    ],
)
def test_corrections_undo_what_the_cell_does(key, off_mK, conditions):
    rows = visit("TPW" if key == "last" else key, off_mK, **conditions)
    calibration = fit_fixed_points(run(**{key: rows}), 8)
    assert worst_mK(8, calibration.coefficients, {"a": -2e-4, "b": 0}) < 0.01
    assert calibration.r_tpw_ohm == pytest.approx(25, abs=1e-6)
    assert calibration.warnings == []


def test_w_uses_the_following_tpw_or_else_the_one_before():
    values = [
        ("TPW", 25.0),
        ("Zn", 64.21),
        ("TPW", 25.0001),
        ("Sn", 47.315),
        ("TPW", 25.0002),
        ("Sn", 47.3151),
    ]
    calibration = fit_fixed_points([PointReading(*row) for row in values], 8)
    assert calibration.w == pytest.approx({"Zn": 64.21 / 25.0001, "Sn": 47.31505 / 25.0002}, rel=1e-14)
    assert calibration.r_tpw_ohm == 25.0002


@pytest.mark.parametrize(
    ("changed", "warning"),
    [
        ({"Sn": visit("Sn", heating_mK=-0.5)}, "row 10: negative self-heating at Sn"),
        ({"Sn": visit("Sn", heating_mK=40)}, "self-heating at Sn is 40.0 mK"),
        ({"Ga": visit("Ga", -30)}, "check point Ga is -30.0 mK"),
        ({"first": visit("TPW", 12)}, "TPW drifts by 12.0 mK"),
        ({"Ga": visit("TPW") + visit("Sn", 20)}, "repeats of Sn differ by 20.0 mK"),
        ({"Ga": visit("Ga")[:1]}, "Ga has only one current"),
        ({"Ga": visit("Ga", 4) + visit("Ga", -4)}, "readings of Ga differ by 8.0 mK"),
        (
            {"Ga": [*visit("Ga"), PointReading("Ga", ohm("Ga") + 6 * OHM_PER_MK["Ga"], current_mA=2)]},
            "from a line",
        ),
        ({"Ga": visit("Ga", correction_mK=1) + visit("Ga", correction_mK=0)}, "runs from 0 to 1"),
        ({"Ga": visit("Ga", depth_mm=0.18)}, "depth_mm 0.18 is unusual"),
        ({"Ga": visit("Ga", pressure_kPa=1.01)}, "pressure_kPa 1.01 is unusual"),
        ({"Ga": visit("Ga", -80, correction_mK=80)}, "correction_mK 80 is unusual"),
        ({"Ga": visit("Ga", -90, temperature_C=29.6746)}, "temperature_C 29.6746 is unusual"),
        ({"Ga": [], "Zn": visit("Zn", -300)}, "cannot belong to a platinum thermometer in good order"),
    ],
)
def test_each_blunder_draws_its_warning_alone(changed, warning):
    (only,) = fit_fixed_points(run(**changed), 8).warnings
    assert warning in only


def relabel(point, label):
    return [replace(row, point=label) for row in visit(point)]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([], "no readings"),
        (run(Sn=[]), "Sn is missing: sub-range 8 needs Sn, Zn.*sub-range 11"),
        (run(first=[], second=[], last=[]), "TPW is missing"),
        (run(Zn=relabel("Zn", "Al")), "labelled Al looks like Zn"),
        (run(Ga=relabel("Ga", "TPW")), "row 13: the row labelled TPW looks like Ga"),
        (
            relabel("TPW", "Sn") + relabel("Sn", "TPW") + visit("Zn") + visit("Ga"),
            "labelled Sn looks like TPW",
        ),
        (run(Sn=relabel("Sn", "lead")), "'lead' is not a fixed point"),
        (run(Sn=[PointReading("Sn", 473.1)]), "looks like no fixed point"),
        (run(Sn=[PointReading("Sn", 0.0)]), "fault"),
        (run(Sn=[PointReading("Sn", float("nan"))]), "fault"),
        (run(Sn=[PointReading("Sn", w=1.89)]), "same quantity"),
        (run(Sn=[PointReading("Sn", 47.3, w=1.89)]), "exactly one"),
        (run(Sn=[*visit("Sn"), PointReading("Sn", ohm("Sn"))]), "row 13: current_mA is blank"),
        (run(Sn=visit("Sn", temperature_C=505.078)), "not that of Sn"),
        (run(Sn=visit("Sn", pressure_kPa=101325)), "in kPa"),
        (run(Sn=visit("Sn", depth_mm=-180)), "depth_mm -180"),
        (run(Ga=[PointReading("eH2-17", 0.06)]), "no defined temperature"),
        (run(Ga=[PointReading("Ne", ohm("eH2")), PointReading("eH2", ohm("Ne"))]), "labels are swapped"),
        ([replace(r, resistance_ohm=None, w=r.value) for r in run()], "column w holds"),
        (
            [replace(r, resistance_ohm=r.current_mA, current_mA=r.value) for r in run()],
            "column resistance_ohm",
        ),
        (
            run(Ga=[PointReading("Ne", 0.1, current_mA=1), PointReading("Ne", 0.5, current_mA=1.4)]),
            "comes to -",
        ),
    ],
)
def test_refusals(rows, cause):
    with pytest.raises(InputError, match=cause):
        fit_fixed_points(rows, 8)


def test_a_column_under_the_wrong_name_is_noticed():
    assert (
        "name the column W"
        in fit_fixed_points([PointReading("Ga", 1.1181), PointReading("TPW", 1)], 11).warnings[0]
    )
    rows = [PointReading("Ga", w=1.1181 * 1.002), PointReading("TPW", w=1.002)]
    assert "not 1" in fit_fixed_points(rows, 11).warnings[0]
    assert "not used" in fit_fixed_points(run(), 8, standard_ohm=100).warnings[0]


def test_point_names():
    names = {
        "H2O": "TPW",
        "wtp": "TPW",
        "Triple point of water": "TPW",
        "H₂O": "TPW",
        "Sn FP": "Sn",
        "tin": "Sn",
    }
    names |= {"FP-In": "In", "Ga (MP)": "Ga", "e-H2": "eH2", "eH2 17K": "eH2-17", "ice": None, "": None}
    assert {label: point_name(label) for label in [*names, *POINTS]} == names | {
        name: name for name in POINTS
    }


def test_out_writes_a_probe_that_reads_the_points_back(cli, examples, tmp_path):
    out, serial = tmp_path / "probe.toml", 'Ž "1"\n[cvd]'
    arguments = ["fit", examples / "sprt_isotech.csv", "--out", out, "--serial", serial, "--subrange"]
    assert cli(*arguments, 7).err == cli(*arguments, 7).err == ""
    assert "kept as probe.toml.1.bak" in cli(*arguments, 5).err
    assert load_probe(out).serial == serial
    assert load_probe(out).temperature(21.563901) == pytest.approx(-38.8344, abs=1e-7)
    assert load_probe(tmp_path / "probe.toml.1.bak").temperature(86.217653) == pytest.approx(660.32, abs=1e-7)


def test_ratios_need_the_standard_to_become_a_probe(cli, examples, tmp_path):
    arguments = ["fit", examples / "sprt_lpm_ratios.csv", "--subrange", 5, "--out", tmp_path / "p.toml"]
    assert "--standard" in cli(*arguments).err and not list(tmp_path.iterdir())
    assert cli(*arguments, "--standard", 0).status == 2
    expected = 25.6841073 * (1 + (0.73 * 0.25 - 1.948) * 3.98853e-6)
    assert cli(*arguments, "--standard", 100, "--json").json["r_tpw_ohm"] == pytest.approx(expected, abs=1e-8)


def test_out_never_costs_the_readings(cli, tmp_path):
    table = tmp_path / "w.csv"
    table.write_text(text := "point,R\nGa,27.9525\nTPW,25\n")
    for out in (table, tmp_path, tmp_path / "absent/p.toml"):
        assert cli("fit", table, "--subrange", 11, "--out", out).status == 2
    assert table.read_text() == text
    assert "no sub-range 12" in cli("fit", table, "--subrange", 12).err


def test_a_spreadsheets_table_and_the_text_report(cli, tmp_path):
    table = tmp_path / "run.csv"
    rows = [
        "SPRT 1234",
        "",
        "Fixed point;I [µA];R (Ω);Depth / cm",
        "gallium;1000;27,952 6;",
        "gallium;2000;27,952 9;",
    ]
    table.write_text("\n".join([*rows, "H2O;1000;25,000 1;20", "H2O;2000;25,000 4;"]), encoding="utf-16")
    result = cli("fit", table, "--subrange", 11)
    assert result.err == ""
    for text in ("27.9525000", "+0.146", f"R_tpw = {25 + 0.146 * OHM_PER_MK['TPW']:.7f} Ω", "zero current"):
        assert text in result.out


@pytest.mark.parametrize(("rule", "passed"), [("simple", True), ("guarded", False)])
def test_a_curve_s_points_are_judged_against_a_tolerance_by_the_rule(cli, tmp_path, rule, passed):
    table = tmp_path / "pt100.csv"  # IEC 60751's values, so each error is zero
    table.write_text("temperature_C,resistance_ohm\n0,100\n100,138.5055\n200,175.856\n")
    options = "--model", "cvd", "--tolerance", "0.1 K", "--rule", rule, "--U-mK", 150, "--json"
    assert cli("fit", table, *options).json["conformity"]["passed"] is passed
