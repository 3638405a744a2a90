"""The reference thermometer of a run: its temperatures, and the terms that go with them."""

from dataclasses import replace

from t90.methods.common.config_terms import term_from_config
from t90.methods.common.readout import ReadoutCorrection
from t90.methods.common.reference_limits import excess_heating_K, holds_at
from t90.metrology.uncertainty.budget import Term
from t90.records.reduction import ReadingSet
from t90.records.runs import Run
from t90.sensors.probe_file import probe_from


class ReferenceThermometer:
    """The reference thermometer of a run.

    A `scanned` thermometer carries its current only briefly. Its self-heating is therefore not corrected, and
    counts as an uncertainty.
    """

    def __init__(self, run: Run, serial: str, scanned: bool = False) -> None:
        self._scanned = scanned
        self._config = run.config
        self.readout = ReadoutCorrection(run)
        self.thermometer = run.config.thermometers[serial]
        assert isinstance(self.thermometer.probe, dict)
        self.probe = probe_from(self.thermometer.probe)

    def temperature_C(self, reading_set: ReadingSet) -> float:
        """Give the temperature of a set. Self-heating that the calibration does not include is subtracted."""
        t_C = float(self.probe.temperature(self.readout.corrected(reading_set)))
        if self._scanned:
            return t_C
        return t_C - (self.thermometer.self_heating_mK or 0.0) * self._excess_K_per_mK(t_C, reading_set)

    def own_terms(self, reading_set: ReadingSet) -> list[Term]:
        """Give the terms of the thermometer itself, without those of its channel."""
        config, place = self._config, ("thermometers", self.thermometer.serial)
        terms = [
            term_from_config(config, "standard certificate", *place, "U_mK", k=2),
            term_from_config(config, "standard long-term drift", *place, "u_drift_mK"),
            term_from_config(config, "standard short-term drift", *place, "u_short_drift_mK"),
        ]
        if self._scanned or not holds_at(self.probe, reading_set.current_mA):
            t_C = self.temperature_C(reading_set)
            # Even after the correction, half of it is uncertain, because baths differ in how they remove the heat.
            share = 1000 * abs(self._excess_K_per_mK(t_C, reading_set)) / 2
            if self._scanned:
                share = self.probe.self_heating_factor(t_C)
            stated = term_from_config(
                config,
                "standard self-heating",
                *place,
                "self_heating_mK",
                distribution="rectangular",
                label="reference: self-heating",
            )
            terms.append(replace(stated, value=stated.value and stated.value * share))
        return terms

    def _excess_K_per_mK(self, t_C: float, reading_set: ReadingSet) -> float:
        """Give the self-heating to correct for, for each mK of `self_heating_mK` in lab.toml."""
        return excess_heating_K(self.probe, t_C, reading_set.current_mA, self.thermometer.usual_mA**-2)

    def channel_terms(self, reading_set: ReadingSet) -> list[Term]:
        return self.readout.terms("standard", reading_set)
