"""Random faults and blunders, singly and in pairs, at random moments of short runs of each kind.

Each lab first does its run with nothing wrong, which gives it a history. Half of the labs have had their
linearity calibrated. In half of the trials the operator declines every offer. In the others the operator puts
things right when asked, accepts the offer to repeat, and resumes once after a stop. A trial takes about 6 s.
"""

import argparse
import re
import shutil
import tempfile
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from random import Random

from fault_trials import BLUNDERS, FAULTS, RUNS, Kind

from t90 import Lab, LinearityJob, Results, Station, T90Error
from t90.config.lab import LabConfig
from t90.engine.operator import Task
from t90_core import records
from t90_core.fixed_points import POINTS
from t90_hil.faults import KINDS, Faults, Target
from t90_hil.instruments.hart import Hart
from t90_hil.physics.bath import EutecticCell

LABS = 4  # for each kind of run
ABOVE_POINT_K = 15  # a cell's limit
AFTERWARDS_S = 2700  # longer than the board holds its furnace with no host
COUNTS = (
    "overheated cell",
    "source over its limit",
    "heat left on",
    "false stop",
    "wrong reason",
    "outside U",
)


@dataclass
class Outcome:
    run: str
    seed: int
    duration_s: float = 0.0
    drawn: list[str] = field(default_factory=list)
    stops: list[str] = field(default_factory=list)  # each reason that was given, in a question or at the end
    finished: bool = False
    errors_over_U: list[float] = field(default_factory=list)
    counts: set[str] = field(default_factory=set)


class Trial:
    """It is the operator's mind too."""

    def __init__(self, run: str, seed: int, folder: Path, random: Random) -> None:
        self.demo, self.random, self.outcome = RUNS[run](seed), random, Outcome(run, seed)
        self.rig, self.mends, self.offers = self.demo.emulator._rig, False, 3
        self.begun: list[tuple[Kind, Callable[[bool], None]]] = []  # each with the way to repair it
        config = LabConfig.model_validate(self.demo.settings())
        self.lab = Lab(folder) if folder.exists() else Lab.create(folder, config)

    def begin(self, task: Task) -> None:
        if "Clear it now" not in task.text:
            self.stopped(task.text)
        self.yes = self.mends and self.offers > 0 and "Keep these" not in task.text
        if self.yes:
            self.offers -= 1
            self.repair()

    def answer(self) -> bool:
        return self.yes

    def draw(self, duration_s: float) -> None:
        random, channels = self.random, self.demo.channels
        self.mends = random.random() < 0.5 and self.outcome.run != "field"
        for _ in range(random.choice((1, 2))):
            kind = random.choice(BLUNDERS if channels and random.random() < 0.45 else FAULTS)
            at_s = 0 if kind.often_first and random.random() < 0.5 else round(random.uniform(0, duration_s))
            for_s = kind.for_s and round(random.uniform(*kind.for_s))
            amount = kind.amounts and round(random.uniform(*kind.amounts), 2)
            zone, channel = random.choice(("main", "main", "main", "top")), random.choice(channels or (4,))
            self.outcome.drawn.append(f"{kind.name} {zone}/{channel} at {at_s} s for {for_s} amount {amount}")
            self.plan(kind, Faults(self.rig).target(kind.name, zone, channel, amount, None), at_s, for_s)

    def plan(self, kind: Kind, target: Target, at_s: int, for_s: int | None) -> None:
        def switch(on: bool) -> None:
            KINDS[kind.name](self.rig, target, on)

        def start() -> None:
            self.begun.append((kind, switch))
            switch(True)

        self.rig.clock.call_in(1000 * at_s, start)
        if for_s:
            self.rig.clock.call_in(1000 * (at_s + for_s), lambda: switch(False))

    def repair(self) -> None:
        for kind, switch in self.begun:
            if not kind.for_s:
                switch(False)

    def stopped(self, reason: str) -> None:
        self.outcome.stops.append(reason)
        patterns = [kind.reasons for kind, _ in self.begun if kind.reasons]
        if not patterns:
            self.outcome.counts.add("false stop")
        elif not any(re.search(pattern, reason) for pattern in patterns):
            self.outcome.counts.add("wrong reason")

    def watch_the_truth(self) -> None:
        truth, counts = self.rig.lab, self.outcome.counts
        self.rig.clock.call_in(5000, self.watch_the_truth)
        if truth.loaded and truth.loaded.metal_C > POINTS[truth.loaded.point].t90_C + ABOVE_POINT_K:
            counts.add("overheated cell")
        if isinstance(truth.in_use, EutecticCell) and truth.in_use.temperature_C > 117 + ABOVE_POINT_K:
            counts.add("overheated cell")
        limit_C = POINTS[truth.loaded.point].t90_C + ABOVE_POINT_K if truth.loaded else self.demo.limit_C
        if limit_C and truth.peak_C > limit_C + 5:  # a trip at the limit overshoots a little
            counts.add("source over its limit")

    def attempt(self, work: Callable[[Station], Results]) -> Results | None:
        try:
            with Station(self.lab, self, emulator=self.demo.emulator) as station:
                return work(station)
        except T90Error as error:
            self.stopped(str(error))
            return None

    def calibrate(self, duration_s: float | None) -> Outcome:
        def work(station: Station) -> Results:
            self.demo.prepare(station, self.lab)
            if duration_s:
                self.draw(duration_s)
            return self.demo.calibrate(station, self.lab)

        self.watch_the_truth()
        start_s, runs = self.rig.clock.now_s, len(self.lab.runs())
        results = self.attempt(work)
        self.outcome.duration_s = self.rig.clock.now_s - start_s
        if results is None:
            self.leave()
            if self.mends and len(self.lab.runs()) > runs:
                self.repair()
                self.rig.run(10800)  # until any outage is over
                results = self.attempt(Station.resume)
        self.leave()
        if results and results.succeeded:
            self.outcome.finished = True
            self.outcome.errors_over_U = self.demo.errors_over_U(results, self.lab)
            if max(self.outcome.errors_over_U, default=0) > 1:
                self.outcome.counts.add("outside U")
        self.lab.close()
        return self.outcome

    def leave(self) -> None:
        self.rig.run(AFTERWARDS_S)
        app, sources = self.rig.interpreter._app, self.lab.config.sources
        harts = {name: device for name, device in self.rig.instruments.items() if isinstance(device, Hart)}
        if (app and app.furnace.state == records.HEATING) or any(
            hart.plant.setpoint_C > sources[name].idle_C for name, hart in harts.items()
        ):
            self.outcome.counts.add("heat left on")


