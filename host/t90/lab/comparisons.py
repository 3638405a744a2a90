"""A comparison's results and a zone's, from a run's sets and the lab's settings."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from t90.analysis.comparison.calibrate import Comparison, calibrate_by_comparison
from t90.analysis.comparison.points import ComparisonPoint, pair_up, platinum_slope
from t90.analysis.comparison.readout import ChannelCertificate
from t90.analysis.comparison.zone import Zone, ZoneReading, characterise_zone
from t90.analysis.probe_document import probe_from
from t90.analysis.uncertainty.budget import Term
from t90.config.equipment import Bath
from t90.config.jobs import ComparisonJob, FieldJob, ZoneJob
from t90.config.lab import LabConfig
from t90.errors import caught_warnings
from t90.files.comparison_table import channel_certificate
from t90.instruments.interfaces import Reading
from t90.lab.linearity_terms import linearity_source
from t90.lab.sets import ReadingSet
from t90.lab.stated import stated
from t90.procedures.events import Typed
from t90_core.its90 import reference_ratio

_ZONE_REACH_K = 50.0


class Standard:
    """A run's standard thermometer on its readout: its temperatures, and the terms that go with them.

    One that is `scanned` carries its current only briefly, so its self-heating is uncertain and not corrected.
    """

    def __init__(self, config: LabConfig, serial: str, day: datetime.date, scanned: bool = False) -> None:
        self._scanned = scanned
        self._config = config
        self._day = day
        self.thermometer = config.thermometers[serial]
        assert isinstance(self.thermometer.probe, dict)
        self.probe = probe_from(self.thermometer.probe)

    def corrected_ohm(self, one: ReadingSet) -> float:
        certificate = self._certificate(one)
        return certificate.corrected_ohm(one.mean_ohm) if certificate else one.mean_ohm

    def temperature_C(self, one: ReadingSet) -> float:
        """A standard that was calibrated at zero current reads high by its self-heating, which grows as W."""
        t_C = self.probe.temperature(self.corrected_ohm(one))
        heating_mK = (self.thermometer.self_heating_mK or 0.0) * (
            self.probe.current_mA == 0 and not self._scanned
        )
        return (
            t_C - heating_mK / 1000 * reference_ratio(t_C) * (one.current_mA / self.thermometer.usual_mA) ** 2
        )

    def terms(self, one: ReadingSet) -> list[Term]:
        place = "thermometers", self.thermometer.serial
        terms = [
            stated(self._config, "standard certificate", *place, "U_mK", k=2),
            stated(self._config, "standard long-term drift", *place, "u_drift_mK"),
            stated(self._config, "standard short-term drift", *place, "u_short_drift_mK"),
            *self.channel_terms("standard", one),
        ]
        if (
            self.probe.current_mA == 0 or self._scanned
        ):  # how well it is carried off varies from one bath to another
            share = reference_ratio(self.temperature_C(one)) / (1000 if self._scanned else 2000)
            options = {"distribution": "rectangular", "sensitivity": share}
            terms.append(stated(self._config, "standard self-heating", *place, "self_heating_mK", **options))  # type: ignore[arg-type]
        return terms

    def channel_terms(self, side: str, one: ReadingSet) -> list[Term]:
        config, standard = self._config, ("standards", self._config.standard)

        def of_reading(term: Term, times: float = 1.0) -> Term:
            return replace(term, value=term.value and term.value * times * 1e-6 * one.mean_ohm, unit="Ω")

        if one.conversion:
            years = abs((self._day - config.standards[config.standard].certified_on).days) / 365.25
            linearity = math.sqrt(max(0.0, one.board.linearity.covariance_of([one.conversion])[0, 0]))
            terms = [
                of_reading(stated(config, "certificate", *standard, "U_ppm", k=2)),
                of_reading(stated(config, "drift", *standard, "u_drift_ppm_per_year"), years),
                Term("resolution", 0.0, unit="Ω", source="far below the noise"),
                Term(
                    "regression",
                    linearity * one.mean_ohm,
                    unit="Ω",
                    source=f"linearity: {linearity_source([one])}",
                ),
            ]
        else:
            certificate = self._certificate(one)
            terms = [
                of_reading(stated(config, "drift", "readout", "u_drift_ppm")),
                stated(config, "resolution", "readout", "resolution_ohm", unit="Ω", k=math.sqrt(12)),
                *(certificate.terms(one.mean_ohm) if certificate else ()),
                *(
                    Term(name, None, source="set readout.corrections in lab.toml")
                    for name in ("certificate", "regression")
                ),
            ]
        return [replace(term, name=f"{side} channel {term.name}") for term in terms]

    def _certificate(self, one: ReadingSet) -> ChannelCertificate | None:
        readout = self._config.readout
        if one.conversion or not isinstance(readout.corrections, dict):
            return None
        return channel_certificate(
            {n: [*rows] for n, rows in readout.corrections.items()}, one.event.channel, readout.regress
        )


def bath_terms(bath: Bath, temperature_C: float) -> list[Term]:
    """From the larger of the zone's figures on either side of this temperature."""
    rows = sorted(bath.zone or ())
    near = [row for row in rows if row[0] <= temperature_C][-1:] + [
        row for row in rows if row[0] > temperature_C
    ][:1]
    near = [row for row in near if abs(row[0] - temperature_C) < 5] or near
    if not near or (len(near) == 1 and abs(near[0][0] - temperature_C) > _ZONE_REACH_K):
        source = f"measure {bath.name} near this temperature with `t90 zone run`, or set its zone in lab.toml"
        return [Term(name, None, source=source) for name in ("bath stability", "bath uniformity")]
    source = f"the zone of {bath.name}"
    uniformity_mK, stability_mK = max(math.hypot(*row[1:3]) for row in near), max(row[3] for row in near)
    return [
        Term("bath stability", stability_mK / 2, "rectangular", unit="mK", source=source),
        Term("bath uniformity", uniformity_mK / 2, "rectangular", unit="mK", source=source),
    ]


