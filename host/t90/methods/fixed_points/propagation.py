"""Propagating the uncertainties at the fixed points to the coefficients, and to U at any temperature."""

from collections import Counter
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from t90.errors import InputError
from t90.methods.fixed_points.agreement import (
    CLAIM_CODES,
    Claim,
    disagreements,
    unheld_terms,
    water_repeatability_mK,
)
from t90.methods.fixed_points.attainable import unattainable
from t90.methods.fixed_points.check_points import BLUNDER_IN_U, CheckPoints
from t90.methods.fixed_points.fit import Calibration, impurity_notice
from t90.methods.fixed_points.interpolation import (
    interpolation_share,
    interpolation_term,
    interpolation_U_by_point,
    non_uniqueness_mK,
    water_share,
)
from t90.methods.fixed_points.lines import WATER, Lines, with_errors, without_resistor
from t90.methods.fixed_points.outside_points import far_outside_points
from t90.methods.fixed_points.realisations import water_sensitivity
from t90.methods.fixed_points.remarks import ENLARGED, enlarged_remarks, unchecked_remarks
from t90.methods.fixed_points.table_budget import claim_of_table, lines_of_table, resistor_in_w
from t90.metrology.scale.deviation import solve_deviation
from t90.metrology.scale.point_names import point_in_words
from t90.metrology.uncertainty.budget import (
    USUAL_LEVEL_PERCENT,
    Budget,
    Term,
    Uncertain,
    budget_of,
    error_of,
    expanded,
    total_of,
)
from t90.metrology.uncertainty.missing import missing_terms
from t90.notices import NO_REDUNDANCY, Notice
from t90_core.fixed_points import SUBRANGES
from t90_core.its90 import reference_ratio, reference_slope
from t90_core.subranges import Deviation

_NUDGE_K = 1e-4  # the step of the numerical derivatives


@dataclass(frozen=True)
class CurvePoint:
    """The expanded uncertainty at one temperature.

    `U_mK` applies where W is formed with a new measurement of R(TPW), and `U_resistance_mK` where it is formed with
    the certified R(TPW).
    """

    temperature_C: float
    U_mK: float
    U_resistance_mK: float


