"""Running a plan's stages, offering to repeat what fails, and taking up one that was cut short."""

from t90.engine.context import RunContext
from t90.engine.events import Doubt, StepDone, StepStarted
from t90.engine.memory import RunMemory
from t90.engine.progress import Progress
from t90.engine.steps import BadReadings, DoubtfulReadings, PointFailed, Stage, Step
from t90.errors import T90Error


def run_stages(
    context: RunContext[RunMemory], stages: list[Stage], first_stage: int = 0, first_step: int = 0
) -> None:
    # A stage that is begun afresh must not take it that the thermometers are where they were left.
    context.memory.undisturbed = first_step > 0
    for index in range(first_stage, len(stages)):
        while not _is_skipped(stages[index], context.memory):
            if _run_stage(context, stages, index, first_step):
                break
            context.memory.undisturbed, first_step = False, 0
        first_step = 0


def why_repeat(
    context: RunContext[RunMemory], stage: Stage, at: int, progress: Progress, restarted: bool
) -> str:
    """Why an interrupted stage cannot go on from its step, or "" where it can."""
    step, zones = stage.steps[at], context.heat.source.state()
    if not at:
        return ""
    if progress.given_up:
        return "the run had been stopped there"
    if restarted:
        return "the board has restarted since, or the readout keeps no readings, so they are gone"
    if zones and (zones.trip or (step.heated and zones.state not in ("heating", "unknown"))):
        return "the furnace did not stay on"
    if (context.sampler.has_had_a_gap or progress.missed) and not step.tolerates_gaps:
        return "the break was longer than the board's memory, so the plateau cannot be vouched for"
    return step.not_resumable_because


def _is_skipped(stage: Stage, memory: RunMemory) -> bool:
    return stage.skipped_if is not None and stage.skipped_if(memory)


def _run_stage(context: RunContext[RunMemory], stages: list[Stage], index: int, first_step: int) -> bool:
    """False where the operator wants it repeated."""
    stage = stages[index]
    context.heat.guard(None)
    if stage.source:
        context.heat.use(stage.source)
    for at in range(first_step, len(stage.steps)):
        if not _run_step(context, stages, index, at):
            return False
        context.sampler.end_replay()
        context.emit(StepDone(context.now_s, index, at, at == len(stage.steps) - 1, context.memory.stored()))
    return True


def _run_step(context: RunContext[RunMemory], stages: list[Stage], index: int, at: int) -> bool:
    """False where the operator wants its stage repeated. Starting it again drops what it had found."""
    stage, step, retake = stages[index], stages[index].steps[at], False
    while True:
        context.emit(_started(context.now_s, stages, index, at))
        context.sampler.tolerate_gaps(step.tolerates_gaps)
        context.heat.guard(step.limit_C, [step.watches])
        try:
            context.sampler.watch(step.watches)
            if retake:
                step.before_retake(context)
            step.run(context)
            return True
        except PointFailed as failure:
            _pause(context, step, failure)
            retake = isinstance(failure, BadReadings) and context.operator.confirm(
                f"{failure} Repeat these readings now, once that is put right?"
            )
            if not retake:
                return _go_on_after(context, stage, failure)


def _pause(context: RunContext[RunMemory], step: Step, failure: PointFailed) -> None:
    context.sampler.tolerate_gaps(True)
    context.note(str(failure), warning=True)
    if isinstance(failure, BadReadings):
        context.sampler.watch(step.watches)  # which guards the heat meanwhile
    else:
        context.heat.give_up()


def _go_on_after(context: RunContext[RunMemory], stage: Stage, failure: PointFailed) -> bool:
    """True to keep the step's readings, and False to repeat the stage. Where neither is wanted, the run fails."""
    if context.operator.confirm(f"{failure} Repeat {stage.point} from its start?"):
        return False
    if isinstance(failure, DoubtfulReadings) and context.operator.confirm(
        f"{failure} Keep these readings all the same? A certificate will then need a reason, with --despite."
    ):
        context.emit(Doubt(context.now_s, failure.serial, str(failure)))
        context.memory.vouched_for.append(failure.serial)
        return True
    raise T90Error(str(failure))


def _started(now_s: float, stages: list[Stage], index: int, at: int) -> StepStarted:
    counted = [
        (number, step)
        for number, stage in enumerate(stages)
        for step in stage.steps
        if number <= index or not stage.is_optional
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
