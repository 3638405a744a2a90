"""Running the stages of a plan, repeating those that fail, and resuming one that was interrupted."""

from t90.engine.context import RunContext
from t90.engine.events import Doubt, StepDone, StepStarted
from t90.engine.memory import RunMemory
from t90.engine.progress import Progress
from t90.engine.steps import BadReadings, DoubtfulReadings, PointFailed, Stage, Step
from t90.errors import T90Error


def run_stages(
    context: RunContext[RunMemory], stages: list[Stage], first_stage: int = 0, first_step: int = 0
) -> None:
    # A stage that starts from its first step must not assume that the thermometers are where they were left.
    context.memory.undisturbed = first_step > 0
    for index in range(first_stage, len(stages)):
        while not _is_skipped(stages[index], context.memory):
            if _run_stage(context, stages, index, first_step):
                break
            context.memory.undisturbed, first_step = False, 0
        first_step = 0


def why_repeat(
    context: RunContext[RunMemory], stage: Stage, step_index: int, progress: Progress, restarted: bool
) -> str:
    """Give the reason why an interrupted stage must be repeated, or "" if it can continue from its step."""
    step, state = stage.steps[step_index], context.heat.source.state()
    if not step_index:
        return ""
    if progress.given_up:
        return "the run had been stopped there"
    if restarted:
        return "the board has restarted, or the readout keeps no readings, so the earlier readings are gone"
    if state and (state.trip or (step.heated and state.state not in ("heating", "unknown"))):
        return "the furnace did not stay on"
    if (context.sampler.has_had_a_gap or progress.missed) and not step.tolerates_gaps:
        return "the break was longer than the board's memory, so t90 cannot confirm that the plateau held"
    return step.not_resumable_because


def _is_skipped(stage: Stage, memory: RunMemory) -> bool:
    return stage.skipped_if is not None and stage.skipped_if(memory)


def _run_stage(context: RunContext[RunMemory], stages: list[Stage], index: int, first_step: int) -> bool:
    """Run a stage. Give False if the operator wants to repeat it."""
    stage = stages[index]
    context.heat.guard(None)
    if stage.source:
        context.heat.use(stage.source)
    for step_index in range(first_step, len(stage.steps)):
        if not _run_step(context, stages, index, step_index):
            return False
        context.sampler.end_replay()
        context.emit(
            StepDone(
                context.now_s, index, step_index, step_index == len(stage.steps) - 1, context.memory.stored()
            )
        )
    return True


def _run_step(context: RunContext[RunMemory], stages: list[Stage], index: int, step_index: int) -> bool:
    """Run a step. Give False if the operator wants to repeat its whole stage."""
    stage, step, retake = stages[index], stages[index].steps[step_index], False
    while True:
        context.emit(_started(context.now_s, stages, index, step_index))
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
                f"{failure} Repeat these readings now, once the cause is corrected?"
            )
            if not retake:
                return _go_on_after(context, stage, failure)


def _pause(context: RunContext[RunMemory], step: Step, failure: PointFailed) -> None:
    context.sampler.tolerate_gaps(True)
    context.note(str(failure), warning=True)
    if isinstance(failure, BadReadings):
        context.sampler.watch(step.watches)  # this thermometer guards the heat source during the pause
    else:
        context.heat.give_up()


def _go_on_after(context: RunContext[RunMemory], stage: Stage, failure: PointFailed) -> bool:
    """Ask the operator. Give True to keep the readings, or False to repeat the stage. Otherwise the run fails."""
    if context.operator.confirm(f"{failure} Repeat {stage.point} from its start?"):
        return False
    if isinstance(failure, DoubtfulReadings) and context.operator.confirm(
        f"{failure} Keep these readings anyway? A certificate will then need a reason, given with --despite."
    ):
        context.emit(Doubt(context.now_s, failure.serial, str(failure)))
        context.memory.vouched_for.append(failure.serial)
        return True
    raise T90Error(str(failure))


def _started(now_s: float, stages: list[Stage], index: int, step_index: int) -> StepStarted:
    counted = [
        (number, step)
        for number, stage in enumerate(stages)
        for step in stage.steps
        if number <= index or not stage.is_optional
    ]
    before = sum(number < index for number, _ in counted) + step_index
    estimates_s = [step.estimate_s for _, step in counted]
    place = stages[index].point, stages[index].steps[step_index].title, before + 1, len(counted)
    return StepStarted(
        now_s,
        index,
        step_index,
        *place,
        sum(estimates_s[:before]),
        estimates_s[before],
        sum(estimates_s),
        stages[index].key,
        stages[index].steps[step_index].key,
    )
