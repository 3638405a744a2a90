"""Whether the U of a comparison's certificate holds: seeded jobs from files, against a truth written apart from t90.

Each seed is one ordinary job. It is certified as it is, and, if it may be issued, again with one blunder of 10 U.
The exit status is 1 if a target is missed.
"""

import argparse
import sys
import tempfile
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from audit_blunders import KINDS, Blunder, draw_blunder, has_spare_point, redundancy, with_blunder
from audit_certificate import Outcome, certify
from audit_jobs import Job, draw_job, write_files

DRAFT_EVERY = 100
SMALLEST_CLASS = 20  # jobs; the coverage of fewer says too little to be named the worst


@dataclass
class Trial:
    job: Job
    sound: Outcome
    blunder: Blunder
    redundancy: str
    size_K: float | None = None
    spoiled: Outcome | None = None

    @property
    def caught(self):
        return bool(self.spoiled.blocked_by) or self.spoiled.covered

    @property
    def told(self):
        """Whether the certificate says that such a blunder cannot show. It must name the setpoint, if there is one."""
        named_C = self.spoiled.unchecked_C
        wrong_C = np.unique(self.job.plan.setpoints_C[self.blunder.where])
        if named_C is None:
            return False
        return len(wrong_C) > 1 or any(abs(t_C - wrong_C[0]) < 2 for t_C in named_C)

    @property
    def outcomes(self):
        return [self.sound, self.spoiled] if self.spoiled else [self.sound]


def run_trial(seed, folder=None):
    job = draw_job(seed)
    blunder = draw_blunder(job)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(folder or scratch)
        sound = certify(job, write_files(job, folder / "sound"), draft=seed % DRAFT_EVERY == 0)
        trial = Trial(job, sound, blunder, redundancy(job.plan, blunder))
        if sound.issued:  # a job that is blocked anyway would flatter the share of blunders that are caught
            stated = sound.result
            nearest = abs(stated.t_C[:, None] - job.plan.setpoints_C[blunder.where]).argmin(axis=0)
            trial.size_K = 10 * float(np.median(stated.U_K[nearest]))
            spoiled = with_blunder(job, blunder, trial.size_K)
            trial.spoiled = certify(job, write_files(spoiled, folder / "blunder"))
    return trial


def share(flags):
    flags = list(flags)
    return float(np.mean(flags)) if flags else np.nan


def percent(value):
    return "      -" if np.isnan(value) else f"{value:7.1%}"


def coverage(errors):
    return share(flag for each in errors if each for flag in each.covered)


def U_over_rms(errors):
    """Give the median of the jobs' own ratios, and the pooled ratio with errors in units of each job's median U."""
    squares = np.array([np.mean((each.error_K / np.median(each.U_K)) ** 2) for each in errors])
    if not len(squares):
        return np.nan, np.nan
    return np.median(squares) ** -0.5, np.mean(squares) ** -0.5


def classes_of(job):
    plan = job.plan
    return [
        (0, "all"),
        (1, f"{len(plan.distinct_C)} setpoints"),
        (2, "evenly spread" if plan.even else "unevenly spread"),
        (3, plan.model),
        (4, "with ice points" if plan.ice.any() else "without ice points"),
        (5, "falling" if plan.falling else "rising"),
        (6, "one row a point" if plan.readings == 1 else "several readings"),
        (7, "from below 0 °C" if plan.distinct_C[0] < 0 else "from 0 °C or above"),
        (8, "to above 420 °C" if plan.distinct_C[-1] > 420 else "to 420 °C or below"),
    ]


def report_sound(trials):
    """Print the figures of the sound jobs, and give each target with whether it is met."""
    classes = defaultdict(list)
    for trial in trials:
        for key in classes_of(trial.job):
            classes[key].append(trial.sound)
    print("Sound jobs                            with a    U covers the     median U / rms   median U")
    print("                      jobs  blocked    curve    curve   points  per job   pooled         mK")
    ranked = []
    for (_, name), outcomes in sorted(classes.items()):
        issued = [outcome for outcome in outcomes if outcome.issued]
        blocked = share(bool(outcome.blocked_by) for outcome in outcomes)
        curves, points = [each.curve for each in issued if each.curve], [each.points for each in issued]
        results = [each.result for each in issued]
        shares = (blocked, share(bool(each.curve) for each in issued), coverage(curves), coverage(points))
        ratios = U_over_rms(results)
        U_mK = 1000 * np.median([np.median(each.U_K) for each in results]) if results else np.nan
        print(
            f"{name:20} {len(outcomes):5}  {'  '.join(map(percent, shares))} "
            f"{ratios[0]:8.2f} {ratios[1]:8.2f} {U_mK:10.1f}"
        )
        for part, errors in (("curve", curves), ("points", points)):
            if len(errors) >= SMALLEST_CLASS:
                ranked.append((coverage(errors), f"{name}, {part}"))
        if name == "all":
            targets = {
                "under 3 % of sound jobs are blocked": blocked < 0.03,
                "U covers the curve at 95 % of temperatures": coverage(curves) >= 0.95,
                "U covers 95 % of the points": coverage(points) >= 0.95,
                "the median U is under 4 times the rms error, per job": ratios[0] < 4,
                "the median U is under 4 times the rms error, pooled": ratios[1] < 4,
            }
    if ranked:
        print(f"\nThe worst class: {min(ranked)[1]}, with {min(ranked)[0]:.1%}")
    codes = Counter(code for trial in trials for code in trial.sound.blocked_by)
    print("Blocked by:", ", ".join(f"{code} {count}" for code, count in codes.most_common()) or "nothing")
    issued = [trial.sound for trial in trials if trial.sound.issued]
    print(
        f"Issued, and covered at 95 % of their own temperatures: {share(each.covered for each in issued):.1%}"
    )
    print(
        f"Issued with the notice no_redundancy: {share(each.unchecked_C is not None for each in issued):.1%}"
    )
    return targets


