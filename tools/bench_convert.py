"""Time a million conversions each way, and the whole `t90 convert` process. Each figure is the best of 7."""

import subprocess
import sys
import timeit
from collections.abc import Callable
from functools import partial
from importlib.resources import files

import numpy as np

import t90


def best_ms(job: Callable[[], object]) -> float:
    return 1000 * min(timeit.repeat(job, number=1, repeat=7))


def main() -> None:
    path = str(files("t90") / "examples" / "probe_bsn.toml")
    probes = {"ITS-90": t90.load_probe(path), "CVD": t90.Probe.cvd(100, 3.9083e-3, -5.775e-7, -4.183e-12)}
    for name, probe in probes.items():
        t_C = np.random.default_rng(1).uniform(*probe.range_C, 1_000_000)
        ohm = probe.resistance(t_C)
        print(
            f"{name}: to temperature {best_ms(partial(probe.temperature, ohm)):.0f} ms, "
            f"to resistance {best_ms(partial(probe.resistance, t_C)):.0f} ms, "
            f"worst round trip {1e6 * np.abs(probe.temperature(ohm) - t_C).max():.1g} µK"
        )
    command = [sys.executable, "-m", "t90", "convert", "--probe", path, "30"]
    print(f"t90 convert: {best_ms(partial(subprocess.run, command, capture_output=True, check=True)):.0f} ms")


if __name__ == "__main__":
    main()