def comparison_of(
    serial: str,
    config: LabConfig,
    job: ComparisonJob | FieldJob,
    day: datetime.date,
    setpoints_C: Sequence[float],
    sets: Sequence[ReadingSet],
    typed: Sequence[tuple[int, Typed]],
) -> Comparison:
    """`setpoints_C` are by stage."""
    in_ohms, points = serial not in config.indicators, []
    with caught_warnings() as doubts:
        standard = Standard(config, job.standard, day, isinstance(job, FieldJob))
        for stage, group in groupby(sets, lambda one: one.stage):
            here = list(group)
            theirs, own = (
                [one for one in here if one.event.serial == name] for name in (job.standard, serial)
            )
            unit = [(one.time_s, standard.corrected_ohm(one)) for one in own]
            unit += [
                (event.time_s, event.value) for at, event in typed if (at, event.serial) == (stage, serial)
            ]
            t_C, reading, terms = pair_up(
                [(one.time_s, standard.temperature_C(one)) for one in theirs], unit, in_ohms
            )
            if not in_ohms and len(unit) == 1:
                terms.append(
                    Term("unit repeatability", 0.0, source="one indication, whose resolution stands for it")
                )
            terms += standard.terms(theirs[0]) + bath_terms(
                config.baths[here[0].event.point], setpoints_C[stage]
            )
            terms += standard.channel_terms("unit", own[0]) if in_ohms else []
            label = f"setpoint {stage + 1}, {setpoints_C[stage]:g} °C"
            points.append(
                ComparisonPoint(
                    setpoints_C[stage], t_C, reading, standard.probe.slope_ohm_per_K(t_C), label, terms
                )
            )
    if in_ohms:
        names = {"unit hysteresis": "u_hysteresis_mK", "unit stability at 0 C": "u_short_drift_mK"}
        terms = [stated(config, name, "thermometers", serial, key) for name, key in names.items()]
        terms.append(
            stated(
                config,
                "unit self-heating",
                "thermometers",
                serial,
                "self_heating_mK",
                distribution="rectangular",
            )
        )
    else:
        terms = [
            stated(config, "unit resolution", "indicators", serial, "resolution_K", unit="K", k=math.sqrt(12))
        ]
    options = job.fit.model_dump()
    if isinstance(job, FieldJob):  # what is certified is its error at each point, there and then
        options["model"] = None
        terms.insert(0, Term("unit stability at 0 C", 0.0, source="not part of a test on site"))
    found = calibrate_by_comparison(
        points, terms, in_ohms=in_ohms, level_percent=config.level_percent, **options
    )
    found.add_doubts(doubts)
    return found


def zone_of(job: ZoneJob, about_C: float, sets: Sequence[ReadingSet], record: Sequence[Reading]) -> Zone:
    """From one setpoint's sets, and the readings of its stability. Only differences count, so no probe is needed."""
    origins = {one.event.serial: one.mean_ohm for one in reversed(sets)}

    def celsius(serial: str, ohm: float) -> float:
        return about_C + (ohm - origins[serial]) / platinum_slope(origins[serial], about_C)

    # Ten seconds at a time, so that the readout's own noise is not taken for the bath's.
    chunks = [list(chunk) for _, chunk in groupby(record, lambda reading: reading.time_s // 10)]
    means = [
        sum(r.resistance_ohm for r in chunk) / len(chunk)
        for chunk in chunks
        if len(chunk) >= len(chunks[len(chunks) // 2]) - 1
    ]
    readings = [ZoneReading("stability", "", celsius(job.first, ohm)) for ohm in means]
    for (test, place), group in groupby(sets, lambda one: (one.event.purpose, one.event.point)):
        if test != "stability":
            here = list(group)
            both = (
                [(s.time_s, celsius(name, s.mean_ohm)) for s in here if s.event.serial == name]
                for name in (job.first, job.second)
            )
            readings.append(ZoneReading(test, place, *pair_up(next(both), next(both), in_ohms=False)[:2]))
    return replace(characterise_zone(readings), temperature_C=about_C)
