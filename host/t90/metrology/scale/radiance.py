"""Above the silver point: temperature from a ratio of radiances, by equation 15."""

from dataclasses import dataclass

from t90.errors import InputError
from t90.metrology.planck import Spectrum
from t90.metrology.uncertainty.budget import USUAL_LEVEL_PERCENT, Budget, Term, combine
from t90_core.fixed_points import POINTS
from t90_core.its90 import ZERO_CELSIUS_K

REFERENCES_C = {"Ag": POINTS["Ag"].t90_C, "Au": 1064.18, "Cu": 1084.62}
_HOTTEST_K = 10_000.0  # the scale has no end, but a larger result is a slip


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
    """`ratio` is the signal over that from the `reference` blackbody. `spectrum` may be one vacuum wavelength, in µm.

    The uncertainties are standard ones; that of the wavelength moves the whole response.
    """
    if (name := reference.strip().capitalize()) not in REFERENCES_C:
        raise InputError(f"{reference!r:.40} is no reference for a radiance ratio. Choose Ag, Au or Cu.")
    own = spectrum if isinstance(spectrum, Spectrum) else Spectrum.flat(spectrum, spectrum)
    reference_K = REFERENCES_C[name] + ZERO_CELSIUS_K

    def kelvins(percent: float = 0.0, shift_nm: float = 0.0, error_K: float = 0.0) -> float:
        seen = own.shifted(shift_nm / 1000)
        return seen.temperature_K(ratio * (1 + percent / 100) * seen.signal(reference_K + error_K))

    if not REFERENCES_C["Ag"] + ZERO_CELSIUS_K - 1e-6 <= kelvins() <= _HOTTEST_K:
        least, most = (
            own.signal(K) / own.signal(reference_K) for K in (REFERENCES_C["Ag"] + ZERO_CELSIUS_K, _HOTTEST_K)
        )
        raise InputError(
            f"the ratio {ratio:g} is outside {least:.6g} to {most:.3g}, which is from the silver point to "
            f"{_HOTTEST_K:g} K. Give the source's signal over the reference's."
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
