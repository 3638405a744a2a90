"""The effective emissivity of a cavity, by tracing rays backwards from the observer.

Each wall that a ray meets adds its own emission, and passes on the share that it reflects. A ray's weight therefore
depends only on how often it has been reflected, and the same rays give the derivative with respect to the wall's
emissivity.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from t90.errors import InputError
from t90.methods.infrared.shapes import Cavity
from t90.metrology.planck import checked_wavelength, radiance
from t90_core.its90 import ZERO_CELSIUS_K

_Array = NDArray[np.float64]
_BATCH_RAYS = 8192
_LEAST_BATCHES = 32
_USUAL_MOST_RAYS = 4_000_000
_FAINT = 0.05  # of the first reflection; of fainter rays only some are traced, and those get more weight


@dataclass(frozen=True)
class CavityEmissivity:
    """The effective emissivity of a cavity.

    `u` is the standard error of the ray tracing, and `sensitivity` is the derivative with respect to the wall's
    emissivity.
    """

    emissivity: float
    u: float
    sensitivity: float
    rays: int


def cavity_emissivity(
    cavity: Cavity,
    wall_emissivity: float,
    *,
    specular: float = 0.0,
    spot_mm: float = 0.0,
    profile: Sequence[tuple[float, float]] | None = None,
    wavelength_um: float | None = None,
    target_u: float = 2e-5,
    most_rays: int = _USUAL_MOST_RAYS,
    seed: int = 0,
    progress: Callable[[float], None] = lambda share: None,
) -> CavityEmissivity:
    """Calculate the effective emissivity of a cavity, seen along its axis, by Monte Carlo ray tracing.

    Args:
        cavity: The shape, as a `Cavity`.
        wall_emissivity: The emissivity of the wall's material, from 0.01 to 1.
        specular: The share of the wall's reflectance that is specular, from 0 to 1. The rest is diffuse.
        spot_mm: The diameter of the spot that is seen, in mm. With 0, only the centre of the bottom is seen.
        profile: The wall's temperatures, as pairs of the distance from the bottom in mm and the temperature in °C.
            They must cover the whole depth, and the result refers to the temperature of the bottom. By default, the
            cavity is isothermal.
        wavelength_um: The wavelength at which the cavity is seen, in µm. Only a `profile` needs it.
        target_u: The tracing stops once the standard error is this small.
        most_rays: The tracing stops at this number of rays, even if `target_u` is not reached. It must be 32000 or
            more.
        seed: The seed of the random rays, 0 or more. The same seed gives the same result.
        progress: A function that is called with the share of the work that is done, from 0 to 1.

    Returns:
        An object with the effective `emissivity`, its standard error `u`, its `sensitivity` to the wall's
        emissivity, and the number of `rays` that were traced.

    Raises:
        InputError: An argument is outside its range, or the profile does not cover the cavity.

    Example:
        >>> sphere = t90.Cavity(diameter_mm=100, length_mm=90, sphere=True)  # the opening takes 10 % of its area
        >>> round(t90.cavity_emissivity(sphere, wall_emissivity=0.8, target_u=1e-4).emissivity, 3)
        0.976
        >>> round(0.8 / (0.8 + 0.1 * (1 - 0.8)), 3)  # the closed form for a diffuse sphere
        0.976
    """
    for wrong, problem in (
        (not 0.01 <= wall_emissivity <= 1, f"the wall emissivity {wall_emissivity:g} is outside 0.01 to 1"),
        (not 0 <= specular <= 1, f"the specular share {specular:g} is outside 0 to 1"),
        (
            not 0 <= spot_mm <= cavity.opening_mm,
            f"the spot of {spot_mm:g} mm does not fit the opening of {cavity.opening_mm:g} mm",
        ),
        (not target_u > 0, f"the target for u, {target_u:g}, is not above 0"),
        (most_rays < 1000 * _LEAST_BATCHES, f"{most_rays} rays are fewer than {1000 * _LEAST_BATCHES}"),
        (seed < 0, f"the seed {seed} is negative"),
    ):
        if wrong:
            raise InputError(f"{problem}. Correct it.")
    excess = None if profile is None else _excess_radiance(cavity, profile, wavelength_um)
    random, count = np.random.default_rng(seed), min(_BATCH_RAYS, most_rays // _LEAST_BATCHES)
    batches: list[tuple[float, float]] = []
    sums, u = np.zeros(2), math.inf
    while len(batches) < _LEAST_BATCHES or (u > target_u and (len(batches) + 1) * count <= most_rays):
        batches.append(_trace(cavity, wall_emissivity, specular, spot_mm, excess, count, random))
        sums += [(step := batches[-1][0] - batches[0][0]), step * step]
        if (done := len(batches)) > 1:
            u = math.sqrt(max(0.0, sums[1] - sums[0] ** 2 / done) / (done - 1) / done)
            progress(
                min(done / _LEAST_BATCHES, max(done * count / most_rays, (target_u / max(u, target_u)) ** 2))
            )
    emissivity, sensitivity = np.mean(batches, axis=0).tolist()
    return CavityEmissivity(emissivity, u, sensitivity, len(batches) * count)


def _excess_radiance(
    cavity: Cavity, profile: Sequence[tuple[float, float]], wavelength_um: float | None
) -> Callable[[_Array], _Array]:
    """Give a function of height: the blackbody radiance of the wall divided by that of the bottom, minus 1."""
    if wavelength_um is None:
        raise InputError("a profile needs the wavelength at which the cavity is seen. Give it, in µm.")
    um = checked_wavelength(wavelength_um)
    heights_mm, walls_C = np.array(sorted(profile), float).reshape(-1, 2).T
    if not (len(heights_mm) > 1 and heights_mm[0] <= 0 and heights_mm[-1] >= cavity.depth_mm - 1e-6):
        covered = f"covers {heights_mm[0]:g} mm to {heights_mm[-1]:g} mm" if len(heights_mm) else "is empty"
        raise InputError(
            f"the profile {covered}, and the cavity reaches from 0 mm to {cavity.depth_mm:g} mm. Add the ends."
        )
    if not np.diff(heights_mm).all() or not np.isfinite(heights_mm).all():
        raise InputError("the profile gives one position twice. Keep one row for each.")
    if not ((walls_C > -200) & (walls_C < 4000)).all():
        raise InputError("the profile has a temperature outside -200 °C to 4000 °C. Correct it.")

    def wall(z_mm: _Array | float) -> _Array:
        return radiance(um, np.interp(z_mm, heights_mm, walls_C) + ZERO_CELSIUS_K)

    if not (bottom := wall(0.0)) > 1e-200:
        raise InputError(f"the bottom is too cold to radiate at {um:g} µm. Check the wavelength.")
    return lambda z_mm: wall(z_mm) / bottom - 1


def _trace(
    cavity: Cavity,
    emissivity: float,
    specular: float,
    spot_mm: float,
    excess: Callable[[_Array], _Array] | None,
    count: int,
    random: np.random.Generator,
) -> tuple[float, float]:
    """Trace one batch of rays, and give its emissivity and the derivative of that.

    An isothermal cavity differs from a blackbody only by the rays that escape.
    """
    reflectance = 1 - emissivity
    points, directions = np.zeros((3, count)), np.zeros((3, count))
    # Rays start slightly off the axis, because the apex of a cone has no normal.
    points[0] = np.maximum(spot_mm / 2 * np.sqrt(random.random(count)), 1e-6 * cavity.opening_mm)
    points[2], directions[2] = cavity.depth_mm, -1
    total, slope, bounces = float(count), 0.0, 0
    weight, weight_slope = 1.0, 0.0
    while True:
        points, normals, escaped = cavity.meet(points, directions)
        total, slope = total - weight * escaped.sum(), slope - weight_slope * escaped.sum()
        staying = ~escaped
        if excess:
            more = excess(points[2, staying]).sum()
            total, slope = (
                total + weight * emissivity * more,
                slope + (weight + weight_slope * emissivity) * more,
            )
        # The strength is relative to the first reflection, so that black walls keep their derivative.
        strength = weight if bounces else 1.0
        bounces, weight, weight_slope = bounces + 1, weight * reflectance, weight_slope * reflectance - weight
        if (kept := strength / _FAINT) < 1:
            staying &= random.random(len(staying)) < kept
            weight, weight_slope = (weight / kept, weight_slope / kept) if kept else (0.0, 0.0)
        if not staying.any():
            return total / count, slope / count
        points, normals, directions = (
            part.compress(staying, axis=1) for part in (points, normals, directions)
        )
        directions = _reflected(directions, normals, specular, random)


def _reflected(directions: _Array, normals: _Array, specular: float, random: np.random.Generator) -> _Array:
    """Give the new directions. The normal plus a random vector of length 1 follows Lambert's law.

    The heights of those vectors are stratified, which reduces the noise.
    """
    count = directions.shape[1]
    z = 2 * (random.permutation(count) + random.random(count)) / count - 1
    radius, turn = np.sqrt(1 - z * z), math.tau * random.random(count)
    diffuse = normals + np.array([radius * np.cos(turn), radius * np.sin(turn), z])
    diffuse /= np.maximum(np.sqrt((diffuse * diffuse).sum(0)), 1e-300)
    if not specular:
        return np.asarray(diffuse)
    mirrored = directions - 2 * (directions * normals).sum(0) * normals
    return np.asarray(np.where(random.random(count) < specular, mirrored, diffuse))
