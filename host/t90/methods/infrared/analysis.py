"""Working out an infrared thermometer's corrections, each with its budget, and the formula between them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean

from t90.config.conformity import ConformityOptions
from t90.config.infrared import Blackbody
from t90.errors import InputError
from t90.methods.common.reference_limits import with_range_checked
from t90.methods.infrared.budget import InfraredReadings, figure_at, point_terms
from t90.methods.infrared.job import InfraredOptions, InfraredSetup
from t90.methods.infrared.regression import FormulaUncertainty, Regression
from t90.methods.infrared.signal import Band, Scene
from t90.metrology.conformity import Conformity
from t90.metrology.uncertainty.budget import USUAL_LEVEL_PERCENT, Budget, combine
from t90.metrology.uncertainty.missing import missing_terms
from t90.notices import Notice, Severity, failed_check
from t90.sensors.direct_reading import is_beyond_any_display
from t90.sensors.sensor import Sensor


@dataclass(frozen=True)
class InfraredPoint:
    """The result at one test point. `wall_U_K` is U with the wall's emissivity in place of the cavity's."""

    source_C: float
    expected_C: float
    indication_C: float
    fitted_K: float | None
    budget: Budget
    wall_U_K: float | None

    @property
    def correction_K(self) -> float:
        return self.expected_C - self.indication_C


@dataclass(frozen=True)
class InfraredCalibration:
    """The result of calibrating an infrared thermometer at a blackbody source.

    `calibrate_infrared_files` gives one, and so does an infrared run. A correction is the expected reading minus
    the indication, so it is added to the indication.

    Args:
        setup: The description of the `blackbody`, the thermometer (`pyrometer`) and the `conditions`.
        options: The `InfraredOptions` with which it was worked out.
        points: The test points, in the order of time. Each has its `source_C`, `expected_C`, `indication_C`,
            `correction_K` and `budget`, and the correction from the regression, `fitted_K`.
        coefficients: The coefficients cᵢ of the regression. The correction in kelvins is Σ cᵢ·tⁱ, where t is the
            indication in °C. The list is empty if there are too few points.
        see_K: The standard error of the regression in kelvins, or None if there is no regression. It is the lack
            of fit, and leaves out the differences between points at the same temperature.
        dof: The degrees of freedom of the regression: the number of distinct temperatures, less the number of
            coefficients.
        warnings: The warnings about the calibration, and the checks that it failed.
        U_curve: The uncertainty of the regression's correction over the range. Each entry has its `indication_C`
            and `U_K`. The list is empty if there is no regression.
        conformity: The verdict against the tolerance in the `options`, or None if they have none.

    Example:
        >>> calibration, warnings = t90.calibrate_infrared_files("examples/synthetic_ir.csv", "examples/setup_ir.toml")
        >>> point = calibration.points[0]
        >>> round(point.expected_C, 1), point.indication_C, round(point.correction_K, 1), round(point.budget.U, 1)
        (51.3, 52.0, -0.7, 2.3)
    """

    setup: InfraredSetup
    options: InfraredOptions
    points: list[InfraredPoint]
    coefficients: list[float]
    see_K: float | None
    dof: int
    warnings: list[Notice] = field(default_factory=list)
    U_curve: list[FormulaUncertainty] = field(default_factory=list)
    conformity: Conformity | None = None

    def judged_by(self, options: ConformityOptions, basis: str = "") -> Conformity | None:
        """Judge the errors at the points against a tolerance. It gives None if the options have none.

        Args:
            options: The tolerance and the decision rule.
            basis: Words to put after the name of the tolerance, such as "as found".
        """
        return options.judge_errors(
            [point.expected_C for point in self.points],
            [-point.correction_K for point in self.points],
            [point.budget.U for point in self.points],
            [point.budget.k for point in self.points],
            basis,
        )

    def add_doubts(self, about_the_reference: Iterable[Notice]) -> None:
        wording = "the reference thermometer: {notice}"
        self.warnings.extend(notice.within(wording, Severity.BLOCKING) for notice in about_the_reference)

    @property
    def source_emissivity(self) -> float:
        """The emissivity of the source that was used: the cavity's, or the wall's if the cavity's is not given."""
        return _emissivities(self.setup.blackbody)[0][0]


