"""How even and how steady the working zone of a bath or a block is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from t90.errors import InputError

TESTS = ("stability", "radial", "swapped", "axial")


@dataclass(frozen=True)
class Uniformity:
    """The largest differences seen: between wells, along a well, and over time."""

    radial_mK: float
    axial_mK: float
    stability_mK: float
    temperature_C: float | None = None

    def __post_init__(self) -> None:
        if not all(0 <= mK < 1e6 for mK in (self.radial_mK, self.axial_mK, self.stability_mK)):
            raise InputError(
                "a zone's figures are the largest differences seen. Give each in mK, as 0 or more."
            )

    @property
    def u_mK(self) -> float:
        return math.hypot(self.radial_mK, self.axial_mK, self.stability_mK) / (2 * math.sqrt(3))


@dataclass(frozen=True)
class UniformityReading:
    """What two thermometers read in one of the `TESTS`. The first stays at the bottom of the first well.

    "radial": the second is in the well `place`. "swapped": the same two wells, with the thermometers exchanged.
    "axial": the second is raised by `place`. "stability": only the first is read.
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
            "a zone needs two or more readings of stability, two or more heights as axial, and each well both as "
            "radial and as swapped. Add what is missing."
        )
    # The thermometers' own difference is the same both ways round, and so drops out.
    wells_mK = [0.0, *((radial[well] - swapped[well]) / 2 for well in radial)]
    spans = (max(values) - min(values) for values in (wells_mK, list(axial.values())))
    return Uniformity(next(spans), next(spans), 1000 * (max(steady_C) - min(steady_C)), fmean(steady_C))


def _differences_mK(readings: Sequence[UniformityReading], test: str) -> dict[str, float]:
    found: dict[str, list[float]] = {}
    for reading in readings:
        if reading.test == test:
            if reading.second_C is None:
                raise InputError(
                    f"{test} at {reading.place!r:.40} lacks the second thermometer's reading. Add it."
                )
            found.setdefault(reading.place, []).append(1000 * (reading.second_C - reading.first_C))
    return {place: fmean(values) for place, values in found.items()}
