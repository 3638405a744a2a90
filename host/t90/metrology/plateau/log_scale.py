"""Converting a log of resistances to temperatures, with or without the thermometer's coefficients."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from t90_core.fixed_points import POINTS
from t90_core.its90 import reference_ratio

MELTED_POINTS = ("Hg", "TPW", "Ga")
_LOGGED_POINTS = ("Ar", *MELTED_POINTS, "In", "Sn", "Zn", "Al", "Ag")
# Nominal resistances at the water point, the most common first, each with its relative tolerance.
_NOMINAL_OHM = {25.3: 0.045, 100.0: 0.015, 2.53: 0.06, 0.25: 0.2, 1000.0: 0.01}


class ResistanceCurve(Protocol):
    """The part of a probe that the search for a plateau needs."""

    @property
    def range_C(self) -> tuple[float, float]: ...

    def signal(self, temperature_C: Any) -> Any: ...


class Scale:
    """A table of resistance against temperature, which is extrapolated linearly beyond its ends."""

    def __init__(self, temperature_C: NDArray[np.float64], resistance_ohm: NDArray[np.float64]) -> None:
        def extended(x: NDArray[np.float64]) -> NDArray[np.float64]:
            return np.concatenate([[x[0] - 1e5 * (x[1] - x[0])], x, [x[-1] + 1e5 * (x[-1] - x[-2])]])

        self._temperature_C, self._resistance_ohm = extended(temperature_C), extended(resistance_ohm)

    @classmethod
    def of_probe(cls, probe: ResistanceCurve) -> "Scale":
        temperature_C = np.linspace(*probe.range_C, 10_000)
        return cls(temperature_C, probe.signal(temperature_C))

    @classmethod
    def of_ideal_platinum(cls, r_tpw_ohm: float) -> "Scale":
        temperature_C = np.linspace(-250.0, 961.0, 1212)
        return cls(temperature_C, r_tpw_ohm * np.array([reference_ratio(t) for t in temperature_C.tolist()]))

    def temperature(self, resistance_ohm: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.asarray(np.interp(resistance_ohm, self._resistance_ohm, self._temperature_C))

    def resistance(self, temperature_C: float) -> float:
        return float(np.interp(temperature_C, self._temperature_C, self._resistance_ohm))


@dataclass(frozen=True)
class Guess:
    """A thermometer and a fixed point that together would explain a resistance."""

    r_tpw_ohm: float
    point: str | None


def guess_thermometers(resistance_ohm: float, melting: bool = False) -> list[Guess]:
    """List the usual thermometers that could give this resistance on a plateau, the most likely first.

    The list is never empty: if no fixed point fits, it holds one guess with no point.
    """
    guesses = []
    for nominal_ohm, tolerance in _NOMINAL_OHM.items():
        fits = [Guess(resistance_ohm / reference_ratio(POINTS[name].t90_C), name) for name in _LOGGED_POINTS]
        best = min(fits, key=lambda guess: abs(guess.r_tpw_ohm - nominal_ohm))
        if abs(best.r_tpw_ohm / nominal_ohm - 1) <= tolerance:
            guesses.append(best)
    if guesses:
        return sorted(
            guesses, key=lambda guess: (guess.point == "Ar", (guess.point in MELTED_POINTS) != melting)
        )
    return [Guess(min(_NOMINAL_OHM, key=lambda ohm: abs(np.log(resistance_ohm / ohm / 1.8))), None)]
