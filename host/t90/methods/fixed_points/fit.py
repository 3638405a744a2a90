"""Deviation coefficients from readings at the fixed points."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from statistics import fmean

from t90.errors import InputError, T90Warning
from t90.methods.fixed_points import blunders
from t90.methods.fixed_points.readings import PointReading, checked_readings
from t90.methods.fixed_points.realisations import Realisation, reduce_realisations
from t90.metrology.scale.deviation import solve_deviation, subrange_by_number
from t90.metrology.scale.plausibility import its90_doubts
from t90.notices import Notice, failed_check
from t90.sensors.platinum import Probe
from t90_core.curve import its90_curve
from t90_core.fixed_points import POINTS, SUBRANGES
from t90_core.its90 import reference_slope
from t90_core.subranges import SubRange

# The ITS-90's criteria for an SPRT: W at least this, or at mercury at most this.
_PURITY = {"Ga": 1.11807, "Hg": 0.844235, "Ag": 4.2844}


@dataclass(frozen=True)
class Criterion:
    """One of the ITS-90's purity criteria. `w` was `measured`, or else comes from the fitted curve."""

    point: str
    w: float
    limit: float
    measured: bool

    @property
    def passed(self) -> bool:
        return self.w <= self.limit if self.point == "Hg" else self.w >= self.limit

    def __str__(self) -> str:
        needs = "at most" if self.point == "Hg" else "at least"
        origin = "" if self.measured else " from the fit"
        return f"W({self.point}) = {self.w:.6f}{origin}, needs {needs} {self.limit}"


@dataclass(frozen=True)
class Calibration:
    """The result of `fit_fixed_points`.

    `w` holds at `temperatures_C`, by point. `checks_mK` is what the thermometer reads, less the true
    temperature, at each measured point that is inside the sub-range and not used by it. `quantity` is what
    the `visits` are in: "resistance_ohm", "ratio" or "w". `r_tpw_ohm` is None unless that is ohms.
    """

    subrange: int
    r_tpw_ohm: float | None
    w: dict[str, float]
    temperatures_C: dict[str, float]
    coefficients: dict[str, float]
    checks_mK: dict[str, float]
    purity: list[Criterion]
    is_sprt: bool
    quantity: str
    visits: list[Realisation]
    warnings: list[Notice]

    @property
    def current_mA(self) -> float | None:
        """The current at which the result holds: 0 after extrapolation, None if unknown or mixed."""
        currents = {visit.effective_current_mA for visit in self.visits}
        return currents.pop() if len(currents) == 1 else None

    @property
    def tpw_spread_mK(self) -> float | None:
        """From the lowest TPW to the highest, or None with fewer than two."""
        water = [visit for visit in self.visits if visit.point == "TPW"]
        return blunders.spread_mK(water) if len(water) > 1 else None

    @property
    def document(self) -> dict[str, object]:
        """The keys of its probe file. Raises InputError where `r_tpw_ohm` is not known."""
        coefficients = {str(number): values for number, values in self.probe.subranges.items()}
        return {"r_tpw_ohm": self.r_tpw_ohm, "current_mA": self.current_mA, "its90": coefficients}

    @cached_property
    def probe(self) -> Probe:
        """The calibrated thermometer. Raises InputError where `r_tpw_ohm` is not known."""
        if self.r_tpw_ohm is None:
            remedy = (
                "the standard resistor's value (--standard-resistor)"
                if self.quantity == "ratio"
                else "ohms, not W"
            )
            raise InputError(f"a probe needs the resistance at the TPW, which is not known. Give {remedy}.")
        # Any doubt about the coefficients is already in self.warnings.
        with warnings.catch_warnings(action="ignore", category=T90Warning):
            return Probe.its90(self.r_tpw_ohm, {self.subrange: self.coefficients})