class Uncertainty:
    """The uncertainty of a fixed-point calibration, at its points and at any temperature between them.

    Get one from `propagate` or from `Results.uncertainty`. Its attribute `budgets` has a `Budget` in mK for each
    point, by name. At the triple point of water (TPW) that is the budget of the resistance, and at any other point
    that of W. Its attribute `covariance` is the covariance matrix of the coefficients, as in
    `covariance["a"]["b"]`. Its attribute `interpolation` is the `Term` that takes the place of the ITS-90's
    non-uniqueness for an industrial thermometer, or None for an SPRT.

    The scatter of repeats, the steps of the TPW and the errors at check points are judged against the terms that
    were given. What those terms do not hold is added to the budgets, and what contradicts them is in `warnings`.
    If a check point is off by more than its U, the U of each fitted point covers the error that would explain it.

    Args:
        calibration: The `Calibration` that it belongs to.
        lines: For each point, its terms, each paired with its error as an uncertain number of the package GTC.
        level_percent: The coverage probability of each expanded uncertainty U, in percent.
        claim: What the readings are judged against. By default it follows from the `lines`.
        u_interpolation_mK: The standard uncertainty of the interpolation in mK, as for `propagate`.

    Example:
        >>> readings = [t90.PointReading("Ga", w=1.118101)]
        >>> calibration = t90.fit_fixed_points(readings, subrange=11)
        >>> terms_mK = {"TPW": [t90.Term("cell", 0.1)], "Ga": [t90.Term("cell", 0.2)]}
        >>> uncertainty = t90.propagate(calibration, terms_mK)
        >>> round(uncertainty.U_mK["Ga"], 2)
        0.46
        >>> round(uncertainty.at(20).U_mK, 2)
        0.78
    """

    def __init__(
        self,
        calibration: Calibration,
        lines: Mapping[str, Lines],
        level_percent: float,
        claim: Claim | None = None,
        u_interpolation_mK: float | None = None,
    ) -> None:
        self.level_percent = level_percent
        self.interpolation = interpolation_term(
            calibration.subrange, calibration.is_industrial, u_interpolation_mK
        )
        self.calibration = calibration
        self._span = span = SUBRANGES[calibration.subrange]
        self._deviation = Deviation(span, calibration.coefficients)
        self._nudged_coefficients = nudged = {name: self._nudged(name) for name in span.points}
        self._nudged_deviations = {name: Deviation(span, values) for name, values in nudged.items()}

        # The readings are judged before they enlarge U, or else no disagreement could ever be too large.
        self.claim = self._with_curve(claim or claim_of_table(calibration, lines), lines)
        self._given = lines
        self._unheld = {point: unheld_terms(point, calibration.realisations, self.claim) for point in lines}
        self._measured = {point: [*lines[point], *with_errors(self._unheld[point])] for point in lines}
        self._checks = self._check_points({point: total_of(each) for point, each in self._measured.items()})
        own_terms = self._checks.own_terms()
        self._curve_terms = list(own_terms.values())
        self._add_up(own_terms | self._checks.fitted_terms())

    def _add_up(self, doubts: Mapping[str, Term]) -> None:
        """Work out the budgets and the covariance. `doubts` has the term that the check points add to each point."""
        from GTC import get_covariance

        calibration, level_percent, nudged = self.calibration, self.level_percent, self._nudged_coefficients
        self._doubts = doubts
        self._lines = lines = {
            point: measured + with_errors([doubts[point]] if point in doubts else [])
            for point, measured in self._measured.items()
        }
        self._errors_mK = {point: total_of(point_lines) for point, point_lines in lines.items()}
        self.budgets: dict[str, Budget] = {
            point: budget_of(point_lines, level_percent) for point, point_lines in lines.items()
        }
        errors = {
            key: sum((nudged[name][key] - value) / _NUDGE_K / 1000 * self._errors_mK[name] for name in nudged)
            for key, value in calibration.coefficients.items()
        }
        self.covariance: dict[str, dict[str, float]] = {
            row: {column: float(get_covariance(x, y)) for column, y in errors.items()}
            for row, x in errors.items()
        }

    @property
    def U_mK(self) -> dict[str, float]:
        """The expanded uncertainty at each fixed point in mK, by the point's name."""
        return {name: budget.U for name, budget in self.budgets.items()}

    @property
    def warnings(self) -> list[Notice]:
        """The failed checks: terms that are missing or too small, and readings that contradict them."""
        # A term that is missing at the water point is missing from every W too. It is reported only once.
        repeated = {WATER + name for name in self.budgets["TPW"].missing}
        budgets = [
            (point_in_words(name), [term for term in budget.terms if term.name not in repeated])
            for name, budget in self.budgets.items()
        ]
        if self.interpolation and self.interpolation.value is None:
            budgets.append(("temperatures between the points", [self.interpolation]))
        calibration = self.calibration
        water_alone = calibration.r_tpw_ohm is not None or self.interpolation is not None
        return [
            *missing_terms(budgets),
            *unattainable(self._given, self.interpolation, water_alone),
            *disagreements(calibration.realisations, calibration.checks_mK, self.claim),
            *far_outside_points(self._span, calibration.w, calibration.temperatures_C, self.claim),
        ]

    @property
    def notices(self) -> list[Notice]:
        """Every notice about the calibration, now that its uncertainty is known.

        These are the calibration's own `warnings` that do not depend on U, the `warnings` of this uncertainty, a
        remark on each disagreement that has enlarged U, and one that names the points at which an error of ten times
        U might not show. Those with the severity "blocking" would stop a certificate.
        """
        calibration, notices = self.calibration, []
        for notice in calibration.warnings:
            if notice.code == "not_an_sprt" and self.interpolation:
                notices.append(impurity_notice(str(notice.values["criteria"]), expected=True))
            elif notice.code not in {*CLAIM_CODES, ENLARGED, NO_REDUNDANCY}:
                notices.append(notice)
        added = {point: list(terms) for point, terms in self._unheld.items()}
        for point, term in self._doubts.items():
            added.setdefault(point, []).append(term)
        notices += resistor_in_w(self._lines)
        return [*notices, *self.warnings, *enlarged_remarks(added), *unchecked_remarks(self._unchecked())]

    def at(self, temperature_C: float) -> CurvePoint:
        """Give the expanded uncertainty at one temperature.

        For an SPRT, it includes the non-uniqueness of the ITS-90. For an industrial thermometer, it includes the
        term `interpolation` instead, and the thermometer's repeatability at the TPW.

        Args:
            temperature_C: A temperature within the sub-range, in °C.

        Returns:
            An object with `temperature_C` and two expanded uncertainties in mK. `U_mK` applies where the user
            measures R(TPW) again, and does not include that measurement. `U_resistance_mK` applies where the user
            takes R(TPW) from this calibration.

        Raises:
            InputError: The temperature is outside the sub-range.
        """
        span = self._span
        if not span.low_C <= temperature_C <= span.high_C:
            raise InputError(
                f"{temperature_C:g} °C is outside sub-range {span.number}, where U is not known."
            )
        # A check point does not show where the curve is wrong, so its term applies everywhere.
        error = self._curve_error(temperature_C, self._errors_mK) + total_of(with_errors(self._curve_terms))
        if (
            self.interpolation
        ):  # that term vanishes at the TPW, but the thermometer does not repeat exactly there
            u_mK = water_repeatability_mK(self.calibration.realisations, self.claim)
            error += water_share(span.number, temperature_C) * error_of(Term("repeatability", u_mK))
        w = self._deviation.measured_ratio(reference_ratio(temperature_C))
        with_tpw = error - water_sensitivity(w, temperature_C) * self._errors_mK["TPW"]
        return CurvePoint(
            temperature_C, expanded(error, self.level_percent), expanded(with_tpw, self.level_percent)
        )

    def resistance_budget(self, point: str) -> Budget:
        """Give the budget of the resistance at a fixed point, in mK. That resistance is W times R(TPW).

        Args:
            point: The name of a point that has a budget.
        """
        if point == "TPW":
            return self.budgets[point]
        sensitivity = -water_sensitivity(self.calibration.w[point], self.calibration.temperatures_C[point])
        water = [
            (replace(term, name=f"R(TPW): {term.name}", sensitivity=term.sensitivity * sensitivity), error)
            for term, error in self._lines["TPW"]
        ]
        return budget_of([*self._lines[point], *water], self.level_percent)

    def curve(self, count: int = 101, range_C: tuple[float, float] | None = None) -> list[CurvePoint]:
        """Give the uncertainty at evenly spaced temperatures over the sub-range, each as `at` gives it.

        Args:
            count: The number of temperatures, including both ends.
            range_C: The lowest and the highest temperature, if only a part of the sub-range is wanted.
        """
        low_C, high_C = range_C or (self._span.low_C, self._span.high_C)
        return [self.at(t_C) for t_C in np.linspace(low_C, high_C, count).tolist()]

    def table(self, range_C: tuple[float, float] | None = None) -> list[CurvePoint]:
        """Give the uncertainty at both ends of the sub-range, and at up to nine round temperatures between them.

        Args:
            range_C: The lowest and the highest temperature, if only a part of the sub-range is wanted.
        """
        low_C, high_C = range_C or (self._span.low_C, self._span.high_C)
        step_K = next(step for step in (5, 10, 20, 25, 50, 100) if (high_C - low_C) / step <= 10)
        inner = [t for t in range(-300, 1000, step_K) if low_C + step_K / 4 < t < high_C - step_K / 4]
        return [self.at(t_C) for t_C in (low_C, *inner, high_C)]

    def marks(self) -> tuple[list[float], list[float]]:
        """Give the temperatures of the points that the sub-range uses, and their U in mK."""
        points = self._span.points
        return [self.calibration.temperatures_C[name] for name in points], [
            self.budgets[name].U for name in points
        ]

    def _curve_error(self, temperature_C: float, errors_mK: Mapping[str, Uncertain]) -> Uncertain:
        """Give the error of the curve of W, in mK, from the errors of the points."""
        if self.interpolation:
            between_mK = self.interpolation.u * interpolation_share(self._span.number, temperature_C)
        else:
            between_mK = non_uniqueness_mK(temperature_C)
        error = error_of(Term("between the points", between_mK))
        for name, share in self._shares(temperature_C).items():
            error += share * errors_mK[name]
        return error

    def _shares(self, temperature_C: float) -> dict[str, float]:
        """Give how far the curve moves at a temperature, for 1 mK at each fitted point."""
        wr, slope = reference_ratio(temperature_C), reference_slope(temperature_C)
        w = self._deviation.measured_ratio(wr)
        return {
            name: (deviation.measured_ratio(wr) - w) / slope / _NUDGE_K
            for name, deviation in self._nudged_deviations.items()
        }

    def _check_points(self, errors_mK: Mapping[str, Uncertain]) -> CheckPoints:
        distances_mK = self.calibration.checks_mK
        shares = {point: self._shares(self.calibration.temperatures_C[point]) for point in distances_mK}
        return CheckPoints(
            distances_mK,
            {point: self._check_error(point, errors_mK) for point in distances_mK},
            {fitted: {point: shares[point][fitted] for point in shares} for fitted in self._span.points},
        )

    def _unchecked(self) -> list[str]:
        """Give the points that were realised once, and at which a blunder might fail no check."""
        counts = Counter(realisation.point for realisation in self.calibration.realisations)
        return [
            point
            for point, measured in self._measured.items()
            if counts[point] == 1
            and not self._checks.would_show(point, BLUNDER_IN_U * 2 * total_of(without_resistor(measured)).u)
        ]

    def _check_error(self, point: str, errors_mK: Mapping[str, Uncertain]) -> Uncertain:
        """Give the error of a check point's distance from the curve. What the two have in common cancels."""
        t_C = self.calibration.temperatures_C[point]
        water_only = water_sensitivity(self.calibration.w[point], t_C) * errors_mK["TPW"]
        return errors_mK.get(point, water_only) - self._curve_error(t_C, errors_mK)

    def _with_curve(self, claim: Claim, lines: Mapping[str, Lines]) -> Claim:
        """Add to a claim what follows from the curve."""
        lines = {point: without_resistor(point_lines) for point, point_lines in lines.items()}
        errors_mK = {point: total_of(point_lines) for point, point_lines in lines.items()}
        terms = [term for point_lines in lines.values() for term, _ in point_lines]
        terms += [self.interpolation] if self.interpolation else []
        industrial = self.calibration.is_industrial
        U_mK = interpolation_U_by_point(self._span.number, industrial, self.interpolation)
        return replace(
            claim.with_interpolation(U_mK, industrial),
            check_U_mK={
                point: expanded(self._check_error(point, errors_mK), USUAL_LEVEL_PERCENT)
                for point in self.calibration.checks_mK
            },
            checks_complete=all(term.value is not None for term in terms),
        )

    def _nudged(self, name: str) -> dict[str, float]:
        w, temperatures_C = self.calibration.w, self.calibration.temperatures_C
        moved = w | {name: w[name] + _NUDGE_K * reference_slope(temperatures_C[name])}
        return solve_deviation(self._span, moved, temperatures_C)


