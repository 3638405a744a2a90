"""Each limit in the table of trips in docs/reference/checks.md, from just inside and from just outside."""

from types import SimpleNamespace

import pytest

from t90_fw.furnace.guard import Guard, too_hot
from t90_fw.furnace.zones import Zones
from t90_fw.settings import Settings

# The codes of that table.
FURNACE_TOO_HOT, CELL_TOO_HOT, OPEN, STALE, SHORTED, REVERSED, ERRATIC = range(1, 8)
NO_HEATING, UNPOWERED_RISE, ZONES_APART, LOOP_STALLED = range(8, 12)
RESPONSE_S = 100
each_zone = pytest.mark.parametrize("zone", [0, 1, 2])


class Furnace:
    """Three sound zones at half power, which a test then sets as it likes."""

    def __init__(self, temperatures_C=(200.0, 200.0, 200.0)):
        self.settings = Settings()
        self.settings.response_s = RESPONSE_S
        self.settings.spread_limit_K = 30
        self.zones = Zones(SimpleNamespace(expired=False), self.settings)
        self.zones.temperatures_C = list(temperatures_C)
        self.zones.faults = [0, 0, 0]
        self.zones.powers = [0.5, 0.5, 0.5]
        self.guard = Guard(self.zones, self.settings)

    def run(self, seconds, setpoint_C=200.0):
        """The first trip in that time, or None."""
        for _ in range(seconds):
            if trip := self.guard.check(setpoint_C, 1.0):
                return report(trip)
        return None


def report(trip):
    return trip and (trip.cause, trip.zone, pytest.approx(trip.measured), pytest.approx(trip.required))


@each_zone
@pytest.mark.parametrize(
    ("key", "cause"), [("furnace_limit_C", FURNACE_TOO_HOT), ("cell_limit_C", CELL_TOO_HOT)]
)
def test_a_sound_zone_may_reach_a_limit_but_not_pass_it(zone, key, cause):
    furnace = Furnace()
    setattr(furnace.settings, key, 250.0)
    furnace.zones.temperatures_C[zone] = 250.0
    assert too_hot(furnace.zones, furnace.settings) is None
    furnace.zones.temperatures_C[zone] = 250.1
    assert report(too_hot(furnace.zones, furnace.settings)) == (cause, zone, 250.1, 250)
    furnace.zones.faults[zone] = OPEN
    assert too_hot(furnace.zones, furnace.settings) is None


@each_zone
@pytest.mark.parametrize(
    ("fault", "measured", "required"),
    [(OPEN, 3, 2), (STALE, 3, 2), (SHORTED, -7, 200), (ERRATIC, -7, 200), (REVERSED, -7, 24 - 15)],
)
def test_it_takes_three_bad_samples_in_a_row(zone, fault, measured, required):
    furnace = Furnace()
    furnace.zones.samples_C[zone], furnace.zones.cold_junction_C = -7.0, 24.0
    for sample in (fault, fault, 0, fault, fault):
        furnace.zones.faults[zone] = sample
        assert furnace.run(1) is None
    assert furnace.run(1) == (fault, zone, measured, required)


@each_zone
@pytest.mark.parametrize(
    ("power", "short_K", "gain_K", "trips"),
    [(0.9, 2.1, 0, True), (0.89, 50, 0, False), (1, 1.9, 0, False), (1, 50, 0.9, True), (1, 50, 1.1, False)],
)
def test_no_heating_is_90_percent_power_2_K_short_and_under_1_K_gained(zone, power, short_K, gain_K, trips):
    furnace = Furnace()
    furnace.zones.powers[zone] = power
    assert furnace.run(RESPONSE_S - 1, 200 + short_K) is None
    furnace.zones.temperatures_C[zone] += gain_K
    assert furnace.run(1, 200 + short_K) == ((NO_HEATING, zone, gain_K, 1) if trips else None)


@pytest.mark.parametrize(("offset_K", "trips"), [(1.5, True), (-1.5, False)])
def test_an_end_zone_is_short_of_its_own_setpoint(offset_K, trips):
    furnace = Furnace()
    furnace.settings.offsets_K[1], furnace.zones.powers[1] = offset_K, 1.0
    assert bool(furnace.run(RESPONSE_S, 201)) == trips


@pytest.mark.parametrize(("power", "gain_K"), [(0.5, 0), (1, 1.1)])
def test_the_time_at_full_power_starts_again_after_a_gain_or_a_lower_power(power, gain_K):
    furnace = Furnace()
    furnace.zones.powers[0] = 1.0
    assert furnace.run(RESPONSE_S - 1, 300) is None
    furnace.zones.powers[0] = power
    furnace.zones.temperatures_C[0] += gain_K
    assert furnace.run(1, 300) is None
    furnace.zones.powers[0] = 1.0
    assert furnace.run(RESPONSE_S - 1, 300) is None
    assert furnace.run(1, 300) == (NO_HEATING, 0, 0, 1)


def test_a_gain_counts_from_the_lowest_point():
    furnace = Furnace()
    furnace.zones.powers[0] = 1.0
    for temperature_C in (200, 195, 196.1):
        furnace.zones.temperatures_C[0] = temperature_C
        assert furnace.run(RESPONSE_S // 2 - 1, 300) is None


@each_zone
@pytest.mark.parametrize(
    ("power", "after_s", "rise_K", "trips"),
    [(0, 21, 8.1, True), (0, 21, 7.9, False), (0, 18, 20, False), (0.03, 50, 20, False)],
)
def test_a_welded_relay_is_8_K_at_no_power_after_a_fifth_of_the_response_time(
    zone, power, after_s, rise_K, trips
):
    furnace = Furnace()
    furnace.zones.powers[zone] = power
    assert furnace.run(after_s) is None
    furnace.zones.temperatures_C[zone] += rise_K
    assert furnace.run(RESPONSE_S) == ((UNPOWERED_RISE, zone, rise_K, 8) if trips else None)


@pytest.mark.parametrize("zone", [1, 2])
@pytest.mark.parametrize("sign", [1, -1])
def test_an_end_zone_may_be_the_spread_limit_from_its_offset(zone, sign):
    furnace = Furnace()
    furnace.settings.offsets_K[zone] = 3.0
    assert furnace.run(1) is None
    furnace.zones.temperatures_C[zone] = 203 + sign * 29.9
    assert furnace.run(1) is None
    furnace.zones.temperatures_C[zone] = 203 + sign * 30.1
    assert furnace.run(1) == (ZONES_APART, zone, 30.1, 30)


def test_zones_that_start_apart_trip_only_once_the_gap_grows():
    furnace = Furnace((200.0, 140.0, 190.0))
    for top_C in (140, 150, 148.1):
        furnace.zones.temperatures_C[1] = top_C
        assert furnace.run(1) is None
    furnace.zones.temperatures_C[1] = 147.9
    assert furnace.run(1) == (ZONES_APART, 1, 52.1, 30)


def test_a_furnace_with_a_single_zone_ignores_the_other_inputs():
    furnace = Furnace((200.0, 1400.0, 20.0))
    furnace.settings.zones, furnace.zones.faults[2] = 1, OPEN
    assert furnace.run(5) is None
    assert too_hot(furnace.zones, furnace.settings) is None


def test_a_lease_that_has_run_out_is_reported_against_its_3_s():
    furnace = Furnace()
    furnace.zones.heaters.expired = True
    assert report(furnace.guard.check(200, 4.5)) == (LOOP_STALLED, 0, 4.5, 3)
