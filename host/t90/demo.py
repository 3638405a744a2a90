"""A calibration in the emulated lab, judged afterwards against the emulator's truth."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from t90.analysis.fixed_point_fit import Calibration
from t90.analysis.probe import Probe
from t90.emulation import Emulator
from t90.errors import InputError
from t90.instruments.front_end import FrontEnd
from t90.procedures.bench import Bench
from t90.procedures.calibration import calibrate
from t90.procedures.events import Listener
from t90_core.subranges import SUBRANGES

DEFAULT_SUBRANGE = 8


@dataclass(frozen=True)
class DemoResult:
    calibration: Calibration
    true_coefficients: dict[str, float]
    errors_mK: list[tuple[float, float]]  # at temperatures in °C, across the sub-range
    simulated_s: float
    wall_s: float

    @property
    def max_error_mK(self) -> float:
        return max(abs(error_mK) for _, error_mK in self.errors_mK)


class Demo:
    def __init__(
        self,
        subrange: int = DEFAULT_SUBRANGE,
        seed: int = 0,
        ideal_adc: bool = False,
        speed: float | None = None,
    ) -> None:
        """`speed` is the most times real time to run at; None is as fast as possible."""
        if not 5 <= subrange <= 11:
            raise InputError(f"the demo has no sub-range {subrange}: choose one from 5 to 11")
        self.subrange = subrange
        self.speed = speed
        self.ideal_adc = ideal_adc
        self.emulator = Emulator(seed, subrange=subrange, ideal_adc=ideal_adc, speed=speed)

    def run(
        self, listener: Listener = lambda event: None, stop_requested: Callable[[], bool] = lambda: False
    ) -> DemoResult:
        emulator, started_s = self.emulator, time.perf_counter()
        board = FrontEnd(emulator.connect(), emulator.standard_ohm)
        bench = Bench(board, board, emulator, listener, stop_requested)
        calibration = calibrate(bench, emulator.thermometer, emulator.monitor, emulator.cells, self.subrange)
        truth = emulator.true_coefficients()
        errors_mK = _errors_mK(calibration, truth)
        return DemoResult(calibration, truth, errors_mK, bench.now_s, time.perf_counter() - started_s)


def _errors_mK(calibration: Calibration, truth: dict[str, float]) -> list[tuple[float, float]]:
    """What the fitted coefficients make of the thermometer's true W, less the true temperature."""
    number, r_tpw_ohm = calibration.subrange, calibration.r_tpw_ohm or 1.0
    true_C = np.linspace(SUBRANGES[number].low_C, SUBRANGES[number].high_C, 201)
    read_C = calibration.probe.temperature(Probe.its90(r_tpw_ohm, {number: truth}).resistance(true_C))
    return list(zip(true_C.tolist(), ((read_C - true_C) * 1000).tolist(), strict=True))