def fit_fixed_points(
    readings: Sequence[PointReading], subrange: int, standard_ohm: float | None = None
) -> Calibration:
    """Calibrate over one sub-range, from readings in time order. `standard_ohm` turns ratios into ohms.

    Raises InputError for a missing point or a row that cannot be what it says. Lesser doubts are in the
    result's `warnings`.
    """
    span = subrange_by_number(subrange)
    readings, quantity = checked_readings(readings)
    notes = [*blunders.unusual_conditions(readings), *blunders.changing_conditions(readings)]
    if standard_ohm is not None:
        if not 1e-3 <= standard_ohm <= 1e5:
            raise InputError(f"the standard resistor cannot be {standard_ohm:g} Ω. Give its value in ohms.")
        if quantity == "ratio":
            readings = [replace(r, ratio=None, resistance_ohm=r.value * standard_ohm) for r in readings]
            quantity = "resistance_ohm"
        else:
            notes.append(
                failed_check(
                    "standard_resistor_unused",
                    "the standard resistor's value was not used: the readings are {quantity}, not ratio.",
                    quantity=quantity,
                )
            )

    visits = reduce_realisations(readings)
    notes += _mistaken_quantity(readings, quantity)
    names = [name for name in POINTS if name != "TPW" and any(visit.point == name for visit in visits)]
    w = {name: fmean(v.w for v in visits if v.point == name) for name in names}
    temperatures_C = {name: fmean(v.temperature_C for v in visits if v.point == name) for name in names}
    _check_points(span, w)
    water = [visit.corrected for visit in visits if visit.point == "TPW"]
    r_tpw_ohm = water[-1] if quantity == "resistance_ohm" else None

    try:
        coefficients = solve_deviation(span, w, temperatures_C)
        curve = its90_curve(1.0, {subrange: coefficients})
        inside = [name for name in POINTS if span.low_C <= POINTS[name].t90_C <= span.high_C]
        fitted_w = {name: curve.resistance(POINTS[name].t90_C) for name in inside}
        checks_mK = {
            name: 1000 * (curve.temperature(w[name]) - temperatures_C[name])
            for name in inside
            if name in w and name not in span.points
        }
    except (ValueError, ArithmeticError):
        listed = ", ".join(f"W({name}) = {w[name]:.6f}" for name in names)
        raise InputError(
            f"no platinum thermometer's curve passes through {listed}. Check the readings and their labels."
        ) from None

    purity = _purity(w, temperatures_C, fitted_w, checks_mK)
    pure = any(criterion.passed for criterion in purity if criterion.point != "Ag")
    failed = [c for c in purity if not c.passed and (c.point == "Ag" or not pure)]
    limits = blunders.SPRT_LIMITS if pure else blunders.INDUSTRIAL_LIMITS
    notes += blunders.visit_warnings(visits, limits)
    notes += blunders.check_warnings(checks_mK, limits)
    notes += [
        failed_check(
            "implausible_coefficients",
            "the result cannot belong to a sound platinum thermometer: {doubt}. Check the readings' digits.",
            doubt=doubt,
        )
        for doubt in its90_doubts(r_tpw_ohm, {subrange: coefficients})
    ]
    if failed:
        notes.append(
            failed_check(
                "not_an_sprt",
                "the thermometer fails the ITS-90's purity criteria for an SPRT: {criteria}. The fit holds, but "
                "do not certify it as an SPRT.",
                criteria="; ".join(map(str, failed)),
            )
        )
    return Calibration(
        subrange=subrange,
        r_tpw_ohm=r_tpw_ohm,
        w=w,
        temperatures_C=temperatures_C,
        coefficients=coefficients,
        checks_mK=checks_mK,
        purity=purity,
        is_sprt=not failed,
        quantity=quantity,
        visits=visits,
        warnings=notes,
    )


def _mistaken_quantity(readings: Sequence[PointReading], quantity: str) -> list[Notice]:
    for reading in readings:
        if reading.point == "TPW" and quantity == "resistance_ohm" and reading.value == 1:
            return [
                failed_check(
                    "mistaken_quantity",
                    "row {row}: the TPW is exactly 1 Ω. If these values are W, name the column W.",
                    row=reading.row,
                )
            ]
        if reading.point == "TPW" and quantity == "w" and abs(reading.value - 1) > 1e-7:
            return [
                failed_check(
                    "mistaken_quantity",
                    "row {row}: W at the TPW is {value:.9g}, not 1, and the other values were divided by it. If they "
                    "are already W, delete the TPW rows.",
                    row=reading.row,
                    value=reading.value,
                )
            ]
    return []


def _check_points(span: SubRange, w: Mapping[str, float]) -> None:
    if missing := [name for name in span.points if name not in w]:
        possible = [str(other.number) for other in SUBRANGES.values() if set(other.points) <= set(w)]
        instead = f", or fit sub-range {' or '.join(possible)}" if possible else ""
        raise InputError(
            f"{' and '.join(missing)} {'is' if len(missing) == 1 else 'are'} missing: "
            f"sub-range {span.number} needs {', '.join(span.points)}. Add the readings{instead}."
        )
    # Below oxygen the points lie too close in W for each row to be recognised on its own.
    for colder, warmer in pairwise(w):
        if w[colder] >= w[warmer]:
            raise InputError(
                f"W at {colder}, {w[colder]:.6f}, is not below W at {warmer}, {w[warmer]:.6f}. "
                "Check whether their labels are swapped."
            )


def _purity(
    w: Mapping[str, float],
    temperatures_C: Mapping[str, float],
    fitted_w: Mapping[str, float],
    checks_mK: Mapping[str, float],
) -> list[Criterion]:
    criteria = []
    for name, limit in _PURITY.items():
        # A check point that is off proves nothing about purity, and silver matters only for use up to it.
        trusted = name in w and abs(checks_mK.get(name, 0.0)) <= blunders.SPRT_LIMITS.agreement_mK
        if trusted and (name != "Ag" or name in fitted_w):
            defined_C = POINTS[name].t90_C
            at_defined = w[name] + (defined_C - temperatures_C[name]) * reference_slope(defined_C)
            criteria.append(Criterion(name, at_defined, limit, measured=True))
        elif name in fitted_w:
            criteria.append(Criterion(name, fitted_w[name], limit, measured=False))
    return criteria
