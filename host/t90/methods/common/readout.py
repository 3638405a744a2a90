"""A run's readout: the correction of its readings, and the terms of each of its channels."""

import math
from dataclasses import replace

from t90.methods.common.config_terms import term_from_config
from t90.methods.common.linearity_terms import linearity_source
from t90.methods.common.readout_certificate import ChannelCertificate, channel_certificate
from t90.metrology.quantities import RESISTANCE
from t90.metrology.uncertainty.budget import Term
from t90.records.reduction import ReadingSet
from t90.records.runs import Run


class ReadoutCorrection:
    def __init__(self, run: Run) -> None:
        self._config = run.config
        self._day = run.day

    def corrected(self, reading_set: ReadingSet) -> float:
        """Give the set's mean, corrected by the certificate of another maker's readout where there is one."""
        certificate = self._certificate(reading_set)
        return certificate.corrected_ohm(reading_set.mean) if certificate else reading_set.mean

    def terms(self, side: str, reading_set: ReadingSet) -> list[Term]:
        """Give the terms of the channel that took this set.

        `side` begins the key of each term. It is "standard" for the reference thermometer, and "unit" for the UUT.
        """
        terms = self._board_terms(reading_set) if reading_set.conversion else self._other_terms(reading_set)
        if not self._is_resistance(reading_set):
            remedy = "t90 has the readout's uncertainties only for a resistance, so work this result out from a file"
            terms = [Term(term.name, None, source=remedy) for term in terms]
        return [replace(term, name=f"{side} channel {term.name}") for term in terms]

    def _board_terms(self, reading_set: ReadingSet) -> list[Term]:
        """One standard resistor serves all the board's channels, so its errors are the same in each."""
        assert reading_set.conversion is not None
        config, place = self._config, ("standards", self._config.standard)
        years = abs((self._day - config.standard_resistor.certified_on).days) / 365.25
        certificate = term_from_config(
            config, "certificate", *place, "U_ppm", k=2, cause="standard resistor certificate"
        )
        drift = term_from_config(
            config, "drift", *place, "u_drift_ppm_per_year", cause="standard resistor drift"
        )
        if drift.value is not None:  # its temperature moves it too
            resistor = config.standard_resistor
            warming_ppm = resistor.alpha_ppm_per_K * (resistor.u_bath_K or 0.0)
            drift = replace(drift, value=math.hypot(drift.value * years, warming_ppm))
        variance = reading_set.board.linearity.covariance_of([reading_set.conversion])[0, 0]
        return [
            _in_ohms(certificate, reading_set),
            _in_ohms(drift, reading_set),
            Term("resolution", 0.0, unit="Ω", source="far below the noise"),
            Term(
                "regression",
                math.sqrt(max(0.0, variance)) * reading_set.mean,
                unit="Ω",
                source=f"linearity: {linearity_source([reading_set])}",
            ),
        ]

    def _other_terms(self, reading_set: ReadingSet) -> list[Term]:
        config, certificate = self._config, self._certificate(reading_set)
        terms = [
            _in_ohms(term_from_config(config, "drift", "readout", "u_drift_ppm"), reading_set),
            term_from_config(config, "resolution", "readout", "resolution_ohm", unit="Ω", k=math.sqrt(12)),
        ]
        if certificate:
            return terms + certificate.terms(reading_set.mean)
        remedy = "enter readout.corrections in lab.toml"
        return terms + [Term(name, None, source=remedy) for name in ("certificate", "regression")]

    def _is_resistance(self, reading_set: ReadingSet) -> bool:
        return self._config.kind_of(reading_set.event.serial).QUANTITY is RESISTANCE

    def _certificate(self, reading_set: ReadingSet) -> ChannelCertificate | None:
        readout = self._config.readout
        if (
            reading_set.conversion
            or not isinstance(readout.corrections, dict)
            or not self._is_resistance(reading_set)
        ):
            return None
        rows = {channel: list(channel_rows) for channel, channel_rows in readout.corrections.items()}
        return channel_certificate(rows, reading_set.event.channel, readout.regress)


def _in_ohms(in_ppm: Term, reading_set: ReadingSet) -> Term:
    return replace(in_ppm, value=in_ppm.value and in_ppm.value * 1e-6 * reading_set.mean, unit="Ω")
