"""The reference thermometer of a run: its temperatures, and the terms that go with them."""

from t90.methods.common.config_terms import term_from_config
from t90.methods.common.readout import ReadoutCorrection
from t90.metrology.uncertainty.budget import Term
from t90.records.reduction import ReadingSet
from t90.records.runs import Run
from t90.sensors.probe_file import probe_from


class ReferenceThermometer:
    """One that is `scanned` carries its current only briefly, so its self-heating is uncertain and not corrected."""

    def __init__(self, run: Run, serial: str, scanned: bool = False) -> None:
        self._scanned = scanned
        self._config = run.config
        self.readout = ReadoutCorrection(run)
        self.thermometer = run.config.thermometers[serial]
        assert isinstance(self.thermometer.probe, dict)
        self.probe = probe_from(self.thermometer.probe)

    def temperature_C(self, reading_set: ReadingSet) -> float:
        """A thermometer that was calibrated at zero current reads high by its self-heating."""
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
            # Where it is corrected, half remains, since one bath carries the heat off better than another.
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
