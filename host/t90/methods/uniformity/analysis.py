"""Working out how uniform and how stable a bath or a block is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from t90.errors import InputError

TESTS = ("stability", "radial", "swapped", "axial")


@dataclass(frozen=True)
class Uniformity:
    """The uniformity and stability of a bath, a block or a cell, at one temperature.

    Each figure is the largest difference that was seen, so it is 0 or more.

    Args:
        radial_mK: The largest difference between the wells, in mK.
        axial_mK: The largest difference along a well, in mK.
        stability_mK: The largest difference over time, in mK.
        temperature_C: The temperature at which the figures were measured, in °C.
        steady: Whether the difference between the wells is known to be steady. It is true for figures that t90
            has measured, since swapping the thermometers shows the same difference twice.

    Example:
        >>> block = t90.Uniformity(radial_mK=6, axial_mK=2, stability_mK=15)
        >>> round(block.u_mK, 2), round(block.u_fixed_wells_mK, 2)
        (4.7, 5.58)
    """

    radial_mK: float
    axial_mK: float
    stability_mK: float
    temperature_C: float | None = None
    steady: bool = False

    def __post_init__(self) -> None:
        if not all(0 <= mK < 1e6 for mK in (self.radial_mK, self.axial_mK, self.stability_mK)):
            raise InputError(
                "the figures of uniformity are the largest differences seen. Give each in mK, as 0 or more."
            )

    @property
    def u_mK(self) -> float:
        """The combined standard uncertainty, in mK. For a `steady` difference, it is `u_fixed_wells_mK`.

        Otherwise it is for thermometers that are placed at random. Each figure is then the full width of a
        rectangular distribution, so u = √(radial² + axial² + stability²)/(2√3).
        """
        if self.steady:
            return self.u_fixed_wells_mK
        return math.hypot(self.radial_mK, self.axial_mK, self.stability_mK) / (2 * math.sqrt(3))

    @property
    def u_fixed_wells_mK(self) -> float:
        """The standard uncertainty of a comparison between two wells, in mK. The budget of a comparison takes this.

        The thermometers stay in their wells, so the whole difference between the wells is a half-width:
        u = √((2·radial)² + axial² + stability²)/(2√3).
        """
        return math.hypot(2 * self.radial_mK, self.axial_mK, self.stability_mK) / (2 * math.sqrt(3))


@dataclass(frozen=True)
class UniformityReading:
    """What two thermometers read in one of the `TESTS`. The first stays at the bottom of the first well.

    In "radial", the second is in the well `place`. "swapped" uses the same two wells, with the thermometers
    exchanged. In "axial", the second is raised by `place`. In "stability", only the first is read.
    """

    test: str
    place: str
    first_C: float
    second_C: float | None = None


def characterise_uniformity(readings: Sequence[UniformityReading]) -> Uniformity:
    steady_C = [reading.first_C for reading in readings if reading.test == "stability"]
    radial, swapped, axial = (_differences_mK(readings, test) for test in TESTS[1:])
    if len(steady_C) < 2 or len(axial) < 2 or not radial or set(radial) != set(swapped):
        raise InputError(
            "uniformity needs two or more readings in the test stability, two or more heights in the test axial, and "
            "each well in both the tests radial and swapped. Add what is missing."
        )
    # The thermometers' own difference is the same both ways round, and so drops out.
    wells_mK = [0.0, *((radial[well] - swapped[well]) / 2 for well in radial)]
    return Uniformity(
        radial_mK=max(wells_mK) - min(wells_mK),
        axial_mK=max(axial.values()) - min(axial.values()),
        stability_mK=1000 * (max(steady_C) - min(steady_C)),
        temperature_C=fmean(steady_C),
        steady=True,
    )


def _differences_mK(readings: Sequence[UniformityReading], test: str) -> dict[str, float]:
    by_place: dict[str, list[float]] = {}
    for reading in readings:
        if reading.test == test:
            if reading.second_C is None:
                raise InputError(
                    f"{test} at {reading.place!r:.40} lacks the second thermometer's reading. Add it."
                )
            by_place.setdefault(reading.place, []).append(1000 * (reading.second_C - reading.first_C))
    return {place: fmean(values) for place, values in by_place.items()}
