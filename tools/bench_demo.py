"""The headless demo's speed, and its error against the emulator's truth, over sub-ranges and seeds."""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from statistics import median

from t90.demo.fixed_points import FixedPointDemo

LIMITS_MK = {5: 1, 6: 8, 7: 2, 8: 1, 9: 1, 10: 1, 11: 1}  # with an ideal ADC


def run(subrange: int, seed: int, ideal_adc: bool) -> tuple[float, float, float]:
    result = FixedPointDemo(subrange, seed, ideal_adc).run()
    return (
        result.values["max_error_mK"],
        result.values["simulated_s"],
        result.values["simulated_s"] / result.values["wall_s"],
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--subranges", type=int, nargs="+", default=list(LIMITS_MK))
    parser.add_argument("--seeds", type=int, default=3, help="how many, from 0")
    parser.add_argument("--ideal-adc", action="store_true")
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    count, passed = options.seeds, True
    print("sub-range  median mK  worst mK  simulated h  times real time")
    with ProcessPoolExecutor(options.jobs) as pool:
        for subrange in options.subranges:
            runs = pool.map(run, [subrange] * count, range(count), [options.ideal_adc] * count)
            errors_mK, simulated_s, speeds = zip(*runs, strict=True)
            print(
                f"{subrange:9}{median(errors_mK):11.2f}{max(errors_mK):10.2f}"
                f"{median(simulated_s) / 3600:13.1f}{median(speeds):17.0f}",
                flush=True,
            )
            passed &= not options.ideal_adc or max(errors_mK) <= LIMITS_MK[subrange]
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
