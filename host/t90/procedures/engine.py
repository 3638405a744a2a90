"""Running a plan's stages, offering to repeat one that fails, and taking up one that was cut short."""

import copy

from t90.procedures.anneal import is_stable
from t90.procedures.bench import Bench, PointFailed, Stage
from t90.procedures.events import StepDone, StepStarted
from t90.procedures.progress import Progress


def run_stages(bench: Bench, stages: list[Stage], first_stage: int = 0, first_step: int = 0) -> None:
    for index in range(first_stage, len(stages)):
        while not (stages[index].unless_stable and is_stable(bench)):
            try:
                _run_steps(bench, stages, index, first_step)
                break
            except PointFailed as failure:
                bench.minds_loss, first_step = False, 0
                bench.note(str(failure), warning=True)
                if not bench.confirm(f"{failure} Repeat {stages[index].point} from its start?"):
                    raise
        first_step = 0


def why_repeat(bench: Bench, stage: Stage, progress: Progress, restarted: bool) -> str:
    """Why an interrupted stage cannot go on from its step, or "" where it can."""
    step, zones = stage.steps[progress.step], bench.furnace.state()
    if not progress.step:
        return ""
    if progress.given_up:
        return "the run had been stopped there"
    if restarted:
        return "the board has restarted since, or the readout keeps no readings, so they are gone"
    if zones and (zones.trip or (step.heated and stage.on_board and zones.state != "heating")):
        return "the furnace did not stay on"
    if (bench.losses or progress.missed) and not step.blind:
        return "the break was longer than the board's memory, so the plateau cannot be vouched for"
    return step.fragile


def _run_steps(bench: Bench, stages: list[Stage], index: int, first_step: int) -> None:
    stage = stages[index]
    counted = [
        (at, step)
        for at, one in enumerate(stages)
        for step in one.steps
        if at <= index or not one.unless_stable
    ]
    if stage.source:
        bench.furnace = bench.source(stage.source)
    before = sum(at < index for at, _ in counted)
    total_s = sum(step.estimate_s for _, step in counted)
    for at in range(first_step, len(stage.steps)):
        step = stage.steps[at]
        done_s = sum(earlier.estimate_s for _, earlier in counted[: before + at])
        place = stage.point, step.title, before + at + 1, len(counted)
        bench.tell(StepStarted(bench.now_s, index, at, *place, done_s, step.estimate_s, total_s))
        bench.minds_loss = not step.blind
        bench.watch(step.watches)
        step.run(bench)
        bench.backlog.clear()
        bench.tell(StepDone(bench.now_s, index, at, at == len(stage.steps) - 1, copy.deepcopy(bench.memory)))
