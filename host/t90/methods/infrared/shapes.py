"""The shapes of cavities. Each is convex, stands on the origin, and opens upwards along z."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from t90.errors import InputError

_Array = NDArray[np.float64]


@dataclass(frozen=True)
class Cavity:
    """The shape of a blackbody cavity: a cylinder with a flat or conical bottom, or a sphere with an opening.

    Each length must be from 0.01 mm to 100 m.

    Args:
        diameter_mm: The inner diameter, in mm.
        length_mm: The distance from the deepest point to the opening, in mm. A cylinder needs it. A sphere needs
            either this or `aperture_mm`.
        aperture_mm: The diameter of the hole in a lid, or of a sphere's opening, in mm. By default there is no lid.
        cone_angle_deg: The full angle at the apex of a conical bottom, from 1° to less than 180°. By default the
            bottom is flat.
        sphere: Whether the cavity is a sphere.

    Raises:
        InputError: These dimensions do not make a cavity.

    Example:
        >>> sphere = t90.Cavity(diameter_mm=100, aperture_mm=60, sphere=True)
        >>> sphere.depth_mm, sphere.opening_mm
        (90.0, 60)
    """

    diameter_mm: float
    length_mm: float | None = None
    aperture_mm: float | None = None
    cone_angle_deg: float | None = None
    sphere: bool = False

    def __post_init__(self) -> None:
        diameter, length, aperture, angle = (
            self.diameter_mm,
            self.length_mm,
            self.aperture_mm,
            self.cone_angle_deg,
        )
        for name, mm in (("diameter", diameter), ("length", length), ("aperture", aperture)):
            if mm is not None and not 0.01 <= mm <= 1e5:
                raise InputError(f"the {name} {mm:g} mm is outside 0.01 mm to 100 m. Correct it.")
        if length is None and not (self.sphere and aperture):
            needed = "its length, or its aperture" if self.sphere else "its length"
            raise InputError(f"the cavity needs {needed}. Give it, in mm.")
        if self.sphere and (angle is not None or (length or 0) >= diameter):
            raise InputError(
                "a sphere has no cone, and its length must be less than its diameter. Leave the cone out, or correct "
                "the length."
            )
        if aperture and aperture > (widest := diameter if length is None else self._mouth_mm) * (1 + 1e-9):
            raise InputError(
                f"the aperture of {aperture:g} mm is wider than the {widest:g} mm that it closes. Correct it."
            )
        if angle is not None and not (
            1 <= angle < 180 and diameter / 2 / self._taper <= self.depth_mm * (1 + 1e-9)
        ):
            raise InputError(
                f"the cone angle {angle:g}° is outside 1° to 180°, or makes the cone longer than the cavity. "
                "Give the full angle at its apex."
            )

    @property
    def depth_mm(self) -> float:
        """The distance from the deepest point to the opening, in mm."""
        return (
            self.length_mm
            or (self.diameter_mm + math.sqrt(max(0, self.diameter_mm**2 - self.opening_mm**2))) / 2
        )

    @property
    def opening_mm(self) -> float:
        """The diameter of the opening, in mm."""
        return self.aperture_mm or self._mouth_mm

    def meet(self, points: _Array, ways: _Array) -> tuple[_Array, _Array, NDArray[np.bool_]]:
        """Find where rays end. It gives those points, the inward normals there, and which rays have escaped.

        Each column of `points` and `ways` is the start and the direction of one ray.
        """
        (x, y, z), (dx, dy, dz), radius = points, ways, self.diameter_mm / 2
        a, b, c = dx * dx + dy * dy, x * dx + y * dy, x * x + y * y
        with np.errstate(divide="ignore", invalid="ignore"):
            top = np.where(dz > 0, (self.depth_mm - z) / dz, np.inf)
            if self.sphere:
                side = _leaving(a + dz * dz, b + (z - radius) * dz, c + z * (z - 2 * radius))
                bottom = np.full(len(z), np.inf)
            elif self.cone_angle_deg:
                side, k = _leaving(a, b, c - radius**2), self._taper**2
                # Written out, since b² − ac loses all its digits near the apex.
                discriminant = k * ((z * dx - dz * x) ** 2 + (z * dy - dz * y) ** 2) - (x * dy - y * dx) ** 2
                bottom = _leaving(a - k * dz * dz, b - k * z * dz, c - k * z * z, discriminant)
                bottom[z + bottom * dz < -1e-9 * radius] = np.inf  # the cone's mirror image
            else:
                side, bottom = _leaving(a, b, c - radius**2), np.where(dz < 0, -z / dz, np.inf)
        distance = np.minimum(np.minimum(side, bottom), top)
        x, y, z = ends = points + distance * ways
        off_axis = np.maximum(np.sqrt(x * x + y * y), 1e-300)
        # Each normal has one component towards the axis, and one upwards.
        inward, upward = (
            (off_axis / radius, 1 - z / radius) if self.sphere else (np.ones(len(z)), np.zeros(len(z)))
        )
        half = math.radians(self.cone_angle_deg or 180) / 2
        at_top, at_bottom = distance == top, distance == bottom
        inward[at_bottom], upward[at_bottom] = math.cos(half), math.sin(half)
        inward[at_top], upward[at_top] = 0, -1
        inward /= -off_axis
        return ends, np.array([inward * x, inward * y, upward]), at_top & (off_axis <= self.opening_mm / 2)

    @property
    def _mouth_mm(self) -> float:
        return (
            2 * math.sqrt(self.depth_mm * (self.diameter_mm - self.depth_mm))
            if self.sphere
            else self.diameter_mm
        )

    @property
    def _taper(self) -> float:
        return math.tan(math.radians(self.cone_angle_deg or 180) / 2)


def _leaving(a: _Array, b: _Array, c: _Array, discriminant: _Array | None = None) -> _Array:
    """Give the distance ahead at which a·t² + 2b·t + c turns positive, or infinity if it never does.

    For a ray that starts inside the cavity, the roots are real.
    """
    root = np.sqrt(np.maximum(0, b * b - a * c if discriminant is None else discriminant))
    t = np.where(b > 0, -c / (b + root), (root - b) / a)
    return np.where(t > -1e-9, t, np.inf)
