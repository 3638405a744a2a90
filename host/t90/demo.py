"""A calibration in the emulated lab, judged afterwards against the emulator's truth."""

import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from t90.analysis.fixed_point_fit import Calibration
from t90.analysis.linearity.adc import AdcLinearity
from t90.analysis.probe import Probe, subrange_by_number
from t90.analysis.uncertainty.propagation import Uncertainty
from t90.certificate.register import Written, copy_certificate, draft_certificate, issue_certificate
from t90.config.checking import checked
from t90.config.jobs import Job, LinearityJob
from t90.config.order import Order
from t90.emulation import Emulator
from t90.errors import InputError, T90Error
from t90.lab.folder import SETTINGS, Lab
from t90.lab.results import Results
from t90.lab.station import Interrupted, Station
from t90.procedures.bench import Aborted
from t90.procedures.events import Listener
from t90.procedures.operator import Nobody
from t90_core.subranges import SUBRANGES

DEFAULT_SUBRANGE = 8
_ORDER = {
    "calibrated_by": "The emulated operator",
    "authorised_by": "Nobody: this is a demonstration",
    "customer": {"name": "The t90 demo", "address": "This computer"},
    "item": {"condition": "As new"},
    "room": {"temperature_C": (22.5, 23.5)},
}


@dataclass(frozen=True)
class DemoResult:
    calibration: Calibration
    true_coefficients: dict[str, float]
    errors_mK: list[tuple[float, float]]  # at temperatures in °C, across the sub-range
    simulated_s: float
    wall_s: float
    uncertainty: Uncertainty
    linearity: AdcLinearity | None
    certificate: Written

    @property
    def max_error_mK(self) -> float:
        return max(abs(error_mK) for _, error_mK in self.errors_mK)


class Demo:
    """`speed` is the most times real time to run at. `folder` becomes a lab that keeps the run.

    With `linearise`, the board's linearity is calibrated first.
    """

    def __init__(
        self,
        subrange: int = DEFAULT_SUBRANGE,
        seed: int = 0,
        ideal_adc: bool = False,
        speed: float | None = None,
        folder: Path | None = None,
        linearise: bool = False,
    ) -> None:
        subrange_by_number(subrange)
        self.subrange = subrange
        self.ideal_adc = ideal_adc
        self._folder = folder
        self._linearise = linearise
        self.emulator = Emulator(seed, subrange=subrange, ideal_adc=ideal_adc, speed=speed)

    def run(
        self, listener: Listener = lambda event: None, pulse: Callable[[], None] = lambda: None
    ) -> DemoResult:
        emulator, started_s = self.emulator, time.perf_counter()
        with (
            tempfile.TemporaryDirectory(prefix="t90-demo-") as scratch,
            self._lab(self._folder or Path(scratch)) as lab,
            Station(lab, Nobody(), listener, pulse, emulator=emulator) as station,
        ):
            serial = next(iter(lab.config.thermometers))
            try:
                linearity = station.run(LinearityJob()).linearity if self._linearise else None
                results = station.run(Job(subranges={serial: (self.subrange,)}))
            except Interrupted as error:
                if self._folder is None and isinstance(error.__context__, KeyboardInterrupt):
                    raise Aborted from None  # nothing is kept to resume
                raise
            if serial not in results.calibrations:
                raise T90Error(" ".join(results.warnings))
            wall_s = time.perf_counter() - started_s
            certificate = self._certify(lab, results)
        calibration, truth = results.calibrations[serial][0], emulator.true_coefficients()
        errors_mK = _errors_mK(calibration, truth)
        return DemoResult(
            calibration,
            truth,
            errors_mK,
            results.duration_s,
            wall_s,
            results.uncertainty(serial, self.subrange),
            linearity,
            certificate,
        )

    def _certify(self, lab: Lab, results: Results) -> Written:
        """It is issued, unless a check has failed. Where the lab is not kept, its files go to a temporary folder."""
        order = checked(Order, {"run": results.run.number, **_ORDER})
        folder = None if self._folder else Path(tempfile.mkdtemp(prefix="t90-demo-certificate-"))
        if results.failures:
            return draft_certificate(order, lab, folder)
        return copy_certificate(lab, issue_certificate(order, lab).number, folder)

    def _lab(self, folder: Path) -> Lab:
        config = self.emulator.config()
        if not (folder / SETTINGS).exists():
            return Lab.create(folder, config)
        lab = Lab(folder)
        if (lab.config.port, lab.config.emulator) != (config.port, config.emulator):
            with lab:
                lab.lock().close()  # that another t90 is at work there is the more urgent news
            raise InputError(f"{folder}: holds another lab, or a demo with other options. Name a new folder.")
        return lab


def _errors_mK(calibration: Calibration, truth: dict[str, float]) -> list[tuple[float, float]]:
    """What the fitted coefficients make of the thermometer's true W, less the true temperature."""
    number, r_tpw_ohm = calibration.subrange, calibration.r_tpw_ohm or 1.0
    true_C = np.linspace(SUBRANGES[number].low_C, SUBRANGES[number].high_C, 201)
    read_C = calibration.probe.temperature(Probe.its90(r_tpw_ohm, {number: truth}).resistance(true_C))
    return list(zip(true_C.tolist(), ((read_C - true_C) * 1000).tolist(), strict=True))
