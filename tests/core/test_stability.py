import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from t90_core.stability import Trend


def fed(window_s, times_s, values):
    trend = Trend(window_s)
    for time_s, value in zip(times_s, values, strict=True):
        trend.add(time_s, value)
    return trend


@given(st.integers(0, 1000), st.floats(-1e-3, 1e-3), st.floats(-200, 1000))
def test_it_agrees_with_numpy(seed, drift, level):
    t = 1e6 + np.arange(0, 601, 2.0)
    values = level + drift * (t - t[0]) + np.random.default_rng(seed).normal(0, 1e-4, len(t))
    trend = fed(600, t.tolist(), values.tolist())
    line = np.polyfit(t - t[0], values, 1)
    assert trend.full
    assert trend.mean == pytest.approx(values.mean(), abs=1e-9)
    assert trend.drift_per_s == pytest.approx(line[0], abs=1e-11)
    assert trend.scatter == pytest.approx(np.std(values - np.polyval(line, t - t[0]), ddof=2), rel=1e-5)


def test_it_remembers_the_window_and_at_most_a_tenth_more():
    t = np.arange(5000.0)
    for age_s, remembered in ((599, True), (661, False)):
        trend = fed(600, t.tolist(), np.where(t == t[-1] - age_s, 1.0, 0.0).tolist())
        assert (trend.mean > 0) == remembered


def test_it_is_full_only_while_the_window_is_covered():
    trend = fed(60, range(60), [1.0] * 60)
    assert not trend.full
    trend.add(60, 1.0)
    trend.add(61, float("nan"))
    assert (trend.full, trend.mean) == (True, 1.0)
    trend.add(100, 2.0)
    assert (trend.full, trend.mean) == (False, 2.0)
    trend.clear()
    assert (trend.full, trend.mean, trend.scatter, trend.drift_per_s) == (False, 0, 0, 0)


def test_an_empty_window_is_refused():
    with pytest.raises(ValueError, match="longer than 0"):
        Trend(0)
