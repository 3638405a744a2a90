"""Models of fixed-point cells, based on their enthalpy: latent heat, impurity, supercooling and hydrostatic head."""

import math
from dataclasses import dataclass
from random import Random

from t90_core.fixed_points import POINTS
from t90_hil.physics.furnace import ROOM_C, STEP_S

_GAS_CONSTANT = 8.314462
_CRUCIBLE_J_PER_K = 250.0
_RADIATION_W_PER_K4 = 7.2e-9
_OUTSIDE_W_PER_K = 0.4
_FIRST_LIQUID = 0.01  # Below this liquid fraction, the impurities' eutectic limits their effect.
# These fractions of the difference from the surroundings reach the well: without a solid–liquid front around
# the well, and with one.
_BARE_LEAK = 2e-3
_SHIELDED_LEAK = 6e-5
_STEM_MM = 25.0  # The leak grows by a factor of e when a thermometer is raised this far.
# While no solid–liquid front keeps the well uniform, it has this fraction of the furnace's top-to-bottom
# difference in each millimetre.
_AXIAL_FRACTION_PER_MM = 0.0015


@dataclass(frozen=True)
class Substance:
    mass_g: float
    molar_mass_g: float
    latent_J_per_g: float
    heat_J_per_gK: float
    supercool_K: tuple[float, float]
    contact_W_per_K: float = 1.6
    impurity_exponents: tuple[float, float] = (-7, -6)  # 7N to 6N


# Hydrogen's two vapour-pressure points are modelled as plateaus too.
_HYDROGEN = Substance(500, 2.016, 58.0, 9.0, (0, 0.01), 1.5)
SUBSTANCES = {
    "eH2": _HYDROGEN,
    "eH2-17": _HYDROGEN,
    "eH2-20": _HYDROGEN,
    "Ne": Substance(1800, 20.18, 16.5, 1.3, (0, 0.1), 1.5),
    "O2": Substance(2200, 32.0, 13.9, 1.4, (0, 0.1), 1.5),
    "Ar": Substance(1000, 39.95, 29.5, 0.8, (0, 0.1), 1.5),
    "Hg": Substance(2500, 200.59, 11.4, 0.14, (3, 8), 1.9),
    "TPW": Substance(600, 18.015, 333.6, 4.2, (5, 10), 1.0, (-7.5, -6.7)),
    "Ga": Substance(500, 69.723, 80.2, 0.38, (20, 40), 2.8),
    "In": Substance(950, 114.82, 28.6, 0.25, (0.7, 1.3)),
    "Sn": Substance(950, 118.71, 59.2, 0.24, (10, 25)),
    "Zn": Substance(900, 65.38, 112.0, 0.46, (0.02, 0.06)),
    "Al": Substance(330, 26.982, 397.0, 1.18, (1, 2)),
    "Ag": Substance(1300, 107.87, 104.8, 0.31, (0.5, 1.5)),
}


