"""An infrared thermometer's corrections, their regression, and the budget at each temperature.

The terms are those of Wiriadinata and others, with the surroundings and the approximation added.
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

_REACH_K = 10.0  # past the ends of a table by temperature
_SUSPECT_K, _SUSPECT_SHARE = 10.0, 0.05


@dataclass(frozen=True)
class InfraredReadings:
    """One stay at a temperature: each indication, with the source's temperature at that time.

    `terms` are in kelvins of the source, and stand in for the set-up's of the same name.
    """

    source_C: Sequence[float]
    indications_C: Sequence[float]
    terms: Sequence[Term] = ()


@dataclass(frozen=True)
class InfraredPoint:
    """`wall_U_K` is what U would be with the wall's emissivity in place of the cavity's."""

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
    """The correction is Σ `coefficients`[i]·tⁱ, where t is the indication in °C. Too few points have none."""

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
        return _emissivities(self.setup.blackbody)[0][0]


def calibrate_infrared(
    readings: Sequence[InfraredReadings],
    setup: InfraredSetup,
    options: InfraredOptions | None = None,
    level_percent: float = USUAL_LEVEL_PERCENT,
) -> InfraredCalibration:
    options = options or InfraredOptions()
    if not readings or not all(len(one.source_C) == len(one.indications_C) > 0 for one in readings):
        raise InputError("each temperature needs its indications, each with the source's temperature.")
    best, *others = (
        _calibrate(readings, setup, options, *emissivity, level_percent)
        for emissivity in _emissivities(setup.blackbody)
    )
    for wall in others:
        best.points[:] = [
            replace(point, wall_U_K=None if "emissivity" in other.budget.missing else other.budget.U)
            for point, other in zip(best.points, wall.points, strict=True)
        ]
    best.warnings.extend(
        missing_terms((f"{point.source_C:.0f} °C", point.budget.terms) for point in best.points)
    )
    best.warnings.extend(
        failed_check(
            "far_from_expected",
            "at {source_C:.1f} °C it shows {indication_C:g} °C, where {expected_C:.1f} °C is expected. "
            "Check the readings, their unit, its aim and its emissivity setting.",
            source_C=point.source_C,
            indication_C=point.indication_C,
            expected_C=point.expected_C,
        )
        for point in best.points
        if abs(point.correction_K) > _SUSPECT_K + _SUSPECT_SHARE * abs(point.source_C)
    )
    return best


def _emissivities(source: Blackbody) -> list[tuple[float, float | None]]:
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
    unit, room = setup.pyrometer, setup.conditions
    detector_C = room.ambient_C if room.detector_C is None else room.detector_C
    scenes = [
        Scene(
            Band(*unit.band_um),
            fmean(one.source_C),
            emissivity,
            unit.emissivity_setting,
            room.ambient_C,
            detector_C,
        )
        for one in readings
    ]
    expected_C = np.array([scene.expected_C() for scene in scenes])
    shown_C = np.array([fmean(one.indications_C) for one in readings])
    coefficients, see_K, dof = [], None, len(readings) - options.degree - 1
    regression = Term("regression", 0.0, source="too few temperatures for one: U holds at each alone")
    if dof > 0 and min(len({round(s.source_C / 5) for s in scenes}), len(set(shown_C))) > options.degree:
        coefficients = np.polynomial.polynomial.polyfit(
            shown_C, expected_C - shown_C, options.degree
        ).tolist()
        misses_K = expected_C - shown_C - np.polyval(coefficients[::-1], shown_C)
        see_K = math.sqrt(misses_K @ misses_K / dof)
        regression = Term("regression", see_K, dof=dof, unit="K", source="the standard error of the fit")
    points = []
    for one, scene, t_C, indication_C in zip(
        readings, scenes, expected_C.tolist(), shown_C.tolist(), strict=True
    ):
        terms = [*_terms(one, scene, setup, within, options.shortcut), regression]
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

    def stated(name: str, place: str, sensitivity: float = to_source) -> Term:
        if name in given:
            return replace(given[name], sensitivity=sensitivity)
        table, key = place.split(".")
        value = _at(getattr(getattr(setup, table), key), scene.source_C)
        distribution, k = ("normal", 2.0) if key.startswith("U_") else ("rectangular", 1.0)
        source = place if value is not None else f"enter {place}, or extend its table"
        return Term(name, value, distribution, k, sensitivity, unit="K", source=source)

    to_emissivity = scene.sensitivity("source_emissivity")
    if shortcut:
        to_emissivity = (
            scene.band.middle_um
            * ((scene.source_C + ZERO_CELSIUS_K) / 1200) ** 2
            * 100
            / scene.source_emissivity
        )
    how = (
        "enter the blackbody's emissivity_within or wall_emissivity_within"
        if within is None
        else "by the shortcut"
        if shortcut
        else "by the derivative"
    )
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
        stated("expected reading", "standard.U_K"),
        Term("emissivity", within, "rectangular", sensitivity=to_emissivity, source=how),
        stated("ohmmeter", "standard.U_ohmmeter_K"),
        stated("source gradient", "blackbody.gradient_K"),
        stated("gradient thermometer", "blackbody.U_gradient_thermometer_K"),
        stated("source homogeneity", "blackbody.homogeneity_K"),
        stated("source stability", "blackbody.stability_K"),
        stated("ambient temperature", "conditions.ambient_within_K", scene.sensitivity("ambient_C")),
        stated("detector temperature", "conditions.detector_within_K", scene.sensitivity("detector_C")),
        Term(
            "approximation", approximation_K, "rectangular", unit="K", source="Sakuma–Hattori against Planck"
        ),
        Term("resolution", setup.pyrometer.resolution_K / 2, "rectangular", unit="K", source="half a digit"),
        repeatability,
        stated("size of source", "pyrometer.size_of_source_K", 1.0),
    ]


def _at(figure: ByTemperature, temperature_C: float) -> float | None:
    if not isinstance(figure, tuple):
        return figure
    temperatures_C, figures = np.array(sorted(figure)).T
    if not temperatures_C[0] - _REACH_K <= temperature_C <= temperatures_C[-1] + _REACH_K:
        return None
    return float(np.interp(temperature_C, temperatures_C, figures))
