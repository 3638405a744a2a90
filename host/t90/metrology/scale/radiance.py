"""The scale above the silver point, where a ratio of radiances defines the temperature: equation 15."""

from dataclasses import dataclass

from t90.errors import InputError
from t90.metrology.planck import Spectrum
from t90.metrology.uncertainty.budget import USUAL_LEVEL_PERCENT, Budget, Term, combine
from t90_core.fixed_points import POINTS
from t90_core.its90 import ZERO_CELSIUS_K

REFERENCES_C = {"Ag": POINTS["Ag"].t90_C, "Au": 1064.18, "Cu": 1084.62}
_HOTTEST_K = 10_000.0  # the scale has no end, but a higher result comes from a mistake


@dataclass(frozen=True)
class RadianceTemperature:
    temperature_C: float
    budget: Budget  # in K


def radiance_temperature(
    ratio: float,
    reference: str,
    spectrum: float | Spectrum,
    *,
    u_ratio_percent: float | None = None,
    u_wavelength_nm: float | None = None,
    u_reference_K: float | None = None,
    level_percent: float = USUAL_LEVEL_PERCENT,
) -> RadianceTemperature:
    """Convert a ratio of radiances to a temperature above the silver point, as the ITS-90 defines it.

    An uncertainty that you leave out is listed as missing in the budget.

    Args:
        ratio: The signal from the source, divided by the signal from the reference blackbody.
        reference: The freezing point of the reference blackbody: "Ag", "Au" or "Cu".
        spectrum: The thermometer's wavelength in vacuum, in µm, or its whole response as a `Spectrum`.
        u_ratio_percent: The standard uncertainty of the ratio, in percent.
        u_wavelength_nm: The standard uncertainty of the wavelength, in nm. It shifts the whole response.
        u_reference_K: The standard uncertainty of the reference blackbody's temperature, in K.
        level_percent: The coverage probability of the expanded uncertainty, from 50 to 99.99.

    Returns:
        An object with `temperature_C`, and with its `budget`, a `Budget` in K.

    Raises:
        InputError: The ratio gives a temperature below the silver point or above 10000 K.

    Example:
        >>> result = t90.radiance_temperature(3.9451, "Ag", 0.65, u_ratio_percent=0.1)
        >>> round(result.temperature_C, 2), round(result.budget.uc, 3)  # the gold point
        (1064.18, 0.081)
    """
    if (name := reference.strip().capitalize()) not in REFERENCES_C:
        raise InputError(
            f"{reference!r:.40} is not a reference point for a radiance ratio. Choose Ag, Au or Cu."
        )
    response = spectrum if isinstance(spectrum, Spectrum) else Spectrum.flat(spectrum, spectrum)
    reference_K = REFERENCES_C[name] + ZERO_CELSIUS_K

    def kelvins(percent: float = 0.0, shift_nm: float = 0.0, error_K: float = 0.0) -> float:
        shifted = response.shifted(shift_nm / 1000)
        return shifted.temperature_K(ratio * (1 + percent / 100) * shifted.signal(reference_K + error_K))

    if not REFERENCES_C["Ag"] + ZERO_CELSIUS_K - 1e-6 <= kelvins() <= _HOTTEST_K:
        least, most = (
            response.signal(K) / response.signal(reference_K)
            for K in (REFERENCES_C["Ag"] + ZERO_CELSIUS_K, _HOTTEST_K)
        )
        raise InputError(
            f"the ratio {ratio:g} is outside {least:.6g} to {most:.3g}, which is from the silver point to "
            f"{_HOTTEST_K:g} K. Give the source's signal divided by that of the reference blackbody."
        )
    terms = []
    for term, u, unit, key in (
        ("ratio", u_ratio_percent, "%", "percent"),
        ("wavelength", u_wavelength_nm, "nm", "shift_nm"),
        ("reference point", u_reference_K, "K", "error_K"),
    ):
        sensitivity = (kelvins(**{key: 0.01}) - kelvins(**{key: -0.01})) / 0.02
        terms.append(Term(term, u, sensitivity=sensitivity, unit=unit))
    return RadianceTemperature(kelvins() - ZERO_CELSIUS_K, combine(terms, None, level_percent))
