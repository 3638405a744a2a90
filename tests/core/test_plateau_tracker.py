import os
import subprocess

import numpy as np
import pytest
from plateau_logs import TIN_C, freeze, melt, pulse, spoiled

from t90_core.plateau import PlateauTracker
from t90_image import build


def follow(kind, time_s, clean_C, noise_K=1e-4, seed=0):
    """The tracker after a noisy, spiky run, and when each phase began."""
    tracker, changes = PlateauTracker(kind), [("searching", 0.0)]
    times, values = spoiled(time_s, clean_C, np.random.default_rng(seed), noise_K, gaps=0)
    for t, value in zip(times.tolist(), values.tolist(), strict=True):
        tracker.add(t, value)
        if tracker.phase != changes[-1][0]:
            changes.append((tracker.phase, t))
    return tracker, [phase for phase, _ in changes], dict(changes)


@pytest.mark.parametrize("noise_K", [1e-4, 1e-3])
@pytest.mark.parametrize("wait_s", [0, 200, 2400])
@pytest.mark.parametrize(("supercool_K", "rise_s"), [(0.02, 10), (0.02, 60), (1.0, 30), (25.0, 60)])
def test_recalescence_is_seen_within_two_minutes(supercool_K, rise_s, wait_s, noise_K):
    log = freeze(supercool_K=supercool_K, rise_s=rise_s, wait_s=wait_s, length_s=3600, hold_s=900)
    for seed in range(3):
        tracker, phases, began = follow("freeze", log.time_s, log.clean_C, noise_K, seed)
        assert phases == ["searching", "recalescence", "plateau", "ended"]
        assert 0 < began["recalescence"] - log.start_s < 120
        assert 0 < began["ended"] - log.end_s < 480
        assert tracker.result().supercool_K == pytest.approx(supercool_K, abs=0.004 + 3 * noise_K)


@pytest.mark.parametrize("noise_K", [1e-4, 1e-3])
def test_a_liquid_that_never_nucleates_is_no_freeze(noise_K):
    t = np.arange(0, 30_000, 2.0)
    tracker, phases, _ = follow("freeze", t, TIN_C + np.maximum(2 - t / 600, -1), noise_K)
    assert phases == ["searching"]
    assert tracker.result() is None


@pytest.mark.parametrize("kind", ["melt", None])
@pytest.mark.parametrize(("length_s", "span_K"), [(900, 0.02), (7200, 0.001)])
def test_a_melt_in_a_hot_furnace_starts_and_ends(kind, length_s, span_K):
    log = melt(length_s=length_s, span_K=span_K, shape="linear", heating_K_per_min=3)
    tracker, phases, began = follow(kind, log.time_s, log.clean_C)
    assert phases == ["searching", "plateau", "ended"]
    assert 0 < began["plateau"] - log.start_s < 480
    assert 0 < began["ended"] - log.end_s < 420
    assert tracker.kind == "melt"
    assert tracker.result().value == pytest.approx(log.value_C, abs=span_K / 5)


@pytest.mark.parametrize(
    ("kind", "from_C", "point_C"),
    [
        ("freeze", 150, TIN_C),
        ("melt", 23, 29.7646),
        ("melt", 23, -38.8344),
        ("melt", 23, 0.01),
        (None, 23, 0.01),
    ],
)
def test_a_thermometer_settles_onto_a_plateau(kind, from_C, point_C):
    t = np.arange(0, 5400, 2.0)
    tracker, phases, began = follow(kind, t, point_C + (from_C - point_C) * np.exp(-t / 45))
    assert phases == ["searching", "plateau"]
    assert began["plateau"] < 900
    assert tracker.result().value == pytest.approx(point_C, abs=5e-5)
    assert tracker.result().supercool_K is None


def test_a_plateau_resumes_after_the_thermometer_was_lifted_out():
    log = freeze(span_K=0)
    lifted = pulse(log.time_s, 6000, 600, -200, 40)
    tracker, phases, _ = follow("freeze", log.time_s, log.clean_C + lifted)
    assert phases == ["searching", "recalescence", "plateau", "ended", "plateau", "ended"]
    assert tracker.result().duration_s == pytest.approx(14400, abs=300)


def test_bad_readings_and_times_are_passed_over():
    tracker = PlateauTracker("melt")
    for t in range(0, 2000, 2):
        for reading in ((t, 0.01), (t, 5.0), (t - 9, 5.0), (t + 1, float("nan")), (t + 1, float("inf"))):
            tracker.add(*reading)
    assert tracker.result().value == 0.01
    with pytest.raises(ValueError, match="freeze or melt"):
        PlateauTracker("boil")


def test_single_precision_costs_no_more_than_its_last_digit():
    log = freeze(point_C=660.323, length_s=7200)
    times, values = spoiled(log.time_s, log.clean_C, np.random.default_rng(0))
    tracker = PlateauTracker()
    for reading in zip(times.astype(np.float32), values.astype(np.float32), strict=True):
        tracker.add(*reading)
    assert tracker.result().value.dtype == np.float32
    assert float(tracker.result().value) == pytest.approx(log.value_C, abs=1e-4)


def test_a_three_day_freeze_fits_a_small_micropython_heap(micropython, tmp_path):
    build(tmp_path)  # as deployed: compiling from source would leave the heap in pieces, at random
    script = """
import gc
gc.threshold(8192)
from math import exp, sin
from t90_core.plateau import PlateauTracker
from t90_core.stability import Trend
tracker, trend = PlateauTracker(), Trend(600)
for t in range(0, 260000, 10):
    value = 2 - t / 600 if t < 1800 else -exp((1800 - t) / 30) + 1e-4 * sin(t * t)
    tracker.add(t, 231.928 + value)
    trend.add(t, 231.928 + value)
result = tracker.result()
print(tracker.phase, result.kind, result.value, result.supercool_K, trend.mean)
"""
    environment = {**os.environ, "MICROPYPATH": str(tmp_path)}
    run = subprocess.run(
        [micropython, "-X", "heapsize=300K", "-c", script], env=environment, capture_output=True, text=True
    )
    words = run.stdout.split()
    assert words[:2] == ["plateau", "freeze"], run.stdout
    assert [float(word) for word in words[2:]] == pytest.approx([TIN_C, 1.0, TIN_C], abs=1e-4)