def report_blunders(trials):
    """Print the figures of the jobs with a blunder, and give each target with whether it is met."""
    planted = [trial for trial in trials if trial.spoiled]
    print(
        "\nBlunders of 10 U. Caught is blocked or covered. Told is the share of those that are not blocked."
    )
    print("redundancy  kind                     jobs  blocked  covered   caught     told  caught or told")
    for level in ("enough", "slight", "no"):
        for kind in (*KINDS, "all"):
            group = [
                each for each in planted if each.redundancy == level and kind in (each.blunder.kind, "all")
            ]
            shares = (
                share(bool(each.spoiled.blocked_by) for each in group),
                share(each.spoiled.covered for each in group),
                share(each.caught for each in group),
                share(each.told for each in group if each.spoiled.issued),
                share(each.caught or each.told for each in group),
            )
            if group:
                print(f"{level:11} {kind:23} {len(group):5}  {'  '.join(map(percent, shares))}")
    print()
    coarser = {
        "enough or slight redundancy": [each for each in planted if each.redundancy != "no"],
        "more distinct temperatures than coefficients, or a repeated point": [
            each for each in planted if has_spare_point(each.job.plan)
        ],
    }
    for name, group in coarser.items():
        print(
            f"Any plan with {name}: {len(group)} jobs, {share(each.caught for each in group):.1%} caught, "
            f"{share(each.caught or each.told for each in group):.1%} caught or told"
        )
    caught = share(each.caught for each in planted if each.redundancy == "enough")
    told = share(each.caught or each.told for each in planted if each.redundancy != "enough")
    return {
        "99 % of blunders are caught, with enough redundancy": caught >= 0.99,
        "99 % of the other blunders are caught, or the user is told": np.isnan(told) or told >= 0.99,
    }


def report_faults(trials):
    warned = sum(any(outcome.python_warnings for outcome in trial.outcomes) for trial in trials)
    drafts = sum(trial.job.seed % DRAFT_EVERY == 0 and trial.sound.points is not None for trial in trials)
    print(
        f"\nJobs with a Python warning: {warned}. Drafts whose XML and probe file were read back: {drafts}."
    )
    faults = [(trial.job.seed, fault) for trial in trials for each in trial.outcomes for fault in each.faults]
    for seed, fault in faults[:20]:
        print(f"Seed {seed}: {fault}")
    return {"nothing crashes, and the files agree with the certificate": not faults}


def list_failures(trials):
    groups = defaultdict(list)
    for trial in trials:
        if trial.sound.blocked_by:
            groups[f"Sound, but blocked by {', '.join(trial.sound.blocked_by)}"].append(trial.job.seed)
        elif trial.sound.issued and not trial.sound.covered:
            groups["Sound, but not covered"].append(trial.job.seed)
        if trial.spoiled and not trial.caught and (trial.redundancy == "enough" or not trial.told):
            groups[f"Missed, with {trial.redundancy} redundancy: {trial.blunder.kind}"].append(trial.job.seed)
    print()
    for name, seeds in sorted(groups.items()):
        print(f"{name}: {' '.join(map(str, seeds))}")


def show_trial(trial):
    plan, blunder = trial.job.plan, trial.blunder
    print(f"Model {plan.model}, at", ", ".join(f"{t_C:g}" for t_C in plan.setpoints_C), "°C")
    for name, outcome in zip(("sound", "blunder"), trial.outcomes, strict=False):
        print(
            f"\n{name}: blocked by {outcome.blocked_by}, unchecked at {outcome.unchecked_C}", *outcome.faults
        )
        if outcome is trial.spoiled:
            print(
                f"{blunder.kind}, {1000 * blunder.sign * trial.size_K:+.1f} mK at the test points "
                f"{(np.flatnonzero(blunder.where) + 1).tolist()}, with {trial.redundancy} redundancy"
            )
        for part, errors, step in (("points", outcome.points, 1), ("curve", outcome.curve, 4)):
            if errors:
                print(f"{part}, {errors.covered.mean():.0%} covered")
                rows = {
                    "t90 / °C": errors.t_C,
                    "error / mK": 1000 * errors.error_K,
                    "U / mK": 1000 * errors.U_K,
                }
                for label, values in rows.items():
                    print(f"  {label:10}", *(f"{value:z8.1f}" for value in values[::step]))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=2000)
    parser.add_argument("--first", type=int, default=0, metavar="SEED")
    parser.add_argument("--processes", type=int, default=2)
    parser.add_argument("--list", action="store_true", help="list the seeds that fail")
    parser.add_argument(
        "--write",
        metavar="FOLDER",
        help="show only the first seed, and keep its files with and without the blunder",
    )
    options = parser.parse_args()
    if options.jobs < 1 or options.processes < 1 or options.first < 0:
        parser.error("--jobs and --processes must be 1 or more, and --first must be 0 or more")
    if options.write:
        show_trial(run_trial(options.first, options.write))
        return 0
    with ProcessPoolExecutor(options.processes) as pool:
        trials = list(pool.map(run_trial, range(options.first, options.first + options.jobs), chunksize=10))
    targets = report_sound(trials) | report_blunders(trials) | report_faults(trials)
    if options.list:
        list_failures(trials)
    print()
    for target, met in targets.items():
        print("met:   " if met else "MISSED:", target)
    return 0 if all(targets.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
