"""The ratio's noise as an Allan deviation: 25 Ω against 25 Ω at 1 mA, on the emulator or on a board."""

import argparse
import math

import numpy as np

import t90
from t90.emulation import Emulator
from t90.instruments.board.driver import Board
from t90.instruments.interfaces import Reading

# Four conversions of 15 nV on each of two voltages of 25 mV.
FLOOR_PPM = 15e-9 / math.sqrt(4) * math.sqrt(2) / 0.025 * 1e6


def allan_deviation(values: np.ndarray, count: int) -> float:
    """The overlapping estimate, for averages of `count` values."""
    means = np.convolve(values - values.mean(), np.ones(count) / count, "valid")
    return math.sqrt(np.mean((means[count:] - means[:-count]) ** 2) / 2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", help="a board with 25 Ω as its standard and on channel 4")
    parser.add_argument("--readings", type=int, default=10_000)
    options = parser.parse_args()
    board = Board(t90.connect(options.port) if options.port else Emulator().connect())
    board.follow(25.0, 0.0, None, heat_only=False)
    board.select(4, 1.0, 1.0)
    readings: list[Reading] = []
    while len(readings) < options.readings:
        if isinstance(item := board.read(), Reading):
            readings.append(item)
    board.rest()
    ppm = np.array([reading.resistance_ohm for reading in readings]) / 25 * 1e6
    period_s = (readings[-1].time_s - readings[0].time_s) / (len(readings) - 1)
    print("average, s   Allan deviation, ppm   the ADC's floor, ppm")
    for count in (1, 5, 30, 150):
        if 4 * count <= len(ppm):
            print(
                f"{count * period_s:10.1f}{allan_deviation(ppm, count):23.3f}{FLOOR_PPM / count**0.5:23.3f}"
            )


if __name__ == "__main__":
    main()
