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
    """A defining fixed point. The temperature of a point of the kind "vapour" is only nominal."""

    name: str
    kind: str
    t90_C: float
    t90_K: float
    wr: float | None
    pressure_mK_per_kPa: float | None
    head_mK_per_m: float | None


def fixed_points() -> list[DefiningPoint]:
    """List the defining fixed points of the ITS-90, from hydrogen to copper.

    Returns:
        A list of points. Each has its `name`, its `kind` ("triple", "melt", "freeze" or "vapour"), `t90_C`,
        `t90_K`, and `wr`, the value of the reference function. `pressure_mK_per_kPa` and `head_mK_per_m` are
        the changes of its temperature with pressure and with depth. A value that does not apply is None. The
        temperature of a "vapour" point is only nominal.

    Example:
        >>> points = {point.name: point for point in t90.fixed_points()}
        >>> tin = points["Sn"]
        >>> tin.kind, tin.t90_C, round(tin.wr, 8), tin.head_mK_per_m
        ('freeze', 231.928, 1.89279768, 2.2)
    """
    rows = [(p.name, p.kind, p.t90_C, p.pressure_K_per_Pa, p.head_K_per_m) for p in POINTS.values()]
    rows += [(name, "freeze", REFERENCES_C[name], *rest) for name, rest in _METALS.items()]
    return [
        DefiningPoint(
            name,
            kind,
            t90_C,
            round(t90_C + its90.ZERO_CELSIUS_K, 4),
            _ratio_at_point(name, t90_C),
            round(per_Pa * 1e6, 6) or None,
            round(per_m * 1e3, 6) or None,
        )
        for name, kind, t90_C, per_Pa, per_m in rows
    ]


def _ratio_at_point(name: str, t90_C: float) -> float | None:
    if t90_C > _HIGH_C:
        return None
    return 1.0 if name == "TPW" else reference_ratio(t90_C)


def reference_ratio(t90_C: float) -> float:
    """Give Wr, the resistance ratio that the ITS-90's reference function has at a temperature.

    Args:
        t90_C: The temperature, from −259.3467 °C (the hydrogen point) to 961.78 °C (the silver point).

    Raises:
        InputError: The temperature is outside that range.

    Example:
        >>> round(t90.reference_ratio(231.928), 8)  # the tin point
        1.89279768
    """
    return its90.reference_ratio(_checked(t90_C))


def reference_slope_per_K(t90_C: float) -> float:
    """Give dWr/dT, the slope of the ITS-90's reference function, in 1/K.

    Divide a small difference in W by this slope to express it as a difference in temperature.

    Args:
        t90_C: The temperature, from −259.3467 °C to 961.78 °C.

    Raises:
        InputError: The temperature is outside that range.

    Example:
        >>> round(t90.reference_slope_per_K(231.928), 6)  # the tin point
        0.003713
    """
    return its90.reference_slope(_checked(t90_C))


def reference_temperature_C(wr: float) -> float:
    """Give the temperature in °C at which the ITS-90's reference function has the value Wr.

    This is the exact inverse of `reference_ratio`. The inverse functions that are printed in the ITS-90 are
    approximations, and differ from it by up to 0.134 mK.

    Args:
        wr: The reference ratio, from 0.00119007 (the hydrogen point) to 4.28642053 (the silver point).

    Raises:
        InputError: The ratio is outside that range.

    Example:
        >>> round(t90.reference_temperature_C(2.56891730), 4)  # the zinc point
        419.527
    """
    low, high = reference_ratio(_LOW_C), reference_ratio(_HIGH_C)
    if not low - 5e-9 <= wr <= high + 5e-9:  # the ends are published to eight decimals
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