def reconciled(uncertainties: Sequence[Uncertainty]) -> list[Uncertainty]:
    """Give a thermometer's sub-ranges the same U at each point. What one of them doubts, the others may rest on."""
    doubts: dict[str, Term] = {}
    for uncertainty in uncertainties:
        for point, term in uncertainty._doubts.items():
            if point not in doubts or term.u > doubts[point].u:
                doubts[point] = term
    copies = [copy(uncertainty) for uncertainty in uncertainties]
    for uncertainty in copies:
        if uncertainty._doubts != doubts:
            uncertainty._add_up(doubts)
    return copies


def notices_of(uncertainties: Sequence[Uncertainty]) -> list[Notice]:
    """Give the notices of a thermometer's sub-ranges, each once."""
    notices = dict.fromkeys(notice for uncertainty in uncertainties for notice in uncertainty.notices)
    remarks = unchecked_remarks(unchecked_points(uncertainties))
    return [*(notice for notice in notices if notice.code != NO_REDUNDANCY), *remarks]


def unchecked_points(uncertainties: Sequence[Uncertainty]) -> list[str]:
    """Give the points that none of a thermometer's sub-ranges checks."""
    first, *others = (uncertainty._unchecked() for uncertainty in uncertainties)
    return [point for point in first if all(point in other for other in others)]


