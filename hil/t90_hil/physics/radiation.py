"""A blackbody in the dry block, and an infrared thermometer that looks into it."""

from random import Random

import numpy as np

from t90_hil.physics.bath import Block
from t90_hil.physics.furnace import ROOM_C, Furnace, Room

_PLANCK_J_S, _LIGHT_M_PER_S, _BOLTZMANN_J_PER_K = 6.62607015e-34, 299792458.0, 1.380649e-23


class Blackbody(Block):
    """A blackbody cavity, whose label gives only a nominal emissivity.

    Its bottom loses heat by radiation, and so is colder than the wells.
    """

    NOMINAL_EMISSIVITY = 0.9926

    def __init__(self, random: Random, furnace: Furnace) -> None:
        super().__init__(random, furnace)
        self.emissivity = self.NOMINAL_EMISSIVITY + random.uniform(-0.0015, 0.0015)
        self._loss = random.uniform(0.0003, 0.0015)

    @property
    def bottom_C(self) -> float:
        return self.temperature_C - self._loss * (self.temperature_C - ROOM_C)


class Pyrometer:
    """An infrared thermometer.

    It has errors of offset and slope, a detector that is warmer than the room, and a little stray radiation.
    """

    BAND_UM, SETTING, RESOLUTION_K = (8.0, 14.0), 0.95, 0.1

    def __init__(self, serial: str, room: Room, random: Random) -> None:
        self.serial = serial
        self.target: Blackbody | None = None
        self._room, self._random = room, random
        self._offset_K, self._slope = random.uniform(-1.5, 1.5), random.uniform(-0.012, 0.012)
        self._warmer_K, self._stray = random.uniform(0, 2), random.uniform(0, 0.001)

    def error_K(self, temperature_C: float) -> float:
        return self._offset_K + self._slope * temperature_C

    def display(self) -> float:
        arriving = room = self._flux(self._room.temperature_C)
        if self.target:
            arriving += self.target.emissivity * (1 - self._stray) * (self._flux(self.target.bottom_C) - room)
        detector = self._flux(self._room.temperature_C + self._warmer_K)
        wanted, t_C = detector + (arriving - detector) / self.SETTING, 200.0
        for _ in range(12):
            flux = self._flux(t_C)
            t_C += (wanted - flux) * 0.01 / (self._flux(t_C + 0.01) - flux)
        return round(t_C + self.error_K(t_C) + self._random.gauss(0, 0.05), 1)

    def _flux(self, temperature_C: float) -> float:
        edges_m = np.linspace(*self.BAND_UM, 201) * 1e-6
        wavelengths_m = (edges_m[1:] + edges_m[:-1]) / 2
        quantum = (
            _PLANCK_J_S * _LIGHT_M_PER_S / (wavelengths_m * _BOLTZMANN_J_PER_K * (temperature_C + 273.15))
        )
        return float(np.sum(wavelengths_m**-5 / np.expm1(quantum)))
