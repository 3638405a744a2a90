"""Planck's law, at one wavelength or over a spectral response. Radiances are relative: only their ratios count."""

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
    """The spectral response of a radiation thermometer.

    Build one with `Spectrum.measured` or `Spectrum.flat`. It converts between the temperature of a blackbody
    and the thermometer's signal by Planck's law, with c₂ = 14388 µm·K. The signal is in an arbitrary unit, so
    only ratios of signals have a meaning.

    Args:
        wavelengths_um: The wavelengths at which Planck's law is evaluated, in µm, as a NumPy array.
        weights: The weight of each of those wavelengths in the integral over the response.

    Example:
        >>> red = t90.Spectrum.flat(0.65, 0.65)
        >>> round(red.signal(1337.33) / red.signal(1234.93), 4)  # the gold point over the silver point
        3.9451
        >>> band = t90.Spectrum.flat(8, 14)
        >>> round(band.temperature_K(band.signal(373.15)), 6)
        373.15
    """

    wavelengths_um: NDArray[np.float64]
    weights: NDArray[np.float64]

    @classmethod
    def measured(cls, wavelengths_um: Sequence[float], response: Sequence[float]) -> "Spectrum":
        """Build a spectrum from a measured response.

        The response is interpolated linearly between the points, and is zero outside them.

        Args:
            wavelengths_um: Two or more different wavelengths, from 0.15 µm to 100 µm.
            response: The relative response at each wavelength, on a linear scale (not in dB).
        """
        if len(wavelengths_um) != len(response) or len(set(wavelengths_um)) < max(2, len(response)):
            raise InputError(
                "a spectral response needs two wavelengths or more. Give each wavelength once, with its response."
            )
        um, heights = np.array(sorted(zip(map(checked_wavelength, wavelengths_um), response, strict=True))).T
        nodes, weights = np.polynomial.legendre.leggauss(max(3, 96 // (len(um) - 1)))
        half_um = np.diff(um)[:, None] / 2
        nodes_um = (um[:-1, None] + half_um * (1 + nodes)).ravel()
        # A measured response dips below zero in its noise, and clipping that would bias the integral.
        if not (heights.max() > 0 and heights.min() >= -0.01 * heights.max() and np.isfinite(heights).all()):
            raise InputError(
                "the spectral response is negative, or zero throughout. Give it as a ratio, not in dB."
            )
        return cls(nodes_um, np.interp(nodes_um, um, heights) * (half_um * weights).ravel())

    @classmethod
    def flat(cls, low_um: float, high_um: float) -> "Spectrum":
        """Build a spectrum that has the same response at every wavelength of a band.

        Args:
            low_um: The shortest wavelength of the band, from 0.15 µm to 100 µm.
            high_um: The longest wavelength. If it equals `low_um`, the spectrum is that single wavelength.
        """
        if low_um == high_um:
            return cls(np.array([checked_wavelength(low_um)]), np.ones(1))
        return cls.measured([low_um, high_um], [1.0, 1.0])

    def shifted(self, by_um: float) -> "Spectrum":
        """Give the same response, moved to wavelengths that are longer by `by_um`."""
        return Spectrum(self.wavelengths_um + by_um, self.weights)

    def signal(self, temperature_K: float) -> float:
        """Give the signal from a blackbody, in an arbitrary unit.

        Args:
            temperature_K: The temperature of the blackbody, in K.
        """
        return float(self.weights @ radiance(self.wavelengths_um, temperature_K))

    def temperature_K(self, signal: float) -> float:
        """Give the temperature in K of the blackbody that causes a signal.

        Args:
            signal: The signal, on the same scale as the results of `Spectrum.signal`.
        """
        return solve_rising(self.signal, signal, 10.0, 1e6)


def solve_rising(function: Callable[[float], float], wanted: float, low: float, high: float) -> float:
    """Find where a rising function equals `wanted`, by bisection to full precision.

    If the function does not reach that value between `low` and `high`, the result is the nearer of the two.
    """
    while low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if function(middle) < wanted else (low, middle)
    return middle
