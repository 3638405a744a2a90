"""The reference thermometer of a run: its temperatures, and the terms that go with them."""

from t90.methods.common.config_terms import term_from_config
from t90.methods.common.readout import ReadoutCorrection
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
        """Give the temperature of a set. If the calibration holds at zero current, self-heating is subtracted."""
        t_C = self.probe.temperature(self.readout.corrected(reading_set))
        if self.probe.current_mA != 0 or self._scanned:
            return float(t_C)
        heating_K = (self.thermometer.self_heating_mK or 0.0) / 1000 * self.probe.self_heating_factor(t_C)
        return float(t_C - heating_K * (reading_set.current_mA / self.thermometer.usual_mA) ** 2)

    def own_terms(self, reading_set: ReadingSet) -> list[Term]:
        """Give the terms of the thermometer itself, without those of its channel."""
        config, place = self._config, ("thermometers", self.thermometer.serial)
        terms = [
            term_from_config(config, "standard certificate", *place, "U_mK", k=2),
            term_from_config(config, "standard long-term drift", *place, "u_drift_mK"),
            term_from_config(config, "standard short-term drift", *place, "u_short_drift_mK"),
        ]
        if self.probe.current_mA == 0 or self._scanned:
            # Even after the correction, half of it is uncertain, because baths differ in how they remove the heat.
            share = self.probe.self_heating_factor(self.temperature_C(reading_set)) / (
                1000 if self._scanned else 2000
            )
            terms.append(
                term_from_config(
                    config,
                    "standard self-heating",
                    *place,
                    "self_heating_mK",
                    distribution="rectangular",
                    sensitivity=share,
                    label="reference: self-heating",
                )
            )
        return terms

    def channel_terms(self, reading_set: ReadingSet) -> list[Term]:
        return self.readout.terms("standard", reading_set)
