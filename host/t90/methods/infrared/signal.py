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
    """The spectral band of an infrared thermometer, within which its response is taken as flat.

    The band gives the coefficients A and B of the Sakuma–Hattori equation, S(T) = 1/(exp(c₂/(A·T + B)) − 1).

    Args:
        low_um: The shortest wavelength, in µm.
        high_um: The longest wavelength, in µm. For a single wavelength, it equals `low_um`.

    Example:
        >>> band = t90.Band(8, 14)
        >>> round(band.a_um, 3), round(band.b_um_K, 1)
        (9.364, 178.4)
        >>> round(band.temperature_K(band.signal(373.15)), 2)
        373.15
    """

    low_um: float
    high_um: float

    def __post_init__(self) -> None:
        if checked_wavelength(self.low_um) > checked_wavelength(self.high_um):
            raise InputError(f"the band {self} is reversed. Give the shorter wavelength first.")

    def __str__(self) -> str:
        return " to ".join(dict.fromkeys(f"{um:g} µm" for um in (self.low_um, self.high_um)))

    @property
    def middle_um(self) -> float:
        """The wavelength at the middle of the band, in µm."""
        return (self.low_um + self.high_um) / 2

    @property
    def a_um(self) -> float:
        """The coefficient A of the Sakuma–Hattori equation, in µm."""
        return self.middle_um * (1 - 6 * self._relative_variance)

    @property
    def b_um_K(self) -> float:
        """The coefficient B of the Sakuma–Hattori equation, in µm·K."""
        return C2_UM_K * self._relative_variance / 2

    @property
    def too_wide(self) -> bool:
        """Whether the band is too wide for the Sakuma–Hattori equation, whose A falls to zero as the band widens.

        That is so where the longest wavelength is more than three times the shortest. A `Scene` then uses Planck's
        law.
        """
        return self.high_um > 3 * self.low_um

    @cached_property
    def spectrum(self) -> Spectrum:
        """The band as a flat `Spectrum`, over which Planck's law can be integrated."""
        return Spectrum.flat(self.low_um, self.high_um)

    def signal(self, temperature_K: float) -> float:
        """Give the relative signal from a blackbody, by the Sakuma–Hattori equation.

        Args:
            temperature_K: The temperature of the blackbody, in kelvins.
        """
        x = C2_UM_K / (self.a_um * temperature_K + self.b_um_K)
        return math.exp(-x) / -math.expm1(-x)

    def temperature_K(self, signal: float) -> float:
        """Give the temperature in kelvins of the blackbody that gives a signal. It is the inverse of `signal`.

        Args:
            signal: The relative signal, above 0.
        """
        return (C2_UM_K / math.log1p(1 / signal) - self.b_um_K) / self.a_um

    @property
    def _relative_variance(self) -> float:
        return ((self.high_um - self.low_um) / self.middle_um) ** 2 / 12


@dataclass(frozen=True)
class Scene:
    """An infrared thermometer that is aimed at a source in a room.

    The thermometer receives what the source emits, and what the source reflects of its surroundings. It corrects
    that signal for its emissivity setting, on the assumption that the surroundings are at the temperature of its
    detector. Each temperature must be from −200 °C to 4000 °C, and each emissivity from 0.01 to 1.

    Args:
        band: The thermometer's spectral `Band`.
        source_C: The temperature of the source, in °C.
        source_emissivity: The effective emissivity of the source.
        instrument_emissivity: The emissivity setting of the thermometer.
        ambient_C: The temperature of the surroundings, in °C.
        detector_C: The temperature of the thermometer's detector, in °C.

    Example:
        >>> def scene(setting):
        ...     return t90.Scene(t90.Band(8, 14), 100, 0.99, setting, ambient_C=23, detector_C=23)
        >>> round(scene(0.99).expected_C(), 2)  # with the right setting, it reads the source's temperature
        100.0
        >>> round(scene(0.95).expected_C(), 2)
        102.55
    """

    band: Band
    source_C: float
    source_emissivity: float
    instrument_emissivity: float
    ambient_C: float
    detector_C: float

    def expected_C(self, planck: bool = False) -> float:
        """Give the reading that a perfect thermometer would show, in °C.

        Args:
            planck: Whether to integrate Planck's law over the band, in place of the Sakuma–Hattori equation.

        Raises:
            InputError: A temperature or an emissivity is outside its range, or the signal is too small for a
                reading.
        """
        for name in ("source_emissivity", "instrument_emissivity"):
            if not 0.01 <= (value := getattr(self, name)) <= 1:
                raise InputError(
                    f"the {name.replace('_', ' ')} {value:g} is outside 0.01 to 1. Give it as a fraction, such as 0.95."
                )
        for name in ("source_C", "ambient_C", "detector_C"):
            if not _COLDEST_C <= (value := getattr(self, name)) <= _HOTTEST_C:
                raise InputError(
                    f"the {name[:-2]} temperature {value:g} is outside {_COLDEST_C:g} to {_HOTTEST_C:g}. Give it in °C."
                )
        return self._reading_C(planck)

    def sensitivity(self, name: str) -> float:
        """Give the derivative of the expected reading with respect to one of the scene's numbers.

        Args:
            name: The name of that number, such as "source_C" or "source_emissivity".
        """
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
                "subtracts more for reflections than it receives. Raise its emissivity setting, or use a warmer source."
            )
        return law.temperature_K(signal) - ZERO_CELSIUS_K
