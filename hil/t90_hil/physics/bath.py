"""Places with several wells: stirred baths, an ice point, a dry block, and a multi-entrance cell."""

import math
from collections.abc import Callable
from random import Random

from t90_hil.physics.furnace import ROOM_C, STEP_S, Furnace

WELLS = 4


class Well:
    def __init__(self, medium: "Medium", radial: float) -> None:
        self._medium = medium
        self._radial = radial

    @property
    def temperature_C(self) -> float:
        return self._medium.temperature_C + self._radial * self._medium.radial_K

    def change_K(self, raised_mm: float) -> float:
        """Return how much warmer the well is at this height above its bottom."""
        return self._medium.axial_K_per_mm * raised_mm


class Medium:
    """A bath or block with four wells, which differ by up to `radial_K`.

    The radial and the axial gradient both grow with the difference from room temperature.
    """

    def __init__(self, random: Random, radial_K: float, axial_K_per_mm: float) -> None:
        self._random = random
        self._gradients = radial_K, axial_K_per_mm * random.uniform(0.5, 1)
        offsets = [-0.5, 0.5, *(random.uniform(-0.5, 0.5) for _ in range(WELLS - 2))]
        self.wells = [Well(self, offset) for offset in random.sample(offsets, WELLS)]
        self.temperature_C = ROOM_C

    @property
    def _gradient_factor(self) -> float:
        return 0.3 + abs(self.temperature_C - ROOM_C) / 130

    @property
    def radial_K(self) -> float:
        return self._gradients[0] * self._gradient_factor

    @property
    def axial_K_per_mm(self) -> float:
        return math.copysign(self._gradients[1] * self._gradient_factor, ROOM_C - self.temperature_C)

    def step(self, time_s: float) -> None:
        raise NotImplementedError


class Bath(Medium):
    """A stirred bath with its own controller.

    It has a ripple as the controller cycles, a slow drift, and a small error in its sensor.
    """

    _LAG_S = 150.0
    _UNHEATED_LAG_S = 7200.0
    _CUT_OUT_ABOVE_K = 10.0  # The cut-out acts this far above the top of the bath's range.

    def __init__(self, random: Random, low_C: float, high_C: float) -> None:
        super().__init__(random, 0.003, 4e-5)
        self.range_C = low_C, high_C
        self.setpoint_C = self._controlled_C = max(low_C, ROOM_C)
        self.rate_K_per_min: float | None = None
        self.drift_K_per_s = 0.0
        self._error_K = random.uniform(-0.1, 0.1)
        self._phase = random.uniform(0, math.tau)
        # Faults replace these two: what the sensor reads at a true temperature, and the power that the heater
        # is stuck at.
        self.sensed_C: Callable[[float], float | None] = lambda true_C: true_C
        self.stuck_power: Callable[[], float | None] = lambda: None

    @property
    def indicated_C(self) -> float | None:
        return self.sensed_C(self._controlled_C)

    @property
    def power(self) -> float:
        return min(1.0, max(0.0, 0.1 + self._controlled_C / 600 + (self.setpoint_C - self._controlled_C) / 5))

    def step(self, time_s: float) -> None:
        indicated_C, stuck_power = self.indicated_C, self.stuck_power()
        gap_K = 0.0 if indicated_C is None else self.setpoint_C - indicated_C
        largest_step_K = min(self.rate_K_per_min or 99, 3.0 if gap_K > 0 else 1.5) / 60 * STEP_S
        change_K = max(-largest_step_K, min(largest_step_K, gap_K * STEP_S / self._LAG_S))
        if stuck_power:
            change_K = 3.0 / 60 * STEP_S
        elif stuck_power == 0 or indicated_C is None:
            change_K = min(change_K, (ROOM_C - self._controlled_C) * STEP_S / self._UNHEATED_LAG_S)
        low_C, high_C = min(self.range_C[0], ROOM_C), self.range_C[1] + self._CUT_OUT_ABOVE_K
        self._controlled_C = max(low_C, min(high_C, self._controlled_C + change_K))
        self._error_K += self.drift_K_per_s * STEP_S
        ripple_K = 0.003 * math.sin(time_s * math.tau / 173) + 0.002 * math.sin(time_s / 2000 + self._phase)
        self.temperature_C = self._controlled_C + self._error_K + ripple_K * self._gradient_factor


class IcePoint(Medium):
    """An ice point. Dissolved air and salts put it a little below 0 °C."""

    def __init__(self, random: Random) -> None:
        super().__init__(random, 0.001, 2e-5)
        self._level_C = self.temperature_C = random.uniform(-0.004, 0)

    def step(self, time_s: float) -> None:
        self.temperature_C = self._level_C + 0.0003 * math.sin(time_s / 500)


class Block(Medium):
    """The insert of the dry block that the board heats."""

    def __init__(self, random: Random, furnace: Furnace) -> None:
        super().__init__(random, 0.008, 1e-4)
        self._furnace = furnace

    def step(self, time_s: float) -> None:
        self.temperature_C += (self._furnace.temperature_C - self.temperature_C) * STEP_S / 20


class EutecticCell(Medium):
    """An indium–tin cell in the dry block. While it melts, its wells have a constant and equal temperature."""

    _LATENT_J, _CAPACITY_J_PER_K, _CONTACT_W_PER_K = 30_000.0, 500.0, 1.2
    _MELTING_RANGE_K = 0.004

    def __init__(self, random: Random, furnace: Furnace) -> None:
        super().__init__(random, 0.008, 1e-4)
        self._furnace = furnace
        self._melt_C = 117 + random.uniform(-0.1, 0.1)
        self._enthalpy_J = (ROOM_C - self._melt_C) * self._CAPACITY_J_PER_K
        self.drawn_W = 0.0

    @property
    def _gradient_factor(self) -> float:
        # Only the heat that leaks through the melting front causes a gradient.
        if 0 < self._enthalpy_J < self._LATENT_J:
            return 0.04 * abs(self._furnace.temperature_C - self.temperature_C)
        return super()._gradient_factor

    def step(self, time_s: float) -> None:
        self.drawn_W = self._CONTACT_W_PER_K * (self._furnace.temperature_C - self.temperature_C)
        self._enthalpy_J += self.drawn_W * STEP_S
        liquid = min(1.0, max(0.0, self._enthalpy_J / self._LATENT_J))
        sensible_K = (self._enthalpy_J - liquid * self._LATENT_J) / self._CAPACITY_J_PER_K
        self.temperature_C = self._melt_C + self._MELTING_RANGE_K * liquid + sensible_K
