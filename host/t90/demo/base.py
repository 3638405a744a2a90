"""What the demos share: an emulated lab, a station in it, and a certificate at the end."""

import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from t90.emulation import Emulator
from t90.engine.events import Ended, Event, Listener
from t90.engine.operator import UnattendedOperator
from t90.engine.steps import Aborted
from t90.errors import InputError, T90Error
from t90.files.checking import checked
from t90.lab.certificates import copy_certificate, draft_certificate, issue_certificate
from t90.lab.endings import Interrupted
from t90.lab.folder import Lab
from t90.lab.settings import SETTINGS
from t90.lab.station import Station
from t90.methods.linearity.job import LinearityJob
from t90.methods.order import Order
from t90.methods.results import Results

_AFTERHEAT_S = 900.0  # a furnace goes on rising after its heat is off
ORDER = {
    "calibrated_by": "The emulated operator",
    "authorised_by": "Nobody: this is a demonstration",
    "location": "The t90 emulator",
    "customer": {"name": "The t90 demo", "address": "This computer"},
    "room": {"temperature_C": (22.5, 23.5)},
}


@dataclass(frozen=True)
class DemoResult:
    """The result of a demo. `verdict` compares it with the true values. `errors_mK` has pairs of °C and error."""

    values: dict[str, Any]
    details: str
    verdict: str
    errors_mK: list[tuple[float, float]]
    warnings: Sequence[str]


class Demo:
    """A calibration in the emulated lab.

    `speed` is the highest speed, as a multiple of real time. `folder` becomes a lab that keeps the runs. With
    `linearise`, the board's linearity is calibrated first. A `scenario` starts with the calibration itself.
    """

    TITLE = ""
    EQUIPMENT = "comparison"
    subrange = 8

    def __init__(
        self,
        seed: int = 0,
        ideal_adc: bool = False,
        speed: float | None = None,
        folder: Path | None = None,
        linearise: bool = False,
        scenario: str | None = None,
    ) -> None:
        self.seed, self.ideal_adc, self.linearise, self._folder = seed, ideal_adc, linearise, folder
        self.emulator = Emulator(
            seed,
            subrange=self.subrange,
            ideal_adc=ideal_adc,
            speed=speed,
            equipment=self.EQUIPMENT,
            scenario=scenario,
        )
        self._status = "failed"  # the status of the last run that did not finish

    def prepare(self, station: Station, lab: Lab) -> None:
        """Do what comes before the calibration, and then start the scenario."""
        if self.emulator.scenario_needs_history:
            self.calibrate(station, lab)
        self.emulator.play_scenario()

    def calibrate(self, station: Station, lab: Lab) -> Results:
        """Do the runs, and give the one to certify."""
        raise NotImplementedError

    def judge(self, results: Results, lab: Lab) -> DemoResult:
        raise NotImplementedError

    def run(
        self, listener: Listener = lambda event: None, pulse: Callable[[], None] = lambda: None
    ) -> DemoResult:
        started_s = time.perf_counter()

        def listen(event: Event) -> None:
            if isinstance(event, Ended) and event.status != "finished":
                self._status = event.status
            listener(event)

        with (
            tempfile.TemporaryDirectory(prefix="t90-demo-") as scratch,
            self._lab(self._folder or Path(scratch)) as lab,
            Station(lab, UnattendedOperator(), listen, pulse, emulator=self.emulator) as station,
        ):
            try:
                if self.linearise:
                    station.run(LinearityJob())
                self.prepare(station, lab)
                results = self.calibrate(station, lab)
            except Interrupted as error:
                if self._folder is None and error.__cause__:  # nothing is kept to resume
                    raise Aborted(str(error.__cause__) or str(Aborted())) from None
                raise
            if not (results.serials and results.succeeded):
                raise T90Error(" ".join(results.warnings))
            simulated_s, wall_s = self.emulator.now_s(), time.perf_counter() - started_s
            result, pdf = self.judge(results, lab), self._certify(lab, results)
        failures = results.failures.get(results.serials[0], [])
        largest_mK = max(abs(error_mK) for _, error_mK in result.errors_mK)
        more = {
            "status": "finished",
            "reason": " ".join(failures),
            "issued": not failures,
            "peak_C": self.emulator.true_peak_C(),
            "seed": self.seed,
            "max_error_mK": largest_mK,
            "certificate": str(pdf),
            "simulated_s": simulated_s,
            "wall_s": wall_s,
        }
        ending = f"Simulated {simulated_s / 3600:.1f} h in {wall_s:.0f} s.\n\nThe certificate"
        ending += f"{', a draft since a check failed' if failures else ''}: {pdf}"
        return replace(result, values=result.values | more, verdict=f"{result.verdict}\n{ending}")

    def stopped(self, error: T90Error) -> dict[str, Any]:
        """Give the JSON values of a demo that ended with this error."""
        self.emulator.pace.speed = None
        self.emulator.pause(_AFTERHEAT_S)
        values = {"status": self._status, "reason": str(error), "issued": False, "certificate": None}
        return values | {"peak_C": self.emulator.true_peak_C(), "seed": self.seed}

    def _certify(self, lab: Lab, results: Results) -> Path:
        """Certify the first thermometer. If the lab is not kept, the files go to a temporary folder that is kept."""
        serial = results.serials[0]
        order = checked(
            Order,
            {
                "run": results.run.number,
                "item": {"serial": serial, "condition": "As new", "maker": "t90", "model": "emulated"},
                **ORDER,
            },
        )
        folder = None if self._folder else Path(tempfile.mkdtemp(prefix="t90-demo-certificate-"))
        if results.failures.get(serial):
            return draft_certificate(order, lab, folder).files[0]
        return copy_certificate(lab, issue_certificate(order, lab).number, folder).files[0]

    def _lab(self, folder: Path) -> Lab:
        config = self.emulator.config()
        if not (folder / SETTINGS).exists():
            return Lab.create(folder, config)
        lab = Lab(folder)
        if (lab.config.port, lab.config.emulator) != (config.port, config.emulator):
            with lab:
                lab.lock().close()  # if another t90 is running there, that error comes first
            raise InputError(f"{folder}: holds another lab, or a demo with other options. Name a new folder.")
        return lab
