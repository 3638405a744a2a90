"""Measure the accuracy and the speed of the plateau finder: python tools/bench_plateau.py [LOGS]"""

import sys
import time

import numpy as np
from plateau_logs import freeze, random_log, spoiled

import t90
from t90_core.plateau import PlateauTracker
from t90_core.stability import Trend


def accuracy(logs: int) -> None:
    print(
        "| Kind | Interval | Mean error | 95 % within | Worst | Within 0.1 mK | Missed |\n" + "|---" * 7 + "|"
    )
    for kind in ("freeze", "melt"):
        for step_s in (0.5, 2, 10, 60):
            errors_mK = []
            for seed in range(1000, 1000 + logs):
                rng = np.random.default_rng([seed, int(2 * step_s)])
                log = random_log(kind, rng, step_s)
                time_s, values = spoiled(log.time_s, log.clean_C, rng)
                try:
                    plateau = t90.find_plateau(time_s, temperature_C=values)
                except t90.NoPlateauError:
                    continue
                if plateau.kind == kind:
                    errors_mK.append(1e3 * (plateau.value - log.value_C))
            sizes = np.abs(errors_mK)
            print(
                f"| {kind} | {step_s:g} s | {np.mean(errors_mK):+.3f} mK | {np.quantile(sizes, 0.95):.3f} mK "
                f"| {sizes.max():.2f} mK | {np.sum(sizes <= 0.1) / logs:.1%} | {logs - len(sizes)} |"
            )


def best_s(work, repeats: int = 3) -> float:
    """The shortest of a few runs."""
    times_s = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times_s.append(time.perf_counter() - start)
    return min(times_s)


def speed() -> None:
    log = freeze(step_s=2, length_s=86400)
    time_s, values = (part.tolist() for part in spoiled(log.time_s, log.clean_C, np.random.default_rng(0)))
    for name, make in (("PlateauTracker", PlateauTracker), ("Trend", lambda: Trend(600))):
        took_s = best_s(lambda make=make: list(map(make().add, time_s, values)))
        print(f"{name}.add, a reading every 2 s: {1e6 * took_s / len(values):.1f} µs")


if __name__ == "__main__":
    speed()
    accuracy(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
