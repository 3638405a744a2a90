from hypothesis import given
from hypothesis import strategies as st

from t90_core import records
from t90_core.cross_check import OFF_THE_SCALE_C, Runaway, Stall


def causes(runaway, zone_C, *readings_C):
    runaway.record_zone(zone_C)
    return [runaway.check(t_C) for t_C in readings_C]


@given(
    lag_s=st.floats(10, 3000),
    start_C=st.floats(-40, 900),
    error_K=st.floats(-4, 4),
    targets_C=st.lists(st.floats(-40, 960), min_size=1, max_size=4),
)
def test_a_thermometer_that_lags_behind_a_working_zone_is_never_blamed(lag_s, start_C, error_K, targets_C):
    """Whatever its lag, and however hot it went in."""
    runaway, stall, true_C, t_C, time_s = Runaway(975), Stall(10), 23.0, start_C, 0
    for target_C in targets_C:
        for _ in range(600):
            time_s += 10
            true_C += max(-0.5, min(1.5, target_C - true_C))
            t_C += (true_C - t_C) * 10 / lag_s
            assert causes(runaway, true_C + error_K, t_C) == [records.NO_TRIP]
            assert not stall.check(time_s, true_C + error_K, t_C)


def test_it_takes_three_readings_in_a_row_above_the_zone_by_6_K_and_half_a_percent():
    runaway = Runaway(500)
    assert causes(runaway, 400, 300, 407.9, 407.9, 407.9, 450, 450, 407) == [records.NO_TRIP] * 7
    assert causes(runaway, 400, 408.1, 408.1, 408.1) == [records.NO_TRIP, records.NO_TRIP, records.SENSOR_LOW]


def test_a_cell_may_recalesce_above_a_zone_that_has_been_hotter():
    runaway = Runaway(247)
    runaway.record_zone(237)
    assert not any(causes(runaway, 200, 234, 207, 231.9, 231.9, 231.9))


def test_the_limit_holds_with_no_zone_at_all_and_so_does_the_top_of_the_scale():
    runaway = Runaway(170)
    assert [runaway.check(t_C) for t_C in (20, 171, 171, 171)][-1] == records.CELL_TOO_HOT
    assert causes(Runaway(170), 100, *[OFF_THE_SCALE_C] * 3)[-1] == records.CELL_TOO_HOT


def test_a_stall_is_three_minutes_of_standing_still_beyond_the_tolerance():
    far, near = Stall(4), Stall(4)
    assert [far.check(time_s, 60, 23) for time_s in (0, 179, 180)] == [False, False, True]
    assert not any(near.check(time_s, 26.9, 23) for time_s in range(0, 1000, 10))
