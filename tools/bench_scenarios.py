"""The demos, whole: on many seeds with nothing wrong, or on one seed with each shipped scenario.

With nothing wrong, each must end in a certificate. With a scenario, each must end in a certificate whose U covers
the truth, or in a stop, whose reason is printed with the furnace's true highest temperature.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

from t90_hil.scenario import shipped

DEMOS = ["subrange=8", "comparison", "multi-entrance", "infrared", "field"]


def play(demo: str, seed: int, scenario: str | None) -> tuple[str, str]:
    with tempfile.TemporaryDirectory() as folder:
        command = [
            sys.executable,
            "-m",
            "t90",
            "demo",
            f"--{demo}",
            f"--seed={seed}",
            f"--lab={folder}",
            "--json",
        ]
        if scenario:
            command.append(f"--scenario={scenario}")
        run = subprocess.run(command, capture_output=True, text=True)
    if not run.stdout:
        return "BROKEN", run.stderr[-600:]
    values = json.loads(run.stdout)
    if not values["issued"]:
        ending = "draft" if values["certificate"] else "stopped"
        return ending, f"{values['peak_C']:.0f} °C. {values['reason']}"
    if "true_error_mK" in values:
        covered = all(abs(error) <= values["U_mK"][point] for point, error in values["true_error_mK"].items())
    else:
        covered = all(unit["covered"] for unit in values.get("comparisons", [values]))
    return "covered" if covered else "OUTSIDE U", f"{values['peak_C']:.0f} °C."


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--demo", action="append", help=f"an option of t90 demo; by default {', '.join(DEMOS)}"
    )
    parser.add_argument("--seeds", type=int, help="run so many with no scenario")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--scenario", action="append", help="only these")
    parser.add_argument("--processes", type=int, default=2)
    options = parser.parse_args()
    scenarios = [None] if options.seeds else options.scenario or shipped()
    seeds = range(options.first, options.first + (options.seeds or 1))
    plays = [(demo, seed, name) for demo in options.demo or DEMOS for seed in seeds for name in scenarios]
    counts: dict[str, Counter[str]] = {}
    with ThreadPoolExecutor(options.processes) as pool:
        for (demo, seed, name), (ending, detail) in zip(
            plays, pool.map(lambda p: play(*p), plays), strict=True
        ):
            counts.setdefault(demo, Counter())[ending] += 1
            if name or ending != "covered":
                print(f"{demo}, {name or f'seed {seed}'}: {ending}; {detail}", flush=True)
    for demo, endings in counts.items():
        print(f"{demo:16}", ", ".join(f"{count} {ending}" for ending, count in endings.items()))


if __name__ == "__main__":
    main()
