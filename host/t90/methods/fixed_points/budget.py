"""Each fixed point's budget, from a run's sets and the lab's settings.

W is a reading at the point over one at the TPW, so a budget has two sides. Each cause of error is made once,
however many sides and points it touches, and the correlations follow from that.
"""

import datetime
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from statistics import fmean, stdev

from t90.config.lab import LabConfig
from t90.engine.events import PlateauHeld
from t90.methods.common.config_terms import term_from_config
from t90.methods.common.linearity_terms import linearity_errors, linearity_source
from t90.methods.fixed_points.fit import Calibration
from t90.methods.fixed_points.immersion import Immersion
from t90.methods.fixed_points.propagation import Lines, Uncertainty, on_water_side, water_sensitivity
from t90.methods.fixed_points.realisations import Realisation
from t90.methods.fixed_points.sets import zero_current_weights
from t90.metrology.uncertainty.budget import Term, Uncertain, error_of
from t90.records.reduction import ReadingSet
from t90_core.fixed_points import POINTS
from t90_core.its90 import reference_slope

_YEAR_S = 365.25 * 86400
_EXTRAPOLATION_SHARE = 0.01  # of the self-heating: what 0.25 % in the ratio of the currents does


@dataclass(frozen=True, eq=False)
class _Stay:
    """A visit, its sets, and what each weighs in the value at zero current."""

    visit: Realisation
    sets: list[ReadingSet]
    weights: list[float]
    held_mK: list[float]

    @property
    def time_s(self) -> float:
        return self.sets[0].event.time_s


