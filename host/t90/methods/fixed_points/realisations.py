"""Reducing the rows of each realisation of a point to its corrected value at zero current, and to its W."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from statistics import fmean, linear_regression, median, stdev

from t90.errors import InputError
from t90.methods.fixed_points.readings import PointReading
from t90.metrology.currents import is_same_current
from t90_core.fixed_points import POINTS, STANDARD_PRESSURE_PA
from t90_core.its90 import TPW_C, reference_ratio, reference_slope


@dataclass(frozen=True)
class Scatter:
    """A standard uncertainty that follows from the scatter of readings, with its degrees of freedom."""

    u_mK: float = 0.0
    dof: int = 1


@dataclass(frozen=True)
class Realisation:
    """Consecutive readings at one fixed point. Values are in the quantity of the readings: ohms, ratio or W.

    `reading` is the mean at the lowest current, which is `current_mA`. `self_heating_mK` is the self-heating at
    that current. It and `zero_current` are None if there was only one current.

    `scatter_mK` is the widest spread of the rows at one current. `nonlinearity_mK` is their largest departure from
    a straight line against I². `rows_scatter` is the largest standard error of a mean at one current, and
    `line_scatter` is that of the line at zero current.

    Adding the four corrections to the reading gives `corrected`, which holds at `temperature_C`. The last of them,
    `stated_temperature_mK`, brings a TPW cell at another given temperature to 0.01 °C.
    """

    point: str
    row: int
    temperature_C: float
    current_mA: float | None
    reading: float
    zero_current: float | None
    self_heating_mK: float | None
    scatter_mK: float
    nonlinearity_mK: float
    head_mK: float
    pressure_mK: float
    cell_mK: float
    stated_temperature_mK: float
    corrected: float
    w: float = 1.0
    rows_scatter: Scatter = Scatter()
    line_scatter: Scatter = Scatter()

    @property
    def offset_mK(self) -> float:
        """How far W lies from the reference function, in mK. It compares repeats at slightly different temperatures."""
        return 1000 * (self.w - reference_ratio(self.temperature_C)) / reference_slope(self.temperature_C)

    @property
    def effective_current_mA(self) -> float | None:
        """The current at which `corrected` holds."""
        return self.current_mA if self.zero_current is None else 0.0


def reduce_realisations(readings: Sequence[PointReading]) -> list[Realisation]:
    """Reduce checked readings to realisations. Each W uses the next TPW, or the last one if none follows."""
    water = [reading.value for reading in readings if reading.point == "TPW"]
    scale = median(water) if water else 1.0
    realisations = [
        _reduce(list(rows), scale) for _, rows in groupby(readings, lambda reading: reading.point)
    ]
    tpw = next(
        (realisation.corrected for realisation in reversed(realisations) if realisation.point == "TPW"), 1.0
    )
    for index in reversed(range(len(realisations))):
        realisation = realisations[index]
        if realisation.point == "TPW":
            tpw = realisation.corrected
        realisations[index] = replace(realisation, w=realisation.corrected / tpw)
    return realisations


def spread_mK(realisations: Sequence[Realisation]) -> float:
    """Give the spread of the repeats of one point. The TPW is judged by its value, and any other point by its W."""
    if realisations[0].point == "TPW":
        per_mK = realisations[-1].corrected * reference_slope(TPW_C) / 1000
        values_mK = [realisation.corrected / per_mK for realisation in realisations]
    else:
        values_mK = [realisation.offset_mK for realisation in realisations]
    return max(values_mK) - min(values_mK)


def water_sensitivity(w: float, temperature_C: float) -> float:
    """Give the change of W at a point, in mK at that point, for 1 mK in the reading at the TPW."""
    return -w * reference_slope(TPW_C) / reference_slope(temperature_C)


def _reduce(rows: Sequence[PointReading], tpw_value: float) -> Realisation:
    point = POINTS[rows[0].point]
    given_C = _given(rows, "temperature_C", point.t90_C)
    per_mK = tpw_value * reference_slope(given_C) / 1000

    sets = _by_current(rows)
    values = [fmean(row.value for row in rows) for rows in sets]
    squares = [fmean((row.current_mA or 0.0) ** 2 for row in rows) for rows in sets]
    zero_current, residuals = None, [0.0]
    if len(sets) > 1:
        slope, zero_current = linear_regression(squares, values)
        residuals = [y - zero_current - slope * x for x, y in zip(squares, values, strict=True)]
    scatter = max(max(row.value for row in rows) - min(row.value for row in rows) for rows in sets)

    head_mK = -point.head_K_per_m * _given(rows, "depth_mm", 0.0)
    pressure_mK = 0.0
    if point.kind in ("melt", "freeze"):
        excess_Pa = 1000 * _given(rows, "pressure_kPa", STANDARD_PRESSURE_PA / 1000) - STANDARD_PRESSURE_PA
        pressure_mK = -1000 * point.pressure_K_per_Pa * excess_Pa
    cell_mK = _given(rows, "correction_mK", 0.0)
    # Other points are fitted at their given temperature, but W is defined by exactly 0.01 °C.
    to_tpw_mK, temperature_C = 0.0, given_C
    if point.name == "TPW":
        to_tpw_mK = 1000 * (reference_ratio(TPW_C) - reference_ratio(given_C)) / reference_slope(given_C)
        temperature_C = TPW_C

    uncorrected = values[0] if zero_current is None else zero_current
    corrected = uncorrected + (head_mK + pressure_mK + cell_mK + to_tpw_mK) * per_mK
    if corrected <= 0:
        raise InputError(
            f"row {rows[0].row}: {point.name} comes to {corrected:.6g} at zero current and after its "
            "corrections. Check its readings, currents and corrections."
        )
    return Realisation(
        point=point.name,
        row=rows[0].row or 0,
        temperature_C=temperature_C,
        current_mA=None if rows[0].current_mA is None else squares[0] ** 0.5,
        reading=values[0],
        zero_current=zero_current,
        self_heating_mK=None if zero_current is None else (values[0] - zero_current) / per_mK,
        scatter_mK=scatter / per_mK,
        nonlinearity_mK=max(map(abs, residuals)) / per_mK,
        head_mK=head_mK,
        pressure_mK=pressure_mK,
        cell_mK=cell_mK,
        stated_temperature_mK=to_tpw_mK,
        corrected=corrected,
        rows_scatter=_rows_scatter(sets, per_mK),
        line_scatter=_line_scatter(squares, [residual / per_mK for residual in residuals]),
    )


def _rows_scatter(sets: Sequence[Sequence[PointReading]], per_mK: float) -> Scatter:
    scatters = [
        Scatter(stdev(row.value for row in rows) / math.sqrt(len(rows)) / per_mK, len(rows) - 1)
        for rows in sets
        if len(rows) > 1
    ]
    return max(scatters, key=lambda scatter: scatter.u_mK, default=Scatter())


def _line_scatter(squares: Sequence[float], residuals_mK: Sequence[float]) -> Scatter:
    """Give the standard error of the intercept of the line against I². Two currents cannot show one."""
    dof, mean = len(squares) - 2, fmean(squares)
    if dof < 1:
        return Scatter()
    leverage = 1 / len(squares) + mean**2 / sum((square - mean) ** 2 for square in squares)
    return Scatter(math.hypot(*residuals_mK) * math.sqrt(leverage / dof), dof)


def _given(rows: Sequence[PointReading], name: str, default: float) -> float:
    """Give a condition of the whole realisation. Users write it in one row, or in all of them."""
    given = [value for row in rows if (value := getattr(row, name)) is not None]
    return fmean(given) if given else default


def _by_current(rows: Sequence[PointReading]) -> list[list[PointReading]]:
    """Group the rows by their current, with the lowest current first."""
    blank = [row for row in rows if row.current_mA is None]
    if 0 < len(blank) < len(rows):
        raise InputError(
            f"row {blank[0].row}: current_mA is blank, but other rows of this realisation of {blank[0].point} "
            "have one. Fill it in."
        )
    sets: list[list[PointReading]] = []
    for row in sorted(rows, key=lambda row: row.current_mA or 0.0):
        # Currents that are nearly equal count as one, because an extrapolation from them would only amplify noise.
        if not sets or not is_same_current(row.current_mA or 0.0, sets[-1][0].current_mA or 0.0):
            sets.append([])
        sets[-1].append(row)
    return sets
