"""The emulated lab against closed forms."""

from dataclasses import replace
from random import Random

import pytest

from t90_core.fixed_points import POINTS
from t90_hil.clock import Clock
from t90_hil.physics.cell import SUBSTANCES, Cell
from t90_hil.physics.furnace import HEAT_PIPE, ROOM_C, THREE_ZONE, Furnace
from t90_hil.physics.lab import Lab
from t90_hil.physics.operator import Operator


def test_a_furnace_settles_where_its_losses_take_all_its_power():
    furnace = Furnace(
        replace(HEAT_PIPE, zones=(replace(HEAT_PIPE.zones[0], capacity_J_per_K=300),)), Random(0)
    )
    for _ in range(5000):
        furnace.step([0.2], ROOM_C, 30)
    assert furnace.temperature_C == pytest.approx(ROOM_C + (600 - 30) / 1.5, abs=1e-3)


def test_zones_are_coupled_and_their_thermocouples_wrong_by_one_to_two_kelvin():
    furnace = Furnace(THREE_ZONE, Random(0))
    for _ in range(60_000):
        furnace.step([0.3, 0, 0], ROOM_C, 0)
    main, top, _ = furnace.zones
    assert (top.temperature_C - ROOM_C) / (main.temperature_C - ROOM_C) == pytest.approx(2 / 2.45, abs=1e-3)
    assert all(1 <= abs(zone.indicated_C - zone.temperature_C) <= 2.01 for zone in furnace.zones)


@pytest.mark.parametrize(
    ("point", "supercool_K"), [("Zn", (0.02, 0.06)), ("In", (0.7, 1.3)), ("Al", (1, 2)), ("Sn", (10, 25))]
)
def test_a_freeze_supercools_gives_up_its_latent_heat_and_slopes_down(point, supercool_K):
    cell, defined, substance = Cell(point, Random(3)), POINTS[point], SUBSTANCES[point]
    pure_C = defined.t90_C + defined.pressure_K_per_Pa * (cell.pressure_kPa * 1000 - 101325)
    cell.bring_to(defined.t90_C + 0.1)
    lowest_C, heat_J, plateau = cell.metal_C, 0, []
    while cell.liquid_fraction == 1:
        lowest_C = cell.metal_C
        cell.add_heat(-0.5)
        heat_J += 0.5
    assert supercool_K[0] - 0.002 < pure_C - lowest_C < supercool_K[1] + 0.002
    while cell.liquid_fraction > 0:
        plateau.append((cell.liquid_fraction, cell.metal_C))
        cell.add_heat(-10)
        heat_J += 10
    assert heat_J == pytest.approx(substance.mass_g * substance.latent_J_per_g, rel=0.005)

    # Raoult's law bounds the depression: x/(A·F) for an impurity that stays wholly in the liquid.
    assert 1e-7 <= cell.impurity <= 1e-6
    fraction, metal_C = min(plateau, key=lambda pair: abs(pair[0] - 0.5))
    raoult_K = cell.impurity / defined.cryoscopic_per_K / fraction
    assert 0.3 * raoult_K < pure_C - metal_C < 1.03 * raoult_K
    assert [t for _, t in plateau] == sorted((t for _, t in plateau), reverse=True)


@pytest.mark.parametrize(("point", "mK_per_m"), [("Hg", 7.1), ("TPW", -0.73), ("Ga", -1.2), ("Ag", 5.4)])
def test_the_well_differs_from_the_surface_by_the_hydrostatic_head(point, mK_per_m):
    cell = Cell(point, Random(1))
    cell.bring_to(POINTS[point].t90_C - 0.01)
    cell.melt_share(0.5)
    cell.step(cell.metal_C)
    assert cell.temperature_C - cell.metal_C == pytest.approx(mK_per_m * cell.depth_mm * 1e-6)


def test_a_seed_chooses_the_equipment():
    first, again, other = (Lab(Clock(), seed, 7).uut.coefficients for seed in (1, 1, 2))
    assert first == again != other
    assert list(first) == ["a", "b", "c"]


def test_the_operator_takes_time():
    clock = Clock()
    lab = Lab(clock, 0, 8)
    operator = Operator(lab, clock, Random(0))
    operator.begin("load", "Zn")
    clock.advance_to(200_000)
    assert (operator.busy, lab.loaded) == (True, None)
    clock.advance_to(540_000)
    assert (operator.busy, lab.loaded) == (False, lab.cells["Zn"])
    with pytest.raises(ValueError, match="cannot insert"):
        operator.begin("insert", "Zn", channel=3)
