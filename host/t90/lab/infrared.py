"""An infrared calibration's result, from a run's sets and the lab's settings."""

import datetime
import math
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from t90.analysis.infrared.calibrate import InfraredCalibration, InfraredReadings, calibrate_infrared
from t90.analysis.uncertainty.budget import Term
from t90.config.infrared import InfraredSetup
from t90.config.jobs import InfraredJob
from t90.config.lab import LabConfig
from t90.errors import caught_warnings
from t90.lab.comparisons import Standard
from t90.lab.sets import ReadingSet
from t90.procedures.events import Typed


def infrared_of(
    config: LabConfig,
    job: InfraredJob,
    day: datetime.date,
    sets: Sequence[ReadingSet],
    typed: Sequence[tuple[int, Typed]],
) -> InfraredCalibration:
    stays = []
    with caught_warnings() as doubts:
        standard = Standard(config, job.standard, day)
        for stage, group in groupby(sets, lambda one: one.stage):
            here, shown = list(group), [event for at, event in typed if at == stage]
            source_C = np.interp(
                [event.time_s for event in shown],
                [one.time_s for one in here],
                [*map(standard.temperature_C, here)],
            ).tolist()
            terms = standard.terms(here[0])
            own, readout = (
                [term for term in terms if ("channel" in term.name) == side] for side in (False, True)
            )
            scales = {"mK": 1e-3, "Ω": 1 / standard.probe.slope_ohm_per_K(source_C[0])}
            totals = [_total("expected reading", own, scales), _total("ohmmeter", readout, scales)]
            stays.append(InfraredReadings(source_C, [event.value for event in shown], totals))
    setup = InfraredSetup(
        blackbody=config.blackbodies[job.blackbody],
        pyrometer=config.pyrometers[job.unit],
        conditions=job.conditions,
    )
    found = calibrate_infrared(stays, setup, job.options, config.level_percent)
    found.warnings.extend(doubts)
    return found


def _total(name: str, terms: Sequence[Term], kelvins: dict[str, float]) -> Term:
    """A readout's terms come with their fallbacks, so of those with one name the first with a value counts."""
    known = {term.name: term for term in reversed(terms) if term.value is not None}
    if lacking := dict.fromkeys(term.source for term in terms if term.name not in known):
        return Term(name, None, source="; ".join(lacking))
    u_K = math.hypot(*(term.contribution * kelvins[term.unit or "Ω"] for term in known.values()))
    return Term(name, u_K, unit="K", source="the standard's terms in lab.toml")