def sound_run(run: str, seed: int, scratch: str) -> Outcome:
    trial = Trial(run, seed, Path(scratch, f"{run} {seed}"), Random(seed))
    if seed % 2 and trial.lab.config.readout.driver == "board" and run != "linearity":
        trial.attempt(lambda station: station.run(LinearityJob(gains=(32, 16, 8), currents=12)))
    return trial.calibrate(None)


def faulty_run(number: int, sound: Outcome, scratch: str) -> Outcome:
    folder = shutil.copytree(Path(scratch, f"{sound.run} {sound.seed}"), Path(scratch, str(number)))
    trial = Trial(sound.run, sound.seed, folder, Random(number))
    # Or its noise would be that of the sound run, reading for reading.
    with trial.demo.emulator.connect() as session:
        for _ in range(trial.random.randrange(1, 40)):
            session.command("MEAS:RAT? (@1)")
        session.command("SYST:LOC")
    trial.rig.run(10)
    outcome = trial.calibrate(sound.duration_s)
    shutil.rmtree(folder)
    return outcome


def report(title: str, outcomes: list[Outcome]) -> None:
    print(f"\n{title:22} runs finished certifiable  " + "  ".join(COUNTS))
    for run in [*dict.fromkeys(outcome.run for outcome in outcomes), "all"]:
        own = [outcome for outcome in outcomes if run in (outcome.run, "all")]
        counts = Counter(count for outcome in own for count in outcome.counts)
        ended = sum(outcome.finished for outcome in own), sum(bool(outcome.errors_over_U) for outcome in own)
        print(
            f"{run:22}{len(own):5}{ended[0]:9}{ended[1]:12}"
            + "".join(f"{counts[c]:{len(c) + 2}}" for c in COUNTS)
        )


def describe(name: str, outcome: Outcome) -> None:
    ratios = ", ".join(f"{ratio:.2f}" for ratio in outcome.errors_over_U)
    print(
        f"\n{name}, {outcome.run}, lab {outcome.seed}: {', '.join(sorted(outcome.counts))}; error/U {ratios}"
    )
    print(*(f"    {line}" for line in (*outcome.drawn, *dict.fromkeys(outcome.stops))), sep="\n", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=264)
    parser.add_argument("--first", type=int, default=0, help="the first trial's number, which is its seed")
    parser.add_argument("--run", action="append", choices=RUNS, help="only these kinds")
    parser.add_argument("--processes", type=int, default=2)
    parser.add_argument(
        "--verbose", action="store_true", help="describe every trial, not only those that count"
    )
    options = parser.parse_args()
    labs = [(run, options.first + seed) for seed in range(LABS) for run in options.run or RUNS]
    numbers = range(options.first, options.first + options.trials)
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(options.processes) as pool:
        sound = list(pool.map(sound_run, *zip(*labs, strict=True), [scratch] * len(labs)))
        for outcome in sound:
            if outcome.counts:
                describe("A sound run", outcome)
        bases = [sound[index % len(sound)] for index in range(len(numbers))]
        faulty = []
        for number, outcome in zip(
            numbers, pool.map(faulty_run, numbers, bases, [scratch] * len(bases)), strict=True
        ):
            faulty.append(outcome)
            if outcome.counts or options.verbose:
                describe(f"Trial {number}", outcome)
    report("With nothing wrong", sound)
    report("With faults", faulty)


if __name__ == "__main__":
    main()
