"""The defining fixed points, and the reference function within its range."""

from dataclasses import dataclass

from t90.errors import InputError
from t90.metrology.scale.radiance import REFERENCES_C
from t90_core import its90
from t90_core.fixed_points import POINTS

_LOW_C, _HIGH_C = POINTS["eH2"].t90_C, POINTS["Ag"].t90_C
_METALS = {"Au": (6.1e-8, 10e-3), "Cu": (3.3e-8, 2.6e-3)}  # table 2: K/Pa and K/m


@dataclass(frozen=True)
class DefiningPoint:
    """The temperature of a "vapour" point is nominal."""

    name: str
    kind: str
    t90_C: float
    t90_K: float
    wr: float | None
    pressure_mK_per_kPa: float | None
    head_mK_per_m: float | None


def fixed_points() -> list[DefiningPoint]:
    """From hydrogen to copper."""
    rows = [(p.name, p.kind, p.t90_C, p.pressure_K_per_Pa, p.head_K_per_m) for p in POINTS.values()]
    rows += [(name, "freeze", REFERENCES_C[name], *rest) for name, rest in _METALS.items()]
    return [
        DefiningPoint(
            name,
            kind,
            t90_C,
            round(t90_C + its90.ZERO_CELSIUS_K, 4),
            None if t90_C > _HIGH_C else 1.0 if name == "TPW" else reference_ratio(t90_C),
            round(per_Pa * 1e6, 6) or None,
            round(per_m * 1e3, 6) or None,
        )
        for name, kind, t90_C, per_Pa, per_m in rows
    ]


def reference_ratio(t90_C: float) -> float:
    """Wr, from the hydrogen point to the silver point."""
    return its90.reference_ratio(_checked(t90_C))


def reference_slope_per_K(t90_C: float) -> float:
    """dWr/dT."""
    return its90.reference_slope(_checked(t90_C))


def reference_temperature_C(wr: float) -> float:
    """The exact inverse of `reference_ratio`."""
    low, high = reference_ratio(_LOW_C), reference_ratio(_HIGH_C)
    if not low - 5e-9 <= wr <= high + 5e-9:  # as the ends are printed
        raise InputError(
            f"Wr = {wr:g} is outside the reference function's range, {low:.8f} to {high:.8f}. Check it."
        )
    return min(max(its90.reference_temperature(wr), _LOW_C), _HIGH_C)


def _checked(t90_C: float) -> float:
    if not _LOW_C - 1e-9 <= t90_C <= _HIGH_C + 1e-9:
        raise InputError(
            f"{t90_C:g} °C is outside the reference function's range, {_LOW_C} °C to {_HIGH_C} °C. Check the unit."
        )
    return t90_C