class PointBudgets:
    """For one thermometer's calibration, from the sets that it was fitted to."""

    def __init__(
        self,
        config: LabConfig,
        day: datetime.date,
        calibration: Calibration,
        sets: Sequence[ReadingSet],
        held: Sequence[tuple[int, PlateauHeld]],
        immersion: Immersion | None,
    ) -> None:
        self._config = config
        self._day = day
        self._calibration = calibration
        self._serial = sets[0].event.serial
        self._immersion = immersion
        self._errors: dict[Hashable, Uncertain] = {}
        self._linearity = dict(zip(map(id, sets), linearity_errors(sets), strict=True))
        groups = [list(group) for _, group in groupby(sets, lambda one: one.event.point)]
        self._stays = []
        for visit, own in zip(calibration.visits, groups, strict=True):
            held_mK = [event.change_mK for stage, event in held if stage in {one.stage for one in own}]
            self._stays.append(_Stay(visit, own, zero_current_weights(own), held_mK))
        self._waters = [stay for stay in self._stays if stay.visit.point == "TPW"]

    def uncertainty(self) -> Uncertainty:
        last = self._waters[-1:]
        lines = {"TPW": [*self._side(last), self._standard_drift(last, None), *self._thermometer_terms()]}
        for point in self._calibration.w:
            own = [stay for stay in self._stays if stay.visit.point == point]
            water = [next((w for w in self._waters if w.time_s > stay.time_s), last[0]) for stay in own]
            lines[point] = [
                *self._side(own),
                *on_water_side(self._side(water), water_sensitivity(self._calibration, point)),
                self._standard_drift(own, water),
                self._scatter_of_w(own),
                *self._thermometer_terms(point),
            ]
        return Uncertainty(self._calibration, lines, self._config.level_percent)

    def _side(self, stays: list[_Stay]) -> Lines:
        """The terms of the mean of these visits to one cell, in mK there."""
        config, point = self._config, stays[0].visit.point
        standard, per_ppm = ("standards", config.standard), self._mK_per_ppm(stays)
        alpha = config.standard_resistor.alpha_ppm_per_K
        certificate = term_from_config(
            config, "standard resistor", *standard, "U_ppm", unit="ppm", k=2, sensitivity=per_ppm
        )
        bath = term_from_config(
            config,
            "standard's temperature",
            *standard,
            "u_bath_K",
            label="standard resistor: temperature",
            unit="K",
            sensitivity=alpha * per_ppm,
        )
        interference = term_from_config(config, "interference", "readout", "u_interference_mK")
        lines = [
            self._reading(stays, per_ppm),
            self._mean([(stay, self._self_heating(stay.visit)) for stay in stays]),
            self._mean([(stay, _plateau_span(stay)) for stay in stays]),
            self._bridge(stays, per_ppm),
            self._mean([(stay, interference) for stay in stays]),
            self._once(None, certificate),
            self._mean([(stay, bath) for stay in stays]),
            *(self._once(point, term) for term in self._cell_terms(point)),
        ]
        if point == "TPW":
            lines.append(self._mean([(stay, self._water_repeatability()) for stay in stays]))
        return lines

    def _cell_terms(self, name: str) -> list[Term]:
        config, point, place = self._config, POINTS[name], ("cells", name)
        terms = [
            term_from_config(config, "cell certificate", *place, "U_mK", k=2),
            term_from_config(config, "isotopes", *place, "u_isotopes_mK"),
            term_from_config(
                config, "hydrostatic head", *place, "u_depth_mm", unit="mm", sensitivity=point.head_K_per_m
            ),
            term_from_config(config, "heat flux", *place, "u_heat_flux_mK"),
        ]
        if (test := self._immersion) and test.point == name:
            dof = len(test.raised_mm) - 1
            terms[-1] = Term("heat flux", test.heat_flux_mK, dof=dof, unit="mK", source="the immersion test")
        if point.cryoscopic_per_K:
            per_ppm = 1e-3 * config.cells[name].enrichment / point.cryoscopic_per_K
            terms.insert(
                0,
                term_from_config(
                    config,
                    "impurity",
                    *place,
                    "impurity_ppm",
                    unit="ppm",
                    distribution="rectangular",
                    sensitivity=per_ppm,
                ),
            )
        if point.kind in ("melt", "freeze"):
            per_kPa = point.pressure_K_per_Pa * 1e6
            terms.append(
                term_from_config(
                    config, "gas pressure", *place, "u_pressure_kPa", unit="kPa", sensitivity=per_kPa
                )
            )
        if name == "TPW":
            terms.append(
                term_from_config(config, "insulation", "thermometers", self._serial, "u_insulation_mK")
            )
        for other in config.cells[name].u_other_mK or ():
            terms.append(term_from_config(config, f"other: {other}", *place, "u_other_mK", other))
        return terms

    def _thermometer_terms(self, point: str = "TPW") -> Lines:
        """The TPW has its strain alone: its repeatability shows the rest."""
        names = ["strain"] if point == "TPW" else ["oxidation", "strain", "leakage"]
        terms = [
            term_from_config(self._config, name, "thermometers", self._serial, f"u_{name}_mK")
            for name in names
        ]
        return [self._once(point, term) for term in terms]

    def _reading(self, stays: list[_Stay], per_ppm: float) -> tuple[Term, Uncertain]:
        error = 0.0
        for stay in stays:
            for one, weight in zip(stay.sets, stay.weights, strict=True):
                u_mK = one.scatter_ohm / math.sqrt(one.kept) / one.mean_ohm * 1e6 * per_ppm
                error += weight / len(stays) * self._once(id(one), Term("", u_mK, dof=one.kept - 1))[1]
        count = sum(one.kept for stay in stays for one in stay.sets)
        return _described(Term("reading", 0, unit="mK", source=f"the scatter of {count} readings"), error)

    def _bridge(self, stays: list[_Stay], per_ppm: float) -> tuple[Term, Uncertain]:
        """The weights that take the readings to zero current amplify this error too."""
        sets = [one for stay in stays for one in stay.sets]
        if any(one.conversion is None for one in sets):
            term = term_from_config(
                self._config,
                "bridge linearity",
                "readout",
                "u_linearity_ppm",
                unit="ppm",
                sensitivity=per_ppm,
            )
            return self._once(stays[0].visit.point, term)
        weights = [weight / len(stays) for stay in stays for weight in stay.weights]
        error = sum(
            1e6 * weight * self._linearity[id(one)] for one, weight in zip(sets, weights, strict=True)
        )
        term = Term("bridge linearity", 0, sensitivity=per_ppm, unit="ppm", source=linearity_source(sets))
        return _described(term, error)

    def _self_heating(self, visit: Realisation) -> Term:
        if (heating_mK := visit.self_heating_mK) is None:
            return Term("self-heating", 0.0, unit="mK", source="not removed: the result holds at the current")
        source = f"1 % of the measured {heating_mK:.2f} mK, and the departure from a line against I²"
        half_width_mK = _EXTRAPOLATION_SHARE * abs(heating_mK) + visit.nonlinearity_mK
        return Term("self-heating", half_width_mK, "rectangular", unit="mK", source=source)

    def _water_repeatability(self) -> Term:
        per_mK = self._waters[-1].visit.corrected * reference_slope(0.01) / 1000
        values_mK = [stay.visit.corrected / per_mK for stay in self._waters]
        if len(values_mK) < 2:
            return term_from_config(self._config, "repeatability", "cells", "TPW", "u_repeatability_mK")
        source = f"the scatter of {len(values_mK)} visits"
        return Term("repeatability", stdev(values_mK), dof=len(values_mK) - 1, unit="mK", source=source)

    def _scatter_of_w(self, stays: list[_Stay]) -> tuple[Term, Uncertain]:
        visit, count = stays[0].visit, len(stays)
        term = term_from_config(self._config, "scatter of W", "cells", visit.point, "u_repeatability_mK")
        if count > 1:
            u_mK = stdev(stay.visit.w for stay in stays) / reference_slope(visit.temperature_C) * 1000
            term = Term(
                term.name, u_mK / math.sqrt(count), dof=count - 1, unit="mK", source=f"{count} realisations"
            )
        return self._once(visit.point, term)

    def _standard_drift(self, own: list[_Stay], water: list[_Stay] | None) -> tuple[Term, Uncertain]:
        """One value serves the whole run. So W has the drift between its two visits, and R(TPW) all of it."""
        config, standard = self._config, self._config.standard_resistor
        years = (fmean(s.time_s for s in own) - (fmean(s.time_s for s in water) if water else 0)) / _YEAR_S
        years += 0 if water else (self._day - standard.certified_on).days / 365.25
        place = "standards", config.standard, "u_drift_ppm_per_year"
        term = term_from_config(
            config,
            "standard's drift",
            *place,
            label="standard resistor: drift",
            unit="ppm/a",
            sensitivity=years * self._mK_per_ppm(own),
        )
        if term.value is not None and water:
            term = replace(term, value=math.hypot(term.value, standard.drift_ppm_per_year))
        return self._once(bool(water), term)

    def _mK_per_ppm(self, stays: list[_Stay]) -> float:
        return fmean(stay.visit.w for stay in stays) / reference_slope(stays[0].visit.temperature_C) / 1000

    def _once(self, key: Hashable, term: Term) -> tuple[Term, Uncertain]:
        """The same error each time that it is asked for."""
        if (key, term.name) not in self._errors:
            self._errors[key, term.name] = error_of(term)
        return term, self._errors[key, term.name]

    def _mean(self, terms: list[tuple[_Stay, Term]]) -> tuple[Term, Uncertain]:
        """Of errors that each visit has of its own."""
        lines = [self._once(stay, term) for stay, term in terms]
        if len(lines) == 1 or lines[0][0].value is None:
            return lines[0]
        return _described(lines[0][0], sum(error for _, error in lines) / len(lines))


def _described(term: Term, error: Uncertain) -> tuple[Term, Uncertain]:
    dof = max(1.0, error.df) if error.u else math.inf
    return replace(term, value=float(error.u), distribution="normal", k=1.0, dof=dof), error


def _plateau_span(stay: _Stay) -> Term:
    span_mK = max(map(abs, stay.held_mK), default=None)
    source = "the plateau's change from before the measurements to after them"
    if span_mK is None:
        source = "end the recipe's currents with the usual one, so that the plateau's change is measured"
    return Term("plateau span", span_mK, "rectangular", unit="mK", source=source)
