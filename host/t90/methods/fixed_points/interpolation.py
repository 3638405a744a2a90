"""The uncertainty of interpolating between the fixed points, for an SPRT and for an industrial thermometer."""

import math
from functools import cache

import numpy as np

from t90.errors import InputError
from t90.metrology.scale.deviation import solve_deviation
from t90.metrology.uncertainty.budget import Term
from t90_core import cvd
from t90_core.curve import cvd_curve, its90_curve
from t90_core.fixed_points import POINTS, SUBRANGES
from t90_core.its90 import TPW_C

_TYPE_1_MK = 0.3  # the non-uniqueness between overlapping sub-ranges
_LARGEST_MK = 1e4
_GRID = 401
_REMEDY = (
    "give --u-interpolation-mK, or u_interpolation_mK in the order's [fixed_points] or under the thermometer in "
    "lab.toml"
)


def non_uniqueness_mK(temperature_C: float) -> float:
    """Give the standard uncertainty for the non-uniqueness of the scale. It holds only for an SPRT."""
    return math.hypot(_TYPE_1_MK, type_3_mK(temperature_C))


def type_3_mK(temperature_C: float) -> float:
    """Give the standard uncertainty for how far thermometers differ between the points (type 3 non-uniqueness).

    The figures are from T. Veliki's doctoral thesis (University of Zagreb, 2011).
    """
    if temperature_C <= 30:
        return 0.2
    return 0.6 if temperature_C <= 660.323 else 1.2


def interpolation_term(subrange: int, industrial: bool, given_mK: float | None) -> Term | None:
    """Give the term that replaces the non-uniqueness, at its largest. An SPRT has none, unless the lab gives one."""
    if given_mK is not None:
        if not 0 < given_mK <= _LARGEST_MK:
            raise InputError(
                f"the uncertainty of the interpolation cannot be {given_mK:g} mK. Give a standard uncertainty in "
                "mK, above 0."
            )
        return Term("interpolation", given_mK, unit="mK", source="the laboratory's own figure")
    if not industrial:
        return None
    span = SUBRANGES[subrange]
    if span.low_C < cvd.LOW_C or span.high_C > cvd.HIGH_C:
        return Term("interpolation", None, unit="mK", source=_REMEDY)
    source = "taken from how far this function misses the curve of IEC 60751"
    return Term("interpolation", _miss_of_iec_curve_mK(subrange), "rectangular", unit="mK", source=source)


def interpolation_share(subrange: int, temperature_C: float) -> float:
    """Give the share of the interpolation term that applies at a temperature. It is 0 at each fitted point.

    The error of an interpolation goes as the product of the distances from its points. Its square root is used,
    because the error of a real thermometer need not peak where that product does.
    """
    return math.sqrt(min(1.0, _distances(subrange, temperature_C) / _largest_distances(subrange)))


def water_share(subrange: int, temperature_C: float) -> float:
    """Give the share of an error at the TPW that applies at a temperature. It is 0 at each fitted point."""
    points_C = [POINTS[name].t90_C for name in SUBRANGES[subrange].points]
    return math.prod((temperature_C - point_C) / (TPW_C - point_C) for point_C in points_C)


def interpolation_U_by_point(subrange: int, industrial: bool, term: Term | None) -> dict[str, float]:
    """Give the U in mK that the interpolation adds to what is claimed for each point.

    A narrow sub-range says nothing of how well an industrial thermometer repeats at a point beyond it.
    """
    span = SUBRANGES[subrange]
    U_mK = dict.fromkeys(POINTS, 2 * term.u if term else 0.0)
    for name, point in POINTS.items():
        if industrial and name != "TPW" and not span.low_C <= point.t90_C <= span.high_C:
            U_mK[name] = max(U_mK[name], 2 * _reaching_term_mK(name))
    return U_mK


def _reaching_term_mK(point: str) -> float:
    """Give an industrial thermometer's default term in the narrowest sub-range that is fitted at a point."""
    spans = [span for span in SUBRANGES.values() if point in span.points]
    if not spans:
        return 0.0
    narrowest = min(spans, key=lambda span: span.high_C - span.low_C)
    term = interpolation_term(narrowest.number, industrial=True, given_mK=None)
    return term.u if term and term.value is not None else 0.0


def _distances(subrange: int, temperature_C: float) -> float:
    points_C = [TPW_C, *(POINTS[name].t90_C for name in SUBRANGES[subrange].points)]
    return abs(math.prod(temperature_C - point_C for point_C in points_C))


@cache
def _largest_distances(subrange: int) -> float:
    return max(_distances(subrange, t_C) for t_C in _grid_C(subrange))


@cache
def _miss_of_iec_curve_mK(subrange: int) -> float:
    """Fit the deviation function to the curve of IEC 60751 at the fixed points, and give its largest error.

    The points cannot show which of the two an industrial thermometer follows between them.
    """
    span, iec = SUBRANGES[subrange], cvd_curve(1.0, *cvd.IEC_60751)
    temperatures_C = {name: POINTS[name].t90_C for name in span.points}
    at_water = iec.resistance(TPW_C)
    w = {name: iec.resistance(t_C) / at_water for name, t_C in temperatures_C.items()}
    fitted = its90_curve(at_water, {subrange: solve_deviation(span, w, temperatures_C)})
    return 1000 * max(abs(fitted.temperature(iec.resistance(t_C)) - t_C) for t_C in _grid_C(subrange))


def _grid_C(subrange: int) -> list[float]:
    span = SUBRANGES[subrange]
    return [float(t_C) for t_C in np.linspace(span.low_C, span.high_C, _GRID)]
