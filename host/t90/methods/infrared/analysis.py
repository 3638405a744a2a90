"""Working out an infrared thermometer's corrections, their regression, and the budget at each temperature.

The terms are those of the paper by H. Wiriadinata and others on the uncertainty of infrared-thermometer
calibration. t90 adds terms for the surroundings, and for the Sakuma–Hattori approximation.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean, stdev

import numpy as np

from t90.config.infrared import Blackbody, ByTemperature
from t90.errors import InputError
from t90.methods.infrared.job import InfraredOptions, InfraredSetup
from t90.methods.infrared.signal import Band, Scene
from t90.metrology.uncertainty.budget import USUAL_LEVEL_PERCENT, Budget, Term, combine
from t90.metrology.uncertainty.missing import missing_terms
from t90.notices import Notice, Severity, failed_check
from t90_core.its90 import ZERO_CELSIUS_K

_REACH_K = 10.0  # how far beyond its ends a table against temperature may be used
_SUSPECT_K, _SUSPECT_SHARE = 10.0, 0.05


@dataclass(frozen=True)
class InfraredReadings:
    """The readings at one test point: each indication, with the source's temperature at that time.

    `terms` are in kelvins at the source. Each replaces the set-up's term of the same name.
    """

    source_C: Sequence[float]
    indications_C: Sequence[float]
    terms: Sequence[Term] = ()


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
        see_K: The standard error of the regression in kelvins, or None if there is no regression.
        dof: The degrees of freedom of the regression.
        warnings: The checks that the calibration failed.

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
    calibration, *others = (
        _calibrate(readings, setup, options, *emissivity, level_percent)
        for emissivity in _emissivities(setup.blackbody)
    )
    if others:
        with_the_wall = others[0]
        calibration.points[:] = [
            replace(point, wall_U_K=None if "emissivity" in other.budget.missing else other.budget.U)
            for point, other in zip(calibration.points, with_the_wall.points, strict=True)
        ]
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
        if abs(point.correction_K) > _SUSPECT_K + _SUSPECT_SHARE * abs(point.source_C)
    )
    return calibration


def _emissivities(source: Blackbody) -> list[tuple[float, float | None]]:
    """Give the cavity's emissivity and then the wall's, each with its half-width, where they are given."""
    both = (
        (source.emissivity, source.emissivity_within),
        (source.wall_emissivity, source.wall_emissivity_within),
    )
    return [(value, within) for value, within in both if value is not None]


def _calibrate(
    readings: Sequence[InfraredReadings],
    setup: InfraredSetup,
    options: InfraredOptions,
    emissivity: float,
    within: float | None,
    level_percent: float,
) -> InfraredCalibration:
    pyrometer, room = setup.pyrometer, setup.conditions
    detector_C = room.ambient_C if room.detector_C is None else room.detector_C
    scenes = [
        Scene(
            Band(*pyrometer.band_um),
            fmean(test_point.source_C),
            emissivity,
            pyrometer.emissivity_setting,
            room.ambient_C,
            detector_C,
        )
        for test_point in readings
    ]
    expected_C = np.array([scene.expected_C() for scene in scenes])
    shown_C = np.array([fmean(test_point.indications_C) for test_point in readings])
    coefficients, see_K, dof = [], None, len(readings) - options.degree - 1
    regression = Term(
        "regression",
        0.0,
        source="there are too few temperatures for a regression, so U holds only at each point",
    )
    if (
        dof > 0
        and min(len({round(scene.source_C / 5) for scene in scenes}), len(set(shown_C))) > options.degree
    ):
        coefficients = np.polynomial.polynomial.polyfit(
            shown_C, expected_C - shown_C, options.degree
        ).tolist()
        residuals_K = expected_C - shown_C - np.polyval(coefficients[::-1], shown_C)
        see_K = math.sqrt(residuals_K @ residuals_K / dof)
        regression = Term("regression", see_K, dof=dof, unit="K", source="the standard error of the fit")
    points = []
    for test_point, scene, t_C, indication_C in zip(
        readings, scenes, expected_C.tolist(), shown_C.tolist(), strict=True
    ):
        terms = [*_terms(test_point, scene, setup, within, options.shortcut), regression]
        fitted_K = float(np.polyval(coefficients[::-1], indication_C)) if coefficients else None
        points.append(
            InfraredPoint(
                scene.source_C, t_C, indication_C, fitted_K, combine(terms, None, level_percent), None
            )
        )
    return InfraredCalibration(setup, options, points, coefficients, see_K, dof if coefficients else 0)


def _terms(
    readings: InfraredReadings, scene: Scene, setup: InfraredSetup, within: float | None, shortcut: bool
) -> list[Term]:
    to_source, given = scene.sensitivity("source_C"), {term.name: term for term in readings.terms}

    def setup_term(name: str, place: str, sensitivity: float = to_source) -> Term:
        if name in given:
            return replace(given[name], sensitivity=sensitivity)
        table, key = place.split(".")
        value = _figure_at(getattr(getattr(setup, table), key), scene.source_C)
        distribution, k = ("normal", 2.0) if key.startswith("U_") else ("rectangular", 1.0)
        source = place if value is not None else f"enter {place}, or extend its table"
        return Term(name, value, distribution, k, sensitivity, unit="K", source=source)

    to_emissivity = scene.sensitivity("source_emissivity")
    how = "by the derivative"
    if shortcut:
        how = "by the shortcut"
        to_emissivity = (
            scene.band.middle_um
            * ((scene.source_C + ZERO_CELSIUS_K) / 1200) ** 2
            * 100
            / scene.source_emissivity
        )
    if within is None:
        how = "enter the blackbody's emissivity_within or wall_emissivity_within"
    repeatability = Term("repeatability", None, source="take two indications or more")
    if (count := len(readings.source_C)) > 1:
        differences_K = [
            shown - to_source * t_C
            for shown, t_C in zip(readings.indications_C, readings.source_C, strict=True)
        ]
        source = f"the scatter of {count} indications"
        repeatability = Term(
            "repeatability", stdev(differences_K), k=math.sqrt(count), dof=count - 1, unit="K", source=source
        )
    approximation_K = abs(scene.expected_C() - scene.expected_C(planck=True))
    return [
        setup_term("expected reading", "standard.U_K"),
        Term("emissivity", within, "rectangular", sensitivity=to_emissivity, source=how),
        setup_term("ohmmeter", "standard.U_ohmmeter_K"),
        setup_term("source gradient", "blackbody.gradient_K"),
        setup_term("gradient thermometer", "blackbody.U_gradient_thermometer_K"),
        setup_term("source homogeneity", "blackbody.homogeneity_K"),
        setup_term("source stability", "blackbody.stability_K"),
        setup_term("ambient temperature", "conditions.ambient_within_K", scene.sensitivity("ambient_C")),
        setup_term("detector temperature", "conditions.detector_within_K", scene.sensitivity("detector_C")),
        Term(
            "approximation", approximation_K, "rectangular", unit="K", source="Sakuma–Hattori against Planck"
        ),
        Term("resolution", setup.pyrometer.resolution_K / 2, "rectangular", unit="K", source="half a digit"),
        repeatability,
        setup_term("size of source", "pyrometer.size_of_source_K", 1.0),
    ]


def _figure_at(figure: ByTemperature, temperature_C: float) -> float | None:
    if not isinstance(figure, tuple):
        return figure
    temperatures_C, figures = np.array(sorted(figure)).T
    if not temperatures_C[0] - _REACH_K <= temperature_C <= temperatures_C[-1] + _REACH_K:
        return None
    return float(np.interp(temperature_C, temperatures_C, figures))
