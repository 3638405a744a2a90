"""Planck's law, at one wavelength or over a spectral response. Radiances are in proportion only."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from t90.errors import InputError

C2_UM_K = 14388.0  # as the ITS-90 fixes it
_SHORTEST_UM, _LONGEST_UM = 0.15, 100.0


def checked_wavelength(wavelength_um: float) -> float:
    if not _SHORTEST_UM <= wavelength_um <= _LONGEST_UM:
        raise InputError(
            f"the wavelength {wavelength_um:g} µm is outside {_SHORTEST_UM:g} µm to {_LONGEST_UM:g} µm. "
            "Give it in micrometres: 650 nm is 0.65."
        )
    return wavelength_um


def radiance(wavelength_um: ArrayLike, temperature_K: ArrayLike) -> NDArray[np.float64]:
    um = np.asarray(wavelength_um, float)
    x = C2_UM_K / (um * np.asarray(temperature_K, float))
    return np.asarray(np.exp(-x) / -np.expm1(-x) / um**5)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """A detector's response, as the nodes and weights of an integral over wavelength."""

    wavelengths_um: NDArray[np.float64]
    weights: NDArray[np.float64]

    @classmethod
    def measured(cls, wavelengths_um: Sequence[float], response: Sequence[float]) -> "Spectrum":
        """Straight between its points, and zero beyond them."""
        if len(wavelengths_um) != len(response) or len(set(wavelengths_um)) < max(2, len(response)):
            raise InputError(
                "a spectral response needs two wavelengths or more, each once with its response."
            )
        um, heights = np.array(sorted(zip(map(checked_wavelength, wavelengths_um), response, strict=True))).T
        nodes, weights = np.polynomial.legendre.leggauss(max(3, 96 // (len(um) - 1)))
        half_um = np.diff(um)[:, None] / 2
        at_um = (um[:-1, None] + half_um * (1 + nodes)).ravel()
        # A measured response dips below zero in its noise, and clipping that would bias the integral.
        if not (heights.max() > 0 and heights.min() >= -0.01 * heights.max() and np.isfinite(heights).all()):
            raise InputError(
                "the spectral response is negative, or zero throughout. Give it as a ratio, not in dB."
            )
        return cls(at_um, np.interp(at_um, um, heights) * (half_um * weights).ravel())

    @classmethod
    def flat(cls, low_um: float, high_um: float) -> "Spectrum":
        if low_um == high_um:
            return cls(np.array([checked_wavelength(low_um)]), np.ones(1))
        return cls.measured([low_um, high_um], [1.0, 1.0])

    def shifted(self, by_um: float) -> "Spectrum":
        return Spectrum(self.wavelengths_um + by_um, self.weights)

    def signal(self, temperature_K: float) -> float:
        return float(self.weights @ radiance(self.wavelengths_um, temperature_K))

    def temperature_K(self, signal: float) -> float:
        return solve_rising(self.signal, signal, 10.0, 1e6)


def solve_rising(function: Callable[[float], float], wanted: float, low: float, high: float) -> float:
    """By bisection, to the last bit. What is out of reach gives the nearer end."""
    while low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if function(middle) < wanted else (low, middle)
    return middle