class Cell:
    def __init__(self, point: str, random: Random) -> None:
        substance, defined = SUBSTANCES[point], POINTS[point]
        self.point = point
        self._substance = substance
        self._random = random

        # The depth, the pressure and `grade_ppm` are what the cell's label states.
        self.depth_mm = round(random.uniform(150, 250))
        self.pressure_kPa = round(random.uniform(97, 104), 2) if defined.kind == "freeze" else None

        kelvin = defined.t90_C + 273.15
        cryoscopic_per_K = substance.latent_J_per_g * substance.molar_mass_g / (_GAS_CONSTANT * kelvin**2)
        self.impurity = 10 ** random.uniform(*substance.impurity_exponents)
        self.grade_ppm = min(ppm for ppm in (0.1, 0.2, 0.5, 1.0) if ppm >= self.impurity * 1e6)
        self._distribution = random.uniform(0, 0.5)
        self._depression_K = (1 - self._distribution) * self.impurity / cryoscopic_per_K
        self._surface_C = defined.t90_C
        if self.pressure_kPa is not None:
            self._surface_C += defined.pressure_K_per_Pa * (self.pressure_kPa * 1000 - 101325)
        self._head_K = defined.head_K_per_m * self.depth_mm / 1000

        self._latent_J = substance.mass_g * substance.latent_J_per_g
        self._capacity_J_per_K = substance.mass_g * substance.heat_J_per_gK + _CRUCIBLE_J_PER_K
        self._enthalpy_J = 0.0  # The enthalpy is zero for the solid at its melting point.
        # This is set while the cell is all liquid, with no solid to grow on.
        self._supercool_K: float | None = None
        self._leak_K = 0.0
        self.axial_K = 0.0
        self.inner_front = False
        self.lifted = False
        self.liquid_fraction = 0.0
        self.metal_C = self.temperature_C = ROOM_C
        self.bring_to(ROOM_C)

    def bring_to(self, temperature_C: float) -> None:
        """Start from equilibrium at a temperature."""
        excess_K = temperature_C - self._surface_C
        self._enthalpy_J = excess_K * self._capacity_J_per_K + (self._latent_J if excess_K > 0 else 0)
        self._supercool_K = None
        self.add_heat(0)
        self.temperature_C = self.metal_C

    def melt_share(self, fraction: float) -> None:
        """Melt this fraction of the charge from the well outwards. A negative fraction freezes it."""
        self.add_heat(fraction * self._latent_J)
        self.inner_front = 0 < self.liquid_fraction < 1

    def chill(self, heat_J: float) -> None:
        """Take heat out through a cold rod in the well. This also nucleates a supercooled liquid."""
        self._supercool_K = None
        self.melt_share(-heat_J / self._latent_J)

    def step(self, surroundings_C: float) -> float:
        """Advance by STEP_S, and return the power that it draws from its surroundings."""
        difference_K = surroundings_C - self.metal_C
        if self.lifted:
            power_W = _OUTSIDE_W_PER_K * difference_K
        else:
            radiation_W_per_K = _RADIATION_W_PER_K4 * (self.metal_C + 273.15) ** 3
            power_W = (self._substance.contact_W_per_K + radiation_W_per_K) * difference_K
        self.add_heat(power_W * STEP_S)
        leak = _SHIELDED_LEAK if self.inner_front else _BARE_LEAK
        self._leak_K = leak * difference_K
        # This is the temperature in the well, at the sensor.
        self.temperature_C = self.metal_C + self._head_K + self._leak_K
        return power_W

    def change_K(self, raised_mm: float) -> float:
        """Return how much warmer the well is at this height above its bottom."""
        axial_K = 0.0 if 0 < self.liquid_fraction < 1 else self.axial_K * _AXIAL_FRACTION_PER_MM * raised_mm
        return (
            axial_K
            - self._head_K * raised_mm / self.depth_mm
            + self._leak_K * math.expm1(raised_mm / _STEM_MM)
        )

    def add_heat(self, heat_J: float) -> None:
        enthalpy_J = self._enthalpy_J = self._enthalpy_J + heat_J
        superheat_K = (enthalpy_J - self._latent_J) / self._capacity_J_per_K
        if self._supercool_K is None:
            if superheat_K > 0:
                self._supercool_K = self._random.uniform(*self._substance.supercool_K)
        elif superheat_K < -self._supercool_K:
            self._supercool_K = None

        if self._supercool_K is not None:
            self.liquid_fraction, sensible_K, self.inner_front = 1.0, superheat_K, False
        elif enthalpy_J <= 0:
            self.liquid_fraction, sensible_K, self.inner_front = (
                0.0,
                enthalpy_J / self._capacity_J_per_K,
                False,
            )
        else:
            self.liquid_fraction, sensible_K = enthalpy_J / self._latent_J, 0.0
        # Scheil's law: the liquid that is left holds ever more of the impurity.
        enrichment = max(self.liquid_fraction, _FIRST_LIQUID) ** (self._distribution - 1)
        self.metal_C = self._surface_C - self._depression_K * enrichment + sensible_K
