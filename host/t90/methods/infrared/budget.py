"""The terms of an infrared calibration's budget at one temperature.

They are those of the paper by H. Wiriadinata and others on the uncertainty of infrared-thermometer calibration. t90
adds terms for the surroundings, and for the Sakuma–Hattori approximation.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean, stdev

import numpy as np

from t90.config.infrared import ByTemperature
from t90.methods.infrared.job import InfraredSetup
from t90.methods.infrared.signal import Scene
from t90.metrology.uncertainty.budget import Term
from t90_core.its90 import ZERO_CELSIUS_K

_REACH_K = 10.0  # how far beyond its ends a table against temperature may be used


@dataclass(frozen=True)
class InfraredReadings:
    """The readings at one test point: each indication, with the source's temperature at that time.

    `terms` are in kelvins at the source. Each replaces the set-up's term of the same name, or else is added.
    """

    source_C: Sequence[float]
    indications_C: Sequence[float]
    terms: Sequence[Term] = ()


def point_terms(
    readings: InfraredReadings, scene: Scene, setup: InfraredSetup, within: float | None, shortcut: bool
) -> list[Term]:
    to_source, given = scene.sensitivity("source_C"), {term.name: term for term in readings.terms}

    def setup_term(name: str, place: str, sensitivity: float = to_source) -> Term:
        if name in given:
            return replace(given.pop(name), sensitivity=sensitivity)
        table, key = place.split(".")
        value = figure_at(getattr(getattr(setup, table), key), scene.source_C)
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
    terms = [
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
    offsets_K = setup.blackbody.surface_offset_K
    if offsets_K is not None and figure_at(offsets_K, fmean(readings.source_C)) is None:
        terms.append(Term("surface offset", None, source="extend the table of blackbody.surface_offset_K"))
    elif offsets_K is not None:
        terms.append(
            Term("surface offset", 0.0, source="it is corrected, and the gradient covers what is left")
        )
    return terms + [replace(term, sensitivity=to_source) for term in given.values()]


def figure_at(figure: ByTemperature, temperature_C: float) -> float | None:
    if not isinstance(figure, tuple):
        return figure
    temperatures_C, figures = np.array(sorted(figure)).T
    if not temperatures_C[0] - _REACH_K <= temperature_C <= temperatures_C[-1] + _REACH_K:
        return None
    return float(np.interp(temperature_C, temperatures_C, figures))
