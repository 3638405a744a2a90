"""The procedures' guards, each provoked in the emulated lab."""

from dataclasses import replace

import pytest

from t90.emulation import Emulator
from t90.errors import InputError, T90Error
from t90.instruments.front_end import FrontEnd
from t90.procedures.bench import Aborted, Bench
from t90.procedures.calibration import calibrate
from t90.procedures.freeze import Freeze
from t90.procedures.measure import await_plateau
from t90.procedures.recipe import RECIPES
from t90_hil.faults import Faults
from t90_hil.physics import cell as cell_physics

QUICK = {"heating_K_per_min": 9, "hold_min": 1, "slow_K_per_min": 0.5}


class Lab:
    def __init__(self, **options):
        self.emulator = Emulator(4, ideal_adc=True)
        self.truth = self.emulator._rig.lab
        self.session = self.emulator.connect()
        board = FrontEnd(self.session, 25)
        self.bench = Bench(board, board, self.emulator, **options)
        self.bench.r_tpw_ohm[2] = self.truth.monitor.r_tpw_ohm

    def freeze(self, point, **changes):
        recipe = replace(RECIPES[point], **QUICK | changes)
        emulator = self.emulator
        steps = Freeze(
            self.bench, emulator.cells[point], recipe, emulator.thermometer, emulator.monitor
        ).steps()
        return [step.run for step in steps]


def test_the_trim_brings_the_cell_to_the_true_offset_and_a_deep_supercool_is_followed_down(monkeypatch):
    monkeypatch.setitem(
        cell_physics.SUBSTANCES, "In", replace(cell_physics.SUBSTANCES["In"], supercool_K=(3, 3))
    )
    lab = Lab()
    for step in lab.freeze("In")[:7]:
        step()
    assert lab.truth.furnace.temperature_C == pytest.approx(156.5985 - 0.5, abs=0.03)
    assert 0.5 < lab.truth.loaded.liquid_fraction < 0.95


def test_a_melt_that_never_nucleates_is_given_up(monkeypatch):
    monkeypatch.setitem(
        cell_physics.SUBSTANCES, "In", replace(cell_physics.SUBSTANCES["In"], supercool_K=(9, 9))
    )
    with pytest.raises(T90Error, match="did not nucleate within 2 K"):
        for step in Lab().freeze("In", deepest_supercool_K=2):
            step()


def test_a_monitor_left_outside_the_well_stops_the_run_before_the_melt():
    lab = Lab()
    load, trim, *_ = lab.freeze("In")
    load()
    lab.truth.monitor.place = lab.truth.room
    with pytest.raises(T90Error, match="Check that it is in the well"):
        trim()


def test_the_wrong_cell_shows_no_melt():
    lab = Lab()
    lab.truth.cells["In"] = lab.truth.cells["Sn"]
    with pytest.raises(T90Error, match=r"No melt was seen near 156\.6 °C"):
        for step in lab.freeze("In"):
            step()


def test_a_furnace_that_does_not_settle_or_melt_in_time_is_reported():
    with pytest.raises(T90Error, match="did not settle"):
        for step in Lab().freeze("In", longest_wait_h=0.01):
            step()
    with pytest.raises(T90Error, match="had not melted"):
        for step in Lab().freeze("In", melt_above_K=1, longest_wait_h=1.2):
            step()


def test_a_plateau_that_ends_or_never_flattens_is_not_measured():
    lab = Lab()
    water, bench = lab.emulator.cells["TPW"], lab.bench
    bench.watch(lab.emulator.thermometer)
    with pytest.raises(T90Error, match=r"No flat TPW plateau in 0\.2 h"):
        await_plateau(bench, water, replace(RECIPES["TPW"], longest_wait_h=0.2), "melt")
    lab.emulator._rig.clock.call_in(900_000, lambda: lab.truth.cells["TPW"].bring_to(3))
    with pytest.raises(T90Error, match="plateau ended before it was measured"):
        await_plateau(bench, water, RECIPES["TPW"], "melt")


@pytest.mark.parametrize(("ohm", "words"), [(0, "short circuit. Look for"), (150, "off the scale")])
def test_a_lasting_fault_stops_the_run_with_its_remedy(ohm, words):
    lab = Lab()
    lab.truth.unit.value_ohm = ohm
    lab.bench.watch(lab.emulator.thermometer)
    with pytest.raises(T90Error, match=words):
        lab.bench.wait(200)


def test_a_trip_stops_the_run_with_its_values():
    lab = Lab()
    load, trim, *_ = lab.freeze("In")
    load()
    Faults(lab.emulator._rig).inject("relay_welded", zone="top", at_s=1800)
    with pytest.raises(
        T90Error, match=r"rise at zero power.*top zone rose by 8\.\d K, and 8\.0 K is allowed"
    ):
        trim()


def test_a_stopped_run_has_no_result_and_leaves_the_furnace_ramping_down():
    lab = Lab(stop_requested=lambda: lab.truth.furnace.temperature_C > 80)
    emulator = lab.emulator
    with pytest.raises(Aborted):
        calibrate(lab.bench, emulator.thermometer, emulator.monitor, emulator.cells, 10)
    assert lab.session.command("FURN:STAT?;:ROUT:SCAN?") == "COOLING;(@)"


def test_a_missing_cell_is_refused_before_anything_is_done():
    lab = Lab()
    emulator = lab.emulator
    with pytest.raises(InputError, match="lacks: Sn"):
        cells = {point: cell for point, cell in emulator.cells.items() if point != "Sn"}
        calibrate(lab.bench, emulator.thermometer, emulator.monitor, cells, 8)
