"""Everything that is stored about one run, in the form from which its results are calculated."""

import datetime
from collections.abc import Callable
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from t90.engine.events import Connected, SetMeasured, Typed
from t90.engine.progress import progress_of
from t90.instruments.board.linearity import UNCORRECTED, AdcLinearity
from t90.instruments.interfaces import Reading
from t90.records.reduction import ReadingSet, UsedReadout, reduce_set, valid_readings
from t90.records.runs import UNREADABLE, Run
from t90.records.store import Store


class Measurements(NamedTuple):
    """The measurements of one finished stage."""

    sets: list[ReadingSet]
    typed: list[Typed]


class RunRecords:
    """The records of one run. Given a linearity run's number, `linearity_of` gives that run's correction."""

    def __init__(self, store: Store, run: Run, linearity_of: Callable[[int], AdcLinearity | None]) -> None:
        self._store = store
        self.run = run
        self.events = [] if run.status == UNREADABLE else store.events(run.number)
        self.findings = progress_of(self.events).findings
        self.last_written = datetime.datetime.fromisoformat(store.last_utc(run.number) or run.started_utc)
        self.readouts: list[UsedReadout] = []
        for event in self.events:
            if isinstance(event, Connected):
                correction = linearity_of(event.linearity_run) if event.linearity_run else None
                self.readouts.append(UsedReadout(event, correction or UNCORRECTED))

    def readings_of(self, event: SetMeasured) -> list[Reading]:
        return valid_readings(self._store, self.run.number, event)

    @cached_property
    def sets(self) -> list[ReadingSet]:
        """The sets of the finished stages, in the order of time."""
        sets = []
        for stage, event in self.findings:
            if isinstance(event, SetMeasured):
                before = [readout for readout in self.readouts if readout.connected.time_s <= event.time_s]
                readout = before[-1] if before else self.readouts[0]
                sets.append(reduce_set(self.readings_of(event), stage, event, readout))
        return sets

    def stages(self) -> list[Measurements]:
        """Give the measurements of each finished stage. A stage that measured nothing is left out."""
        stages = []
        for number, sets in groupby(self.sets, lambda reading_set: reading_set.stage):
            typed = [event for stage, event in self.findings if stage == number and isinstance(event, Typed)]
            stages.append(Measurements(list(sets), typed))
        return stages