def calibrate_infrared(
    readings: Sequence[InfraredReadings],
    setup: InfraredSetup,
    options: InfraredOptions | None = None,
    level_percent: float = USUAL_LEVEL_PERCENT,
) -> InfraredCalibration:
    options = options or InfraredOptions()
    if not readings or not all(
        len(test_point.source_C) == len(test_point.indications_C) > 0 for test_point in readings
    ):
        raise InputError("each temperature needs its indications, each with the source's temperature.")
    (points, regression), *others = (
        _points(readings, setup, options, *emissivity, level_percent)
        for emissivity in _emissivities(setup.blackbody)
    )
    if others:
        with_the_wall, _ = others[0]
        points = [
            replace(point, wall_U_K=None if "emissivity" in other.budget.missing else other.budget.U)
            for point, other in zip(points, with_the_wall, strict=True)
        ]
    budgets = [point.budget for point in points]
    calibration = InfraredCalibration(
        setup,
        options,
        points,
        regression.coefficients,
        regression.see_K,
        regression.dof,
        U_curve=regression.uncertainty(budgets),
    )
    calibration.warnings.extend(
        missing_terms((f"{point.source_C:.0f} °C", point.budget.terms) for point in calibration.points)
    )
    calibration.warnings.extend(
        failed_check(
            "far_from_expected",
            "at {source_C:.1f} °C the thermometer shows {indication_C:g} °C, where {expected_C:.1f} °C is expected. "
            "Check the readings and their unit. Then check the thermometer's aim and its emissivity setting.",
            source_C=point.source_C,
            indication_C=point.indication_C,
            expected_C=point.expected_C,
        )
        for point in calibration.points
        if is_beyond_any_display(point.correction_K, point.source_C)
    )
    calibration.warnings.extend(regression.notices([budget.U for budget in budgets]))
    return replace(calibration, conformity=calibration.judged_by(options))


def reference_doubts(
    reference: Sensor, calibration: InfraredCalibration, doubts: list[Notice]
) -> list[Notice]:
    """Give the doubts about the reference thermometer. Use far outside its range is named as in a comparison."""
    checked = with_range_checked(reference, [point.source_C for point in calibration.points], doubts)
    return checked if any(notice.code == "reference_out_of_range" for notice in checked) else doubts


def _emissivities(source: Blackbody) -> list[tuple[float, float | None]]:
    """Give the cavity's emissivity and then the wall's, each with its half-width, where they are given."""
    both = (
        (source.emissivity, source.emissivity_within),
        (source.wall_emissivity, source.wall_emissivity_within),
    )
    return [(value, within) for value, within in both if value is not None]


def _points(
    readings: Sequence[InfraredReadings],
    setup: InfraredSetup,
    options: InfraredOptions,
    emissivity: float,
    within: float | None,
    level_percent: float,
) -> tuple[list[InfraredPoint], Regression]:
    pyrometer, room = setup.pyrometer, setup.conditions
    detector_C = room.ambient_C if room.detector_C is None else room.detector_C
    source_C = [fmean(test_point.source_C) for test_point in readings]
    scenes = [
        Scene(
            Band(*pyrometer.band_um),
            t_C + (figure_at(setup.blackbody.surface_offset_K, t_C) or 0.0),
            emissivity,
            pyrometer.emissivity_setting,
            room.ambient_C,
            detector_C,
        )
        for t_C in source_C
    ]
    expected_C = [scene.expected_C() for scene in scenes]
    shown_C = [fmean(test_point.indications_C) for test_point in readings]
    corrections_K = [expected - shown for expected, shown in zip(expected_C, shown_C, strict=True)]
    regression = Regression(source_C, shown_C, corrections_K, options.degree)
    points = []
    for index, scene in enumerate(scenes):
        terms = point_terms(readings[index], scene, setup, within, options.shortcut) + regression.terms(index)
        budget, fitted_K = combine(terms, None, level_percent), regression.fitted_K(shown_C[index])
        points.append(
            InfraredPoint(source_C[index], expected_C[index], shown_C[index], fitted_K, budget, None)
        )
    return points, regression
