"""How far a run has come, from its events."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from t90.procedures.events import Connected, Ended, Finding, Missed, Occurrence, StepDone, StepStarted


@dataclass
class Progress:
    stage: int = 0  # the next thing to do, or the one that was cut short
    step: int = 0
    step_started_s: float = 0.0
    memory: dict[str, Any] = field(default_factory=lambda: {"r_tpw_ohm": {}})
    findings: list[tuple[int, Finding]] = field(default_factory=list)  # of finished stages, each with its own
    connected: Connected | None = None  # the first time to the board as it last started
    ended: Ended | None = None  # None while it runs, or where it was killed
    missed: bool = False  # whether the step in hand has a gap in its readings
    restarted: bool = False  # whether the board has started afresh since the stage in hand began
    given_up: bool = False  # whether the stage in hand has failed or was aborted


def progress_of(events: Iterable[Occurrence]) -> Progress:
    progress = Progress()
    pending: dict[int, list[Finding]] = {}  # the present stage's, by step
    for event in events:
        if isinstance(event, Connected):
            progress.ended = None
            if progress.connected is None or progress.connected.boot_id != event.boot_id:
                progress.restarted, progress.connected = progress.connected is not None, event
        elif isinstance(event, StepStarted):
            if (event.stage, event.step) != (progress.stage, progress.step) or not event.step:
                progress.step_started_s, progress.missed = event.time_s, False
            progress.stage, progress.step, progress.given_up = event.stage, event.step, False
            progress.restarted &= event.step > 0
            pending = {step: found for step, found in pending.items() if step < event.step}
        elif isinstance(event, Finding):
            pending.setdefault(progress.step, []).append(event)
        elif isinstance(event, StepDone):
            progress.memory, progress.step_started_s, progress.missed = event.memory, event.time_s, False
            progress.stage, progress.step = (
                (event.stage + 1, 0) if event.last else (event.stage, event.step + 1)
            )
            if event.last:
                progress.findings += [(event.stage, one) for step in sorted(pending) for one in pending[step]]
                pending = {}
        elif isinstance(event, Missed):
            progress.missed = True
        elif isinstance(event, Ended):
            progress.ended = event
            progress.given_up |= event.status in ("failed", "aborted")
    return progress
