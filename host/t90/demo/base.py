"""What the demos share: an emulated lab, a station in it, and a certificate at the end."""

import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from t90.certificate.register import copy_certificate, draft_certificate, issue_certificate
from t90.config.checking import checked
from t90.config.jobs import LinearityJob
from t90.config.order import Order
from t90.emulation import Emulator
from t90.errors import InputError, T90Error
from t90.lab.folder import SETTINGS, Lab
from t90.lab.results import Results
from t90.lab.station import Interrupted, Station
from t90.procedures.bench import Aborted
from t90.procedures.events import Listener
from t90.procedures.operator import Nobody

ORDER = {
    "calibrated_by": "The emulated operator",
    "authorised_by": "Nobody: this is a demonstration",
    "location": "The t90 emulator",
    "customer": {"name": "The t90 demo", "address": "This computer"},
    "room": {"temperature_C": (22.5, 23.5)},
}


@dataclass(frozen=True)
class DemoResult:
    """`verdict` sets the result beside the truth, and `errors_mK` is their difference against °C."""

    values: dict[str, Any]
    details: str
    verdict: str
    errors_mK: list[tuple[float, float]]
    warnings: list[str]


class Demo:
    """`speed` is the most times real time to run at. `folder` becomes a lab that keeps the runs.

    With `linearise`, the board's linearity is calibrated first.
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
    ) -> None:
        self.seed, self.ideal_adc, self.linearise, self._folder = seed, ideal_adc, linearise, folder
        self.emulator = Emulator(
            seed, subrange=self.subrange, ideal_adc=ideal_adc, speed=speed, equipment=self.EQUIPMENT
        )

    def calibrate(self, station: Station, lab: Lab) -> Results:
        """Do the runs, and give the one to certify."""
        raise NotImplementedError

    def judge(self, results: Results, lab: Lab) -> DemoResult:
        raise NotImplementedError

    def run(
        self, listener: Listener = lambda event: None, pulse: Callable[[], None] = lambda: None
    ) -> DemoResult:
        started_s = time.perf_counter()
        with (
            tempfile.TemporaryDirectory(prefix="t90-demo-") as scratch,
            self._lab(self._folder or Path(scratch)) as lab,
            Station(lab, Nobody(), listener, pulse, emulator=self.emulator) as station,
        ):
            try:
                if self.linearise:
                    station.run(LinearityJob())
                results = self.calibrate(station, lab)
            except Interrupted as error:
                if self._folder is None and isinstance(error.__context__, KeyboardInterrupt):
                    raise Aborted from None  # nothing is kept to resume
                raise
            if not results.serials:
                raise T90Error(" ".join(results.warnings))
            simulated_s, wall_s = self.emulator.now_s(), time.perf_counter() - started_s
            result, (pdf, issued) = self.judge(results, lab), self._certify(lab, results)
        largest_mK = max(abs(error_mK) for _, error_mK in result.errors_mK)
        more = {
            "seed": self.seed,
            "max_error_mK": largest_mK,
            "certificate": str(pdf),
            "simulated_s": simulated_s,
            "wall_s": wall_s,
        }
        ending = f"Simulated {simulated_s / 3600:.1f} h in {wall_s:.0f} s.\n\nThe certificate"
        ending += f"{'' if issued else ', a draft since a check failed'}: {pdf}"
        return replace(result, values=result.values | more, verdict=f"{result.verdict}\n{ending}")

    def _certify(self, lab: Lab, results: Results) -> tuple[Path, bool]:
        """Of the first thermometer. Where the lab is not kept, its files go to a temporary folder that is."""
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
            return draft_certificate(order, lab, folder).files[0], False
        return copy_certificate(lab, issue_certificate(order, lab).number, folder).files[0], True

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
