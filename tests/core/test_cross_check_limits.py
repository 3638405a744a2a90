"""The limits of the thermometer's guard in docs/reference/checks.md, from just inside and from just outside."""

import math

import pytest

from t90_core import records
from t90_core.cross_check import Runaway, Stall


def third_verdict(runaway, thermometer_C, doubt_K=0.0):
    return [runaway.check(thermometer_C, doubt_K) for _ in range(3)][-1]


@pytest.mark.parametrize("doubt_K", [0, 12])
@pytest.mark.parametrize(("zone_C", "most_C"), [(0, 6), (900, 910.5), (-80, -73.6)])
def test_the_margin_is_6_K_and_half_a_percent_and_the_doubt(zone_C, most_C, doubt_K):
    runaway = Runaway(1000)
    runaway.record_zone(zone_C)
    runaway.check(-100)
    assert third_verdict(runaway, most_C + doubt_K - 0.05, doubt_K) == records.NO_TRIP
    assert third_verdict(runaway, most_C + doubt_K + 0.05, doubt_K) == records.SENSOR_LOW


@pytest.mark.parametrize("doubt_K", [0, 12])
def test_the_limit_allows_for_the_doubt_and_for_nothing_else(doubt_K):
    runaway = Runaway(170)
    runaway.check(20)
    assert third_verdict(runaway, 169.95 + doubt_K, doubt_K) == records.NO_TRIP
    assert third_verdict(runaway, 170.05 + doubt_K, doubt_K) == records.CELL_TOO_HOT


def test_a_thermometer_that_went_in_hot_counts_once_it_has_risen_by_1_K():
    runaway = Runaway(170)
    for thermometer_C in (400, 300, 300.9):
        assert third_verdict(runaway, thermometer_C) == records.NO_TRIP
    assert third_verdict(runaway, 301.1) == records.CELL_TOO_HOT


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("gap_K", "moved_K", "stalled"),
    [
        (4.1, 0, True),
        (3.9, 0, False),
        (9, 0.28, True),
        (9, 0.32, False),
        (200, 0.48, True),
        (200, 0.52, False),
    ],
)
def test_standing_still_is_under_a_thirtieth_of_the_gap_or_half_a_kelvin(sign, gap_K, moved_K, stalled):
    # A thirtieth in 3 min is a time constant of 90 min.
    stall = Stall(4)
    assert not stall.check(1000, 100 + sign * gap_K, 100 - sign * moved_K)
    assert not stall.check(1179, 100 + sign * gap_K, 100)
    assert stall.check(1180, 100 + sign * gap_K, 100) == stalled


def test_the_top_of_the_scale_takes_three_readings_from_the_start_too():
    runaway = Runaway(170)
    assert [runaway.check(math.inf) for _ in range(3)] == [
        records.NO_TRIP,
        records.NO_TRIP,
        records.CELL_TOO_HOT,
    ]
