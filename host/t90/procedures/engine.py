"""Running a plan's stages, offering to repeat what fails, and taking up one that was cut short."""

import copy

from t90.errors import T90Error
from t90.procedures.anneal import is_stable
from t90.procedures.bench import Bench
from t90.procedures.events import Doubt, StepDone, StepStarted
from t90.procedures.progress import Progress
from t90.procedures.steps import BadReadings, DoubtfulReadings, PointFailed, Stage, Step


def run_stages(bench: Bench, stages: list[Stage], first_stage: int = 0, first_step: int = 0) -> None:
    # A stage that is begun afresh must not take it that the thermometers are where they were left.
    bench.memory["undisturbed"] = first_step > 0
    for index in range(first_stage, len(stages)):
        while not (stages[index].unless_stable and is_stable(bench)):
            if _run_stage(bench, stages, index, first_step):
                break
            bench.memory["undisturbed"], first_step = False, 0
        first_step = 0


def why_repeat(bench: Bench, stage: Stage, at: int, progress: Progress, restarted: bool) -> str:
    """Why an interrupted stage cannot go on from its step, or "" where it can."""
    step, zones = stage.steps[at], bench.furnace.state()
    if not at:
        return ""
    if progress.given_up:
        return "the run had been stopped there"
    if restarted:
        return "the board has restarted since, or the readout keeps no readings, so they are gone"
    if zones and (zones.trip or (step.heated and zones.state not in ("heating", "unknown"))):
        return "the furnace did not stay on"
    if (bench.losses or progress.missed) and not step.blind:
        return "the break was longer than the board's memory, so the plateau cannot be vouched for"
    return step.fragile


def _run_stage(bench: Bench, stages: list[Stage], index: int, first_step: int) -> bool:
    """False where the operator wants it repeated."""
    stage = stages[index]
    bench.guard_heat(None)
    if stage.source:
        bench.furnace = bench.source(stage.source)
    for at in range(first_step, len(stage.steps)):
        if not _run_step(bench, stages, index, at):
            return False
        bench.backlog.clear()
        bench.tell(StepDone(bench.now_s, index, at, at == len(stage.steps) - 1, copy.deepcopy(bench.memory)))
    return True


def _run_step(bench: Bench, stages: list[Stage], index: int, at: int) -> bool:
    """False where the operator wants its stage repeated. Starting it again drops what it had found."""
    stage, step, retake = stages[index], stages[index].steps[at], False
    while True:
        bench.tell(_started(bench.now_s, stages, index, at))
        bench.minds_loss = not step.blind
        bench.guard_heat(step.limit_C, [step.watches])
        try:
            bench.watch(step.watches)
            if retake:
                step.before_retake(bench)
            step.run(bench)
            return True
        except PointFailed as failure:
            _pause(bench, step, failure)
            retake = isinstance(failure, BadReadings) and bench.confirm(
                f"{failure} Repeat these readings now, once that is put right?"
            )
            if not retake:
                return _go_on_after(bench, stage, failure)


def _pause(bench: Bench, step: Step, failure: PointFailed) -> None:
    bench.minds_loss = False
    bench.note(str(failure), warning=True)
    if isinstance(failure, BadReadings):
        bench.watch(step.watches)  # which guards the heat meanwhile
    else:
        bench.end_heating()


def _go_on_after(bench: Bench, stage: Stage, failure: PointFailed) -> bool:
    """True to keep the step's readings, and False to repeat the stage. Where neither is wanted, the run fails."""
    if bench.confirm(f"{failure} Repeat {stage.point} from its start?"):
        return False
    if isinstance(failure, DoubtfulReadings) and bench.confirm(
        f"{failure} Keep these readings all the same? A certificate will then need a reason, with --despite."
    ):
        bench.tell(Doubt(bench.now_s, failure.serial, str(failure)))
        bench.memory.setdefault("vouched_for", []).append(failure.serial)
        return True
    raise T90Error(str(failure))


def _started(now_s: float, stages: list[Stage], index: int, at: int) -> StepStarted:
    counted = [
        (number, step)
        for number, stage in enumerate(stages)
        for step in stage.steps
        if number <= index or not stage.unless_stable
    ]
    before = sum(number < index for number, _ in counted) + at
    estimates_s = [step.estimate_s for _, step in counted]
    place = stages[index].point, stages[index].steps[at].title, before + 1, len(counted)
    return StepStarted(
        now_s,
        index,
        at,
        *place,
        sum(estimates_s[:before]),
        estimates_s[before],
        sum(estimates_s),
        stages[index].key,
        stages[index].steps[at].key,
    )
