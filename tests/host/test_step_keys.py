"""A run is resumed by the keys of its steps, so a plan may change between two versions of t90."""

from dataclasses import replace
from typing import get_args

import pytest

from t90 import ComparisonJob, FixedPointJob, InputError, LinearityJob, UniformityJob
from t90.engine.events import STORED_NAMES, Occurrence, StepDone, StepStarted, Typed
from t90.engine.progress import progress_of


def started(stages, index, position, keyed=True):
    stage, step = stages[index], stages[index].steps[position]
    keys = (stage.key, step.key) if keyed else ()
    return StepStarted(0, index, position, stage.point, step.title, 1, 1, 0, 0, 1, *keys)


def done(stages, index, position):
    return StepDone(0, index, position, position == len(stages[index].steps) - 1, {})


def with_new_work_in_front(stages):
    """The plan of a later t90, which has one more stage, and one more step in each stage."""
    longer = [replace(stage, steps=[replace(stage.steps[0], key="new"), *stage.steps]) for stage in stages]
    return [replace(stages[0], key="new"), *longer]


@pytest.fixture
def stages(trial):
    return trial().lab.plan(FixedPointJob(subranges={"SIM-4": (11,)}))


def test_every_stage_and_step_has_a_key_of_its_own(trial):
    both = {"SIM-4": (8, 5), "SIM-4-M": (9,)}
    cells, baths = trial().lab, trial(equipment="comparison").lab
    plans = [
        cells.plan(FixedPointJob(subranges=both, repeats=2, anneal=True, immersion="Sn")),
        cells.plan(FixedPointJob(subranges={"SIM-4": (8,)}, immersion="TPW")),
        cells.plan(LinearityJob()),
        baths.plan(ComparisonJob(standard="SIM-4", units=("SIM-4-A",), setpoints_C=(30, 60, 100))),
        baths.plan(UniformityJob(bath="cell", first="SIM-4", second="SIM-4-A", setpoints_C=(117, 117))),
    ]
    for plan in plans:
        keys = [(stage.key, step.key) for stage in plan for step in stage.steps]
        assert len(set(keys)) == len(keys)
        assert len({stage.key for stage in plan}) == len(plan)


def test_a_run_goes_on_with_its_own_step_in_a_plan_that_has_grown(stages):
    later, cut_short = with_new_work_in_front(stages), [started(stages, 1, 2)]
    assert progress_of(cut_short).place_in(stages) == (1, 2)
    assert progress_of(cut_short).place_in(later) == (2, 3)
    assert progress_of([*cut_short, done(stages, 1, 2)]).place_in(later) == (2, 4)
    last = len(stages[1].steps) - 1
    assert progress_of([started(stages, 1, last), done(stages, 1, last)]).place_in(later) == (3, 0)


def test_a_stage_begins_again_where_its_step_is_gone(stages):
    shorter = [replace(stage, steps=stage.steps[:2] + stage.steps[3:]) for stage in stages]
    assert progress_of([started(stages, 1, 2)]).place_in(shorter) == (1, 0)


@pytest.mark.parametrize("keyed", [True, False])
def test_a_run_is_not_resumed_in_a_plan_that_lacks_its_stage(stages, keyed):
    progress = progress_of([started(stages, 1, 2, keyed)])
    assert progress.place_in(stages) == (1, 2)
    with pytest.raises(InputError, match="stopped at Ga"):
        progress.place_in([stages[0], stages[2]])


def test_a_step_that_is_repeated_at_another_position_drops_its_first_findings(stages):
    later, last = with_new_work_in_front(stages), len(stages[1].steps)
    events = [started(stages, 1, 1), Typed(0, "kept", 1), started(stages, 1, 2), Typed(0, "dropped", 2)]
    events += [
        started(later, 2, 3),
        Typed(0, "taken again", 3),
        started(later, 2, last),
        done(later, 2, last),
    ]
    assert [finding.serial for _, finding in progress_of(events).findings] == ["kept", "taken again"]


def test_every_kind_of_event_has_a_stored_name_of_its_own():
    assert set(STORED_NAMES) == set(get_args(Occurrence))
    assert len(set(STORED_NAMES.values())) == len(STORED_NAMES)
