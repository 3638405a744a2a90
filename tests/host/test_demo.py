"""Whole calibrations. tools/bench_demo.py runs every sub-range over many seeds."""

from pathlib import Path

import pytest

from t90.demo.fixed_points import FixedPointDemo
from t90.engine.events import Prompt, StepStarted
from t90.notices import failed_check


def test_the_demo_command_meets_its_contract(cli):
    outcome = cli("demo", "--subrange", 5, "--seed", 3, "--ideal-adc", "--json")
    result = outcome.json
    assert (outcome.status, result["subrange"], result["warnings"]) == (0, 5, [])
    assert list(result["coefficients"]) == list(result["true_coefficients"]) == ["a", "b"]
    assert result["max_error_mK"] < 1
    assert result["simulated_s"] > 3 * 3600 > result["wall_s"]
    # Worked out apart: the change of the deviation at mercury, over the slope there.
    x = result["w"]["Hg"] - 1
    a, b = (result["coefficients"][name] - result["true_coefficients"][name] for name in "ab")
    assert result["max_error_mK"] >= 0.99 * abs(a * x + b * x * x) / 4.037e-6
    assert "Hg: Start the melt" in outcome.err and "Operator: " in outcome.err
    assert list(result["U_mK"]) == ["TPW", "Hg", "Ga"]
    assert (result["status"], result["issued"], list(result["true_error_mK"])) == (
        "finished",
        True,
        list(result["U_mK"]),
    )
    water_mK = (result["r_tpw_ohm"] / result["true_r_tpw_ohm"] - 1) / 3.98854e-6
    assert result["true_error_mK"]["TPW"] == pytest.approx(water_mK, abs=1e-3)
    assert result["true_error_mK"]["Hg"] == pytest.approx((a * x + b * x * x) / 4.037e-6, abs=0.01)
    assert Path(result["certificate"]).read_bytes().startswith(b"%PDF")


def test_freezes_of_zinc_and_tin_end_within_a_millikelvin():
    events = []
    result = FixedPointDemo(8, seed=1, ideal_adc=True).run(
        lambda event: isinstance(event, StepStarted | Prompt) and events.append(event)
    )
    assert result.values["max_error_mK"] < 1
    assert result.warnings == []
    measured = [event.point for event in events if getattr(event, "title", "") == "Measure SIM-1"]
    assert measured == ["TPW", "Zn", "TPW", "Sn", "TPW"]
    assert sum("Lift the Sn cell" in getattr(event, "text", "") for event in events) == 1
    assert events[0].total_s == pytest.approx(result.values["simulated_s"], rel=0.25)


def test_a_seed_gives_the_same_readings_at_any_speed(trial, monkeypatch):
    monkeypatch.setattr("t90_hil.port.time.sleep", lambda seconds: None)
    fast, paced = ([(s.event, s.mean_ohm) for s in trial(speed=speed).run().sets] for speed in (None, 50))
    assert fast == paced != []


def test_with_no_terminal_it_prints_progress_and_the_result(cli):
    outcome = cli("demo", "--subrange", 11)
    assert outcome.status == 0
    for text in ("Ga: Wait for the plateau", "Operator: ", "Fitted", "Largest error", "non-linearity"):
        assert text in outcome.out


def test_the_field_demo_ends_in_a_certificate_that_covers_the_truth(cli):
    outcome = cli("demo", "--field")
    assert (outcome.status, outcome.out.count("  yes"), "  NO" in outcome.out) == (0, 4, False)
    for text in ("2/3 100°C read", "PASS TT-101", "Largest error", "Within U", "-0001.pdf"):
        assert text in outcome.out


@pytest.mark.parametrize(
    ("demo", "scenario", "words", "peak_C"),
    [
        ("--subrange=7", "thermocouple-chafed", "reads too low", (60, 200)),
        ("--comparison", "thermocouple-chafed", "then check the sensor of cold-bath", (20, 30)),
        ("--comparison", "thermocouple-shorted", "cold-bath shows 'Err 6' for its temperature", (20, 30)),
        ("--field", "thermocouple-chafed", "thermocouple reads low", (40, 80)),
        ("--infrared", "relay-welded", "rise at zero power", (50, 150)),
        ("--subrange=11", "controller-manual", "controller not following", (40, 100)),
        ("--subrange=11", "wrong-thermometer", "from that of run 1", (20, 30)),
        ("--subrange=11", "firmware-crash", "exception ended its firmware", (20, 30)),
    ],
)
def test_a_scenario_that_stops_the_demo_still_gives_its_json(cli, demo, scenario, words, peak_C):
    outcome = cli("demo", demo, "--scenario", scenario, "--json")
    result = outcome.json
    assert (outcome.status, result["status"], result["certificate"]) == (1, "failed", None)
    assert words in result["reason"] and f"error: {result['reason']}" in outcome.err
    assert peak_C[0] < result["peak_C"] < peak_C[1]


def test_a_scenario_that_does_no_harm_ends_in_a_certificate(cli):
    result = cli("demo", "--subrange", 11, "--scenario", "cable-pulled", "--json").json
    assert (result["status"], result["reason"], result["issued"]) == ("finished", "", True)
    assert all(abs(result["true_error_mK"][point]) < U_mK for point, U_mK in result["U_mK"].items())


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ('kind = "thermometer_raised"\nchannel = 3', "channel 3 of this lab has no thermometer"),
        ('kind = "thermometer_raised"\namount = 9999', "up to 200 mm"),
        ('kind = "thermometer_late"\npoint = "Tin"', "no point 'Tin'. Choose from"),
        ('kind = "relay_welded"\npoint = "Sn"', "takes no point"),
    ],
)
def test_a_scenario_that_this_lab_cannot_have_is_refused_before_the_run(cli, tmp_path, fault, words):
    (tmp_path / "s.toml").write_text(f"[[fault]]\n{fault}")
    outcome = cli("demo", "--scenario", tmp_path / "s.toml")
    assert (outcome.status, outcome.out, words in outcome.err) == (2, "", True)


@pytest.mark.parametrize(
    ("option", "value", "remedy"),
    [("--subrange", 12, "1 to 11"), ("--speed", 0, "above 0"), ("--scenario", "gremlins", "cable-pulled")],
)
def test_bad_options(cli, option, value, remedy):
    outcome = cli("demo", option, value)
    assert outcome.status == 2
    assert remedy in outcome.err


@pytest.mark.parametrize(("options", "status"), [((), 0), (("--scenario", "dropped-bytes"), 1)])
def test_a_draft_fails_the_demo_only_with_a_scenario(cli, monkeypatch, options, status):
    calibrate = FixedPointDemo.calibrate

    def with_a_failed_check(*arguments):
        results = calibrate(*arguments)
        results.add("SIM-0", failed_check("test", "a check failed."))
        return results

    monkeypatch.setattr(FixedPointDemo, "calibrate", with_a_failed_check)
    outcome = cli("demo", "--subrange", 11, "--headless", *options)
    assert (outcome.status, "a draft since a check failed" in outcome.out) == (status, True)
