"""A run that a release left unfinished is taken up where it stood."""

import shutil
from pathlib import Path

import pytest
from pin_release import (
    cases,
    job_from,
    key_paths,
    known_boot_id,
    plan_of,
    read_csv,
    read_json,
    run_until,
    steps_in,
)

import t90


def figures_of(results):
    """What a run found, mostly scaled to kelvins, with how far an emulation's noise and timing may move each."""
    for calibration in results["calibrations"]:
        yield calibration["r_tpw_ohm"] * 10, 0.001
        yield from ((w * 250, 0.001) for w in calibration["w"].values())
    for unit in results["comparisons"]:
        yield from ((point["temperature_C"], 0.1) for point in unit["points"])
    for unit in results["infrared"]:
        yield from ((point["correction_K"], 0.3) for point in unit["points"])
    for zone in results["zones"]:
        yield zone["temperature_C"], 0.1
    if "linearity" in results:
        yield from ((ohm, 0.001) for ohm in results["linearity"]["resistors"].values())


def assert_finished_as_then(answer, lab, results, pinned, steps_left):
    assert results["status"] == "finished"
    assert key_paths(pinned["results"]) - key_paths(results) == set()
    expected = [pytest.approx(value, abs=within) for value, within in figures_of(pinned["results"])]
    assert expected
    assert [value for value, _ in figures_of(results)] == expected

    answer(f"export after --lab {lab}")
    assert steps_in(Path("after"))["points"] == steps_left["points"]
    for table in ("events.csv", "sets.csv"):
        before = read_csv(Path("before", table))
        assert read_csv(Path("after", table))[: len(before)] == before


@pytest.mark.parametrize(("release", "folder"), cases("interrupted/*"))
def test_a_run_resumes_on_a_restarted_board_and_repeats_no_finished_stage(answer, folder):
    lab, pinned = f"interrupted/{folder.name}", read_json(folder / "resumed.json")
    assert [run["status"] for run in answer(f"runs --lab {lab}")["runs"]] == ["interrupted"]
    answer(f"export before --lab {lab}")
    results = answer(f"resume --lab {lab}")
    steps_left = pinned.get("steps_left_after_a_restart", pinned["steps_left"])
    assert_finished_as_then(answer, lab, results, pinned, steps_left)


@pytest.mark.parametrize(("release", "folder"), cases("interrupted/in-a-freeze"))
def test_a_freeze_goes_on_from_its_step_where_the_board_has_kept_running(release, answer, folder):
    lab, pinned = f"interrupted/{folder.name}", read_json(folder / "resumed.json")
    answer(f"export before --lab {lab}")

    # An emulator cannot be stored. So the same job, in a lab that is thrown away, brings one to the same state.
    Path("twin").mkdir()
    shutil.copy(folder / "lab.toml", "twin")
    until_s = pinned["interrupted_s"] + 60  # the board goes on for a while without its host
    with known_boot_id(), t90.Lab("twin") as twin:
        emulator = run_until(
            twin, job_from(pinned["job"]), lambda event: getattr(event, "time_s", 0) >= until_s
        )

    with t90.Lab(lab) as opened, t90.Station(opened, t90.Nobody(), emulator=emulator) as station:
        assert station.resume().succeeded
    assert_finished_as_then(answer, lab, answer(f"results --lab {lab}"), pinned, pinned["steps_left"])

    # Programs read the exported events by name. A freeze that goes well has all but these three.
    added = read_csv(Path("after/events.csv"))[len(read_csv(Path("before/events.csv"))) :]
    released = set(read_json(release / "interface" / "events.json"))
    assert released - {event["kind"] for event in added} <= {"Missed", "Stale", "Typed"}


def shape_of(stages):
    return [(stage["point"], len(stage["steps"])) for stage in stages]


@pytest.mark.parametrize(("release", "path"), cases("plans/*.json"))
def test_plans_keep_the_positions_by_which_the_release_recorded_its_steps(release, path, tmp_path):
    shutil.copy(path.with_suffix(".toml"), tmp_path / "lab.toml")
    for pinned in read_json(path):
        job = pinned["job"]
        if (
            job["class"] == "ComparisonJob"
        ):  # a new job may get further setpoints, but a stored one keeps its own
            job = job | {"arguments": job["arguments"] | {"add_setpoints": False}}
        assert shape_of(plan_of(tmp_path, job)) == shape_of(pinned["stages"]), pinned["job"]
