"""Industrial thermometers: a Pt100, and one with its own display."""

import math
from random import Random

from t90_hil.physics.furnace import STEP_S
from t90_hil.physics.thermometer import Place, Thermometer

_MEMORY_K = 25.0  # A change of this size mostly moves the sensor to the other branch of its hysteresis.


class Pt100(Thermometer):
    """A Pt100 with hysteresis.

    Its former strains its wire, so it reads low while it warms and high while it cools.
    """

    def __init__(self, serial: str, place: Place, random: Random) -> None:
        super().__init__(serial, 100.0, 100 + random.uniform(-0.04, 0.04), place, random.uniform(20, 45))
        self.self_heating_K_per_W = random.uniform(20, 60)
        self.a = 3.9083e-3 + random.uniform(-4e-6, 4e-6)
        self.b = -5.775e-7 + random.uniform(-1e-8, 1e-8)
        self.c = -4.183e-12 * random.uniform(0.8, 1.2)
        self.hysteresis_K = random.uniform(0.002, 0.006)  # This is the distance between the two branches.
        self._branch = 0.0  # This goes towards -1 while it warms, and towards 1 while it cools.

    def curve_ohm(self, t_C: float) -> float:
        cold = self.c * (t_C - 100) * t_C**3 if t_C < 0 else 0.0
        return self.value_ohm * (1 + self.a * t_C + self.b * t_C**2 + cold)

    def ohm_at(self, element_C: float) -> float:
        return self.curve_ohm(element_C + self._branch * self.hysteresis_K / 2)

    def step(self) -> None:
        before_C = self.temperature_C
        super().step()
        if change_K := self.temperature_C - before_C:
            self._branch += (-math.copysign(1, change_K) - self._branch) * -math.expm1(
                -abs(change_K) / _MEMORY_K
            )


class Indicator:
    """A digital thermometer, with an error of offset and of slope."""

    RESOLUTION_K = 0.01

    def __init__(self, serial: str, place: Place, random: Random) -> None:
        self.serial = serial
        self.place = place
        self.raised_mm = 0.0
        self.temperature_C = place.temperature_C
        self._random = random
        self._offset_K, self._slope = random.uniform(-0.1, 0.1), random.uniform(-1e-3, 1e-3)

    def error_K(self, temperature_C: float) -> float:
        return self._offset_K + self._slope * temperature_C

    def display(self) -> float:
        return round(self.temperature_C + self.error_K(self.temperature_C) + self._random.gauss(0, 0.002), 2)

    def step(self) -> None:
        self.temperature_C += (self.place.temperature_C - self.temperature_C) * STEP_S / 30
