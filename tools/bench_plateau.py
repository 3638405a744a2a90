"""The accuracy of `t90 plateau` on synthetic logs, and its speed as a whole process."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from plateau_logs import freeze, random_log, spoiled

import t90


def accuracy(kind: str, step_s: float, count: int = 100) -> None:
    errors_mK = []
    for seed in range(count):
        rng = np.random.default_rng(seed)
        log = random_log(kind, rng, step_s, 10_000)
        times, values = spoiled(log.time_s, log.clean_C, rng)
        try:
            found = t90.find_plateau(times, temperature_C=values)
        except t90.NoPlateauError:
            continue
        errors_mK.append(abs(found.value - log.value_C) * 1000 if found.kind == kind else np.inf)
    print(
        f"{kind:6} every {step_s:2g} s: found {len(errors_mK)} of {count}, {sum(e <= 0.1 for e in errors_mK)} "
        f"within 0.1 mK; median {np.median(errors_mK):.3f} mK, worst {max(errors_mK):.3f} mK"
    )


def speed(days: int) -> None:
    log = freeze(step_s=1.0, length_s=days * 86400 - 5400)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "log.csv")
        rows = np.column_stack(spoiled(log.time_s, log.clean_C, np.random.default_rng(0)))
        np.savetxt(path, rows, "%.0f,%.5f", header="time_s,temperature_C", comments="")
        started = time.perf_counter()
        subprocess.run([sys.executable, "-m", "t90", "plateau", path], check=True, capture_output=True)
        print(f"{days:2} day(s) at 1 Hz: {time.perf_counter() - started:.2f} s")


if __name__ == "__main__":
    for kind in ("freeze", "melt"):
        for step_s in (2, 10):
            accuracy(kind, step_s)
    speed(1)
    speed(10)