def propagate(
    calibration: Calibration,
    terms_mK: Mapping[str, Sequence[Term]],
    level_percent: float = USUAL_LEVEL_PERCENT,
    *,
    standard_U_ppm: float | None = None,
    u_interpolation_mK: float | None = None,
) -> Uncertainty:
    """Propagate the uncertainties at the fixed points through a calibration.

    The terms of the triple point of water (TPW) enter every W as well, so they correlate the points. Readings
    that should agree are judged against these terms, so look at the `notices` of the result.

    Args:
        calibration: The `Calibration`, as `fit_fixed_points` gives it.
        terms_mK: The `Term`s of each point in mK, by the point's name. Give them for the TPW, and for every point
            that the sub-range uses.
        level_percent: The coverage probability of each expanded uncertainty, in percent.
        standard_U_ppm: The expanded uncertainty (k = 2) of the standard resistor's value, in parts per million. It
            enters every resistance, and no W. If bridge ratios were turned into ohms, it is a missing term until
            it is given.
        u_interpolation_mK: The standard uncertainty of the interpolation between the points in mK, where it is
            largest. It takes the place of the non-uniqueness of an SPRT. For an industrial thermometer, the default
            follows from how far the deviation function misses the curve of IEC 60751.

    Returns:
        An `Uncertainty`, with the budget at each point and U at any temperature of the sub-range.

    Raises:
        InputError: A point that the sub-range uses has no terms.

    Example:
        >>> calibration = t90.fit_fixed_points([t90.PointReading("Ga", w=1.118101)], subrange=11)
        >>> terms_mK = {"TPW": [t90.Term("cell", 1.5, k=2)], "Ga": [t90.Term("cell", 1.4, k=2)]}
        >>> uncertainty = t90.propagate(calibration, terms_mK)
        >>> {point: round(U, 1) for point, U in uncertainty.U_mK.items()}
        {'TPW': 1.5, 'Ga': 2.2}
    """
    lines = lines_of_table(calibration, terms_mK, standard_U_ppm)
    return Uncertainty(calibration, lines, level_percent, u_interpolation_mK=u_interpolation_mK)
