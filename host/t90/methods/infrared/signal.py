"""What an infrared thermometer should read, by the Sakuma–Hattori equation."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from t90.errors import InputError
from t90.metrology.planck import C2_UM_K, Spectrum, checked_wavelength
from t90_core.its90 import ZERO_CELSIUS_K

_COLDEST_C, _HOTTEST_C = -200.0, 4000.0


@dataclass(frozen=True)
class Band:
    """A flat spectral response. Its ends may be equal."""

    low_um: float
    high_um: float

    def __post_init__(self) -> None:
        if checked_wavelength(self.low_um) > checked_wavelength(self.high_um):
            raise InputError(f"the band {self} is reversed. Give the shorter wavelength first.")

    def __str__(self) -> str:
        return " to ".join(dict.fromkeys(f"{um:g} µm" for um in (self.low_um, self.high_um)))

    @property
    def middle_um(self) -> float:
        return (self.low_um + self.high_um) / 2

    @property
    def a_um(self) -> float:
        return self.middle_um * (1 - 6 * self._relative_variance)

    @property
    def b_um_K(self) -> float:
        return C2_UM_K * self._relative_variance / 2

    @property
    def too_wide(self) -> bool:
        """For the equation, whose A falls to zero as the band widens. Planck's law then serves."""
        return self.high_um > 3 * self.low_um

    @cached_property
    def spectrum(self) -> Spectrum:
        return Spectrum.flat(self.low_um, self.high_um)

    def signal(self, temperature_K: float) -> float:
        x = C2_UM_K / (self.a_um * temperature_K + self.b_um_K)
        return math.exp(-x) / -math.expm1(-x)

    def temperature_K(self, signal: float) -> float:
        return (C2_UM_K / math.log1p(1 / signal) - self.b_um_K) / self.a_um

    @property
    def _relative_variance(self) -> float:
        return ((self.high_um - self.low_um) / self.middle_um) ** 2 / 12


@dataclass(frozen=True)
class Scene:
    """A thermometer, with its emissivity setting and its detector's temperature, aimed at a source in a room."""

    band: Band
    source_C: float
    source_emissivity: float
    instrument_emissivity: float
    ambient_C: float
    detector_C: float

    def expected_C(self, planck: bool = False) -> float:
        """With `planck`, by Planck's law integrated over the band."""
        for name in ("source_emissivity", "instrument_emissivity"):
            if not 0.01 <= (value := getattr(self, name)) <= 1:
                raise InputError(
                    f"the {name.replace('_', ' ')} {value:g} is outside 0.01 to 1. Give it as 0.95."
                )
        for name in ("source_C", "ambient_C", "detector_C"):
            if not _COLDEST_C <= (value := getattr(self, name)) <= _HOTTEST_C:
                raise InputError(
                    f"the {name[:-2]} temperature {value:g} is outside {_COLDEST_C:g} to {_HOTTEST_C:g}. Give it in °C."
                )
        return self._reading_C(planck)

    def sensitivity(self, name: str) -> float:
        """Of the expected reading to one of the scene's numbers."""
        step, value = 1e-3 if name.endswith("_C") else 1e-7, getattr(self, name)
        ends: list[dict[str, Any]] = [{name: value + step}, {name: value - step}]
        above_C, below_C = (replace(self, **end)._reading_C() for end in ends)
        return (above_C - below_C) / (2 * step)

    def _reading_C(self, planck: bool = False) -> float:
        law = self.band.spectrum if planck or self.band.too_wide else self.band
        source, ambient, detector = (
            law.signal(t_C + ZERO_CELSIUS_K) for t_C in (self.source_C, self.ambient_C, self.detector_C)
        )
        arriving = self.source_emissivity * source + (1 - self.source_emissivity) * ambient
        signal = (arriving - (1 - self.instrument_emissivity) * detector) / self.instrument_emissivity
        if not signal > max(1e-300, law.signal(20.0)):
            raise InputError(
                f"at {self.source_C:g} °C the signal comes out negative, or too small for any reading: the instrument "
                "takes off more for reflections than arrives. Raise its emissivity setting, or use a warmer source."
            )
        return law.temperature_K(signal) - ZERO_CELSIUS_K
