"""Budgets from stored runs, and the linearity calibration."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest

import t90
from t90.instruments.board.linearity import UNCORRECTED, AdcInputs
from t90.methods.linearity.network import Network
from t90_core.its90 import reference_slope


def terms_of(results, point):
    budget = results.uncertainty("SIM-4", 11).budgets[point]
    return budget, {term.name: term for term in budget.terms}


def with_standard(results, **values):
    config = results.run.config
    standards = {"SIM": config.standards["SIM"].model_copy(update=values)}
    return replace(
        results, run=replace(results.run, config=config.model_copy(update={"standards": standards}))
    )


def test_a_point_s_terms_and_what_it_shares_with_its_tpw(stored):
    with t90.Lab(stored) as lab:
        results = lab.results(1)
    budget, terms = terms_of(results, "Ga")
    assert budget.missing == [] and all(term.source for term in budget.terms)
    assert "UNCORRECTED at gain 32" in terms["bridge linearity"].source
    assert 0 < budget.correlations["bridge linearity", "water: bridge linearity"] < 1

    first, higher, last = (reading_set for reading_set in results.sets if reading_set.event.point == "Ga")
    means = [reading_set.scatter_ohm**2 / reading_set.kept for reading_set in (first, higher, last)]
    ohm_per_mK = results.calibrations["SIM-4"][0].r_tpw_ohm * reference_slope(29.7646) / 1000
    assert terms["reading"].u == pytest.approx(math.sqrt(sum(means)) / ohm_per_mK, rel=1e-3)  # R₁ − R₂ + R₁
    impurity = results.run.config.cells["Ga"].impurity_ppm * 1e-6
    assert terms["impurity"].contribution == pytest.approx(1000 * impurity / 0.00732 / 0.3 / math.sqrt(3))
    assert terms["water: heat flux"].sensitivity == pytest.approx(-1.11814 * 3.9885 / 3.9524, rel=1e-3)

    poor = with_standard(results, U_ppm=100.0)
    assert pytest.approx(budget.U) == terms_of(poor, "Ga")[0].U
    assert pytest.approx(100 * 0.2507, rel=0.002) == terms_of(poor, "TPW")[0].U
    warm = with_standard(results, alpha_ppm_per_K=10.0, u_bath_K=1.0)  # each visit has its own error
    assert terms_of(warm, "Ga")[0].uc ** 2 - budget.uc**2 == pytest.approx(2 * (10 * 0.2829) ** 2, rel=0.002)


def test_a_term_that_is_not_supplied_is_missing_until_it_is_filled_in(cli, trial):
    emulated = trial()
    settings = emulated.lab.folder / "lab.toml"
    whole = settings.read_text("utf-8")
    settings.write_text(re.sub(r"(?m)^u_(depth_mm|repeatability_mK|heat_flux_mK) .*", "", whole), "utf-8")
    with t90.Lab(emulated.lab.folder) as lab:
        emulated.lab.config = lab.config
    budget, terms = terms_of(emulated.run(11, repeats=2, immersion="TPW"), "Ga")
    assert budget.missing == ["hydrostatic head", "heat flux", "water: hydrostatic head"]
    assert (terms["scatter of W"].dof, terms["water: heat flux"].source) == (1, "the immersion test")

    settings.write_text(whole.replace("u_interference_mK = 0.01", "u_interference_mK = 99.0"), "utf-8")
    where = "budget", "--run", 1, "--lab", emulated.lab.folder
    outcome = cli(*where)
    assert re.search(r"MISSING +enter cells.Ga.u_depth_mm in lab.toml", outcome.out)
    assert "U is too small" in outcome.err
    filled = cli(*where, "--fill-missing", "--json", "--plot", emulated.lab.folder / "u.svg").json
    assert filled["warnings"] == []
    assert budget.U < filled["calibrations"][0]["U_mK"]["Ga"] < 2  # what the run did state is not replaced
    settings.write_text(whole.replace('"SIM-Ga"', '"another"'), "utf-8")
    assert (
        "The budget at gallium lacks “hydrostatic head”: enter cells.Ga.u_depth_mm"
        in cli(*where, "--fill-missing").err
    )


def test_the_data_sheet_s_figure_is_amplified_by_going_to_zero_current():
    covariance = UNCORRECTED.covariance_of(
        [AdcInputs(32, 0.6, 0.3), AdcInputs(32, 0.6 * 2**0.5, 0.3 * 2**0.5)]
    )
    weights = np.array([2, -1])
    # A walk's relative error has independent steps in 1/share, and past its kink a tooth's is linear in that.
    assert covariance[0, 0] == pytest.approx(
        (2.3e-6**2 / 2 + 2e-6**2 / 3 / 0.75**2 / 0.6) / 0.6, rel=0.002, abs=0
    )
    assert weights @ covariance @ weights > 2 * covariance[0, 0]
    assert UNCORRECTED.covariance_of([AdcInputs(32, 0.3, 0.3)]) == pytest.approx(0, abs=1e-24)


def test_a_linearity_calibration_corrects_later_runs_to_under_a_ppm(cli, trial, stored):
    emulated = trial(ideal_adc=False)
    with emulated.station() as station:
        found = station.run(t90.LinearityJob(gains=(32,))).linearity
    curve, shares = emulated.rig.adc.curves[5], np.linspace(0.15, 0.95, 30)
    error = {x: (curve.error(x) - curve.error(-x)) / (2 * x) for x in shares}
    before = np.array([error[x] - error[0.15] for x in shares])
    conversions = [AdcInputs(32, x, 0.15) for x in shares]
    after = before + [found.factor(at) - 1 for at in conversions]
    assert abs(before).max() > 3e-6 and abs(after).max() < 1e-6
    assert (
        np.mean(abs(after) <= 2 * np.sqrt(found.covariance_of(conversions).diagonal().clip(0)) + 1e-15) > 0.9
    )
    assert found.factor(AdcInputs(16, 0.5, 0.2)) == 1

    results = emulated.run(11)
    budget, terms = terms_of(results, "Ga")
    assert "calibration of run 1" in terms["bridge linearity"].source
    assert abs(emulated.error_mK(results, "Ga")) < budget.U < 0.74
    assert "Later runs on this board" in cli("results", 1, "--lab", emulated.lab.folder).out
    assert emulated.lab.linearity_run("t90,front-end,ANOTHER") is None


def test_a_wrong_switch_gives_no_correction(cli, trial, monkeypatch):
    emulated = trial()
    switch_to = emulated.truth.network.switch_to
    emulated.truth.network.switch_to = lambda name: switch_to(name.replace("R2+R3", "R2+R4"))
    monkeypatch.setattr("t90.emulation.Emulator", lambda **options: emulated.emulator)
    outcome = cli("linearity", "run", "--gain", 32, "--currents", 8, "--lab", emulated.lab.folder)
    assert (outcome.status, "R2+R3 is" in outcome.err) == (1, True), outcome.err
    assert emulated.lab.linearity_run(emulated.lab.results().boards[0].connected.serial) is None
    assert "gains.0: 3 is not allowed" in cli("linearity", "run", "--gain", 3).err


def calibrator(error, seed=1):
    names, r = [], {1: 0.818, 2: 0.482, 3: 0.365, 4: 0.312}
    for i in r:
        names += [(f"R{i}", r[i]), (f"1/(R{i})", 1 / r[i])]
        for j in range(1, i):
            names += [(f"R{i} + R{j}", r[i] + r[j]), (f"r{i}//r{j}", r[i] * r[j] / (r[i] + r[j]))]
    names.append(("(R1+R2)||R3+R4", 1.3 * 0.365 / 1.665 + 0.312))
    noise = np.random.default_rng(seed).normal(0, 1e-8, len(names))
    return [(name, x + error(x) + e) for (name, x), e in zip(names, noise.tolist(), strict=True)]


def test_any_bridge_s_curve_and_resistors_are_recovered(cli, tmp_path):
    rows = calibrator(lambda x: 2e-7 + 3e-6 * x - 5e-7 * x * x)

    def fit(rows, *more):
        (tmp_path / "rbc.csv").write_text("combination,ratio\n" + "".join(f"{n},{x!r}\n" for n, x in rows))
        return cli("linearity", "file", tmp_path / "rbc.csv", *more)

    found = fit(rows, "--json", "--plot", tmp_path / "rbc.png").json
    assert found["correction"] == pytest.approx({"0": -2e-7, "1": -3e-6, "2": 5e-7}, abs=3e-8)
    assert found["resistors"]["R1"] == pytest.approx(0.818, abs=2e-8)
    assert (found["dof"], found["warnings"]) == (14, [])
    fits = [
        t90.fit_bridge(*zip(*calibrator(lambda x: 1e-6 * x * x, seed), strict=True)) for seed in range(15)
    ]
    assert np.mean([fit.u**2 for fit in fits]) ** 0.5 == pytest.approx(1e-8, rel=0.12)
    assert "scale error is not known" in fit([row for row in rows if "1/(" not in row[0]]).out
    rows[5] = rows[5][0], rows[5][1] + 1e-6
    assert f"of {rows[5][0]} does not belong" in fit(rows).err
    for bad, words in (
        (rows[:4], "too few"),
        ([("R1", 1.0)] * 9, "do not determine"),
        ([("R1*R2", 1.0)], "row 2"),
    ):
        assert words in fit(bad).err


@pytest.mark.parametrize("text", ["", "R1+", "R1+R1", "(R1", "R1)", "1/R1+R2", "__import__('os')", "(" * 500])
def test_what_is_no_combination(text):
    with pytest.raises(t90.InputError, match="not a combination"):
        Network([text])
