"""The budget at each fixed point, from a run's sets of readings and the lab's settings.

W is the reading at the point divided by the reading at the triple point of water (TPW), so a budget has two sides.
Each cause of error is created once, however many sides and points it affects. The correlations follow from that.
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
from t90.methods.fixed_points.agreement import Claim
from t90.methods.fixed_points.blunders import limits_for
from t90.methods.fixed_points.fit import Calibration
from t90.methods.fixed_points.immersion import Immersion
from t90.methods.fixed_points.lines import RESISTOR, RESISTOR_DRIFT, Lines, on_water_side, without_resistor
from t90.methods.fixed_points.propagation import Uncertainty
from t90.methods.fixed_points.realisations import Realisation, water_sensitivity
from t90.methods.fixed_points.sets import zero_current_weights
from t90.metrology.scale.plausibility import is_industrial
from t90.metrology.uncertainty.budget import (
    USUAL_LEVEL_PERCENT,
    Term,
    Uncertain,
    error_of,
    expanded,
    total_of,
)
from t90.records.reduction import ReadingSet
from t90_core.fixed_points import POINTS
from t90_core.its90 import reference_slope

_YEAR_S = 365.25 * 86400
# An error of 0.25 % in the ratio of the currents changes the self-heating by this share.
_EXTRAPOLATION_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class _Measured:
    """A realisation with its sets of readings, and the weight of each set in the value at zero current."""

    realisation: Realisation
    sets: list[ReadingSet]
    weights: list[float]
    held_mK: list[float]  # how far the plateau moved during the measurements

    @property
    def time_s(self) -> float:
        return self.sets[0].event.time_s


class PointBudgets:
    """The budgets of one thermometer's calibration, from its sets and the realisations that they form."""

    def __init__(
        self,
        config: LabConfig,
        day: datetime.date,
        realisations: Sequence[Realisation],
        sets: Sequence[ReadingSet],
        held: Sequence[tuple[int, PlateauHeld]],
        immersion: Immersion | None,
    ) -> None:
        self._config = config
        self._day = day
        self._serial = sets[0].event.serial
        self._immersion = immersion
        self._errors: dict[Hashable, Uncertain] = {}
        self._linearity = dict(zip(map(id, sets), linearity_errors(sets), strict=True))
        groups = [list(group) for _, group in groupby(sets, lambda reading_set: reading_set.event.point)]
        self._measured = []
        for realisation, group in zip(realisations, groups, strict=True):
            held_mK = [
                event.change_mK
                for stage, event in held
                if stage in {reading_set.stage for reading_set in group}
            ]
            self._measured.append(_Measured(realisation, group, zero_current_weights(group), held_mK))
        self._waters = self._at("TPW")

    def uncertainty(self, calibration: Calibration) -> Uncertainty:
        last = self._waters[-1:]
        lines = {"TPW": [*self._side(last), self._resistor_drift(last, None), *self._thermometer_terms()]}
        for point in calibration.w:
            at_point = self._at(point)
            water = [self._water_after(measured) for measured in at_point]
            sensitivity = water_sensitivity(calibration.w[point], calibration.temperatures_C[point])
            lines[point] = [
                *self._side(at_point),
                *on_water_side(self._side(water), sensitivity),
                self._resistor_drift(at_point, water),
                self._scatter_of_w(at_point),
                *self._thermometer_terms(point),
            ]
        u_interpolation_mK = self._config.thermometers[self._serial].u_interpolation_mK
        return Uncertainty(calibration, lines, self._config.level_percent, self.claim(), u_interpolation_mK)

    def claim(self) -> Claim:
        """Give what the lab claims for one realisation of each point.

        It has the repeatability that lab.toml gives, and not the one that this run measured.
        """
        U_mK, held_mK, complete = {}, {}, set()
        for point in dict.fromkeys(measured.realisation.point for measured in self._measured):
            repeats = self._at(point)
            budgets = [self._claimed_lines(measured) for measured in repeats]
            U_mK[point] = fmean(expanded(total_of(lines), USUAL_LEVEL_PERCENT) for lines in budgets)
            if all(term.value is not None for lines in budgets for term, _ in lines):
                complete.add(point)
            held_mK[point] = math.inf  # the term "scatter of W" is the whole scatter of the repeats
        water = [*self._side(self._waters[-1:]), *self._thermometer_terms()]
        held_mK["TPW"] = total_of(without_resistor(water)).u
        limits = limits_for(is_industrial(self._config.thermometers[self._serial].nominal_ohm))
        return Claim(limits.agreement_mK, U_mK, held_mK, frozenset(complete))

    def _claimed_lines(self, measured: _Measured) -> Lines:
        realisation = measured.realisation
        lines = [*self._claimed_side(measured), *self._thermometer_terms(realisation.point)]
        if realisation.point != "TPW":
            sensitivity = water_sensitivity(realisation.w, realisation.temperature_C)
            lines += on_water_side(self._claimed_side(self._water_after(measured)), sensitivity)
        return lines

    def _claimed_side(self, measured: _Measured) -> Lines:
        lines = [line for line in without_resistor(self._side([measured])) if line[0].name != "repeatability"]
        place = "cells", measured.realisation.point, "u_repeatability_mK"
        return [*lines, self._once(measured, term_from_config(self._config, "given repeatability", *place))]

    def _at(self, point: str) -> list[_Measured]:
        return [measured for measured in self._measured if measured.realisation.point == point]

    def _water_after(self, measured: _Measured) -> _Measured:
        """Give the next realisation of the TPW, or the last one if none follows."""
        return next((water for water in self._waters if water.time_s > measured.time_s), self._waters[-1])

    def _side(self, repeats: list[_Measured]) -> Lines:
        """Give the terms of the mean of these realisations of one point, in mK at that point."""
        config, point = self._config, repeats[0].realisation.point
        resistor_keys, per_ppm = ("standards", config.standard), self._mK_per_ppm(repeats)
        alpha = config.standard_resistor.alpha_ppm_per_K
        certificate = term_from_config(
            config, RESISTOR, *resistor_keys, "U_ppm", unit="ppm", k=2, sensitivity=per_ppm
        )
        bath = term_from_config(
            config,
            "standard's temperature",
            *resistor_keys,
            "u_bath_K",
            label="standard resistor: temperature",
            unit="K",
            sensitivity=alpha * per_ppm,
        )
        interference = term_from_config(config, "interference", "readout", "u_interference_mK")
        lines = [
            self._reading(repeats, per_ppm),
            self._mean([(measured, self._self_heating(measured.realisation)) for measured in repeats]),
            self._mean([(measured, _plateau_span(measured)) for measured in repeats]),
            self._bridge(repeats, per_ppm),
            self._mean([(measured, interference) for measured in repeats]),
            self._once(None, certificate),
            self._mean([(measured, bath) for measured in repeats]),
            *(self._once(point, term) for term in self._cell_terms(point)),
        ]
        if point == "TPW":
            lines.append(self._mean([(measured, self._water_repeatability()) for measured in repeats]))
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
        """Give the thermometer's own terms. At the TPW only strain counts, since the repeatability covers the rest."""
        names = ["strain"] if point == "TPW" else ["oxidation", "strain", "leakage"]
        terms = [
            term_from_config(self._config, name, "thermometers", self._serial, f"u_{name}_mK")
            for name in names
        ]
        return [self._once(point, term) for term in terms]

    def _reading(self, repeats: list[_Measured], per_ppm: float) -> tuple[Term, Uncertain]:
        error = 0.0
        for measured in repeats:
            for reading_set, weight in zip(measured.sets, measured.weights, strict=True):
                u_ohm = reading_set.scatter_ohm / math.sqrt(reading_set.kept)
                term = Term("", u_ohm / reading_set.mean_ohm * 1e6 * per_ppm, dof=reading_set.kept - 1)
                error += weight / len(repeats) * self._once(id(reading_set), term)[1]
        count = sum(reading_set.kept for measured in repeats for reading_set in measured.sets)
        return _described(Term("reading", 0, unit="mK", source=f"the scatter of {count} readings"), error)

    def _bridge(self, repeats: list[_Measured], per_ppm: float) -> tuple[Term, Uncertain]:
        """Give the readout's linearity term. The extrapolation to zero current amplifies this error too."""
        sets = [reading_set for measured in repeats for reading_set in measured.sets]
        if any(reading_set.conversion is None for reading_set in sets):
            term = term_from_config(
                self._config,
                "bridge linearity",
                "readout",
                "u_linearity_ppm",
                unit="ppm",
                sensitivity=per_ppm,
            )
            return self._once(repeats[0].realisation.point, term)
        weights = [weight / len(repeats) for measured in repeats for weight in measured.weights]
        error = sum(
            1e6 * weight * self._linearity[id(reading_set)]
            for reading_set, weight in zip(sets, weights, strict=True)
        )
        term = Term("bridge linearity", 0, sensitivity=per_ppm, unit="ppm", source=linearity_source(sets))
        return _described(term, error)

    def _self_heating(self, realisation: Realisation) -> Term:
        if (heating_mK := realisation.self_heating_mK) is None:
            return Term(
                "self-heating",
                0.0,
                unit="mK",
                source="not removed: the result holds at the measuring current",
            )
        source = f"1 % of the measured {heating_mK:.2f} mK, and the departure from a line against I²"
        half_width_mK = _EXTRAPOLATION_SHARE * abs(heating_mK) + realisation.nonlinearity_mK
        return Term("self-heating", half_width_mK, "rectangular", unit="mK", source=source)

    def _water_repeatability(self) -> Term:
        per_mK = self._waters[-1].realisation.corrected * reference_slope(0.01) / 1000
        values_mK = [measured.realisation.corrected / per_mK for measured in self._waters]
        if len(values_mK) < 2:
            return term_from_config(self._config, "repeatability", "cells", "TPW", "u_repeatability_mK")
        source = f"the scatter of {len(values_mK)} realisations"
        return Term("repeatability", stdev(values_mK), dof=len(values_mK) - 1, unit="mK", source=source)

    def _scatter_of_w(self, repeats: list[_Measured]) -> tuple[Term, Uncertain]:
        realisation, count = repeats[0].realisation, len(repeats)
        term = term_from_config(
            self._config, "scatter of W", "cells", realisation.point, "u_repeatability_mK"
        )
        if count > 1:
            scatter = stdev(measured.realisation.w for measured in repeats)
            u_mK = scatter / reference_slope(realisation.temperature_C) * 1000
            term = Term(
                term.name, u_mK / math.sqrt(count), dof=count - 1, unit="mK", source=f"{count} realisations"
            )
        return self._once(realisation.point, term)

    def _resistor_drift(
        self, at_point: list[_Measured], water: list[_Measured] | None
    ) -> tuple[Term, Uncertain]:
        """Give the drift of the standard resistor, for which one value serves the whole run.

        So W includes only the drift between its two realisations, while R(TPW) includes all since the resistor's
        certificate.
        """
        config, resistor = self._config, self._config.standard_resistor
        time_s = fmean(measured.time_s for measured in at_point)
        if water:
            years = (time_s - fmean(measured.time_s for measured in water)) / _YEAR_S
        else:
            years = time_s / _YEAR_S + (self._day - resistor.certified_on).days / 365.25
        place = "standards", config.standard, "u_drift_ppm_per_year"
        term = term_from_config(
            config,
            RESISTOR_DRIFT,
            *place,
            label="standard resistor: drift",
            unit="ppm/a",
            sensitivity=years * self._mK_per_ppm(at_point),
        )
        if term.value is not None and water:
            term = replace(term, value=math.hypot(term.value, resistor.drift_ppm_per_year))
        return self._once(bool(water), term)

    def _mK_per_ppm(self, repeats: list[_Measured]) -> float:
        mean_w = fmean(measured.realisation.w for measured in repeats)
        return mean_w / reference_slope(repeats[0].realisation.temperature_C) / 1000

    def _once(self, key: Hashable, term: Term) -> tuple[Term, Uncertain]:
        """Give a term with its error. The same key and name always give the same error, so its uses are correlated."""
        if (key, term.name) not in self._errors:
            self._errors[key, term.name] = error_of(term)
        return term, self._errors[key, term.name]

    def _mean(self, terms: list[tuple[_Measured, Term]]) -> tuple[Term, Uncertain]:
        """Give the mean of a term whose error is independent in each realisation."""
        lines = [self._once(measured, term) for measured, term in terms]
        if len(lines) == 1 or lines[0][0].value is None:
            return lines[0]
        return _described(lines[0][0], sum(error for _, error in lines) / len(lines))


def _described(term: Term, error: Uncertain) -> tuple[Term, Uncertain]:
    """Give a term the standard uncertainty and the degrees of freedom of a combined error."""
    dof = max(1.0, error.df) if error.u else math.inf
    return replace(term, value=float(error.u), distribution="normal", k=1.0, dof=dof), error


def _plateau_span(measured: _Measured) -> Term:
    span_mK = max(map(abs, measured.held_mK), default=None)
    source = "the plateau's change from before the measurements to after them"
    if span_mK is None:
        source = "end the recipe's currents with the usual one, so that the plateau's change is measured"
    return Term("plateau span", span_mK, "rectangular", unit="mK", source=source)
