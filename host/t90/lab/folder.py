"""A lab: lab.toml, which people edit, and lab.sqlite, which only t90 adds to."""

import json
from collections.abc import Collection, Iterator
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Self

from t90.analysis.comparison.zone import Zone
from t90.analysis.linearity.adc import AdcLinearity
from t90.config.checking import checked
from t90.config.equipment import BOARD
from t90.config.jobs import (
    AnyJob,
    ComparisonJob,
    FixedPointJob,
    InfraredJob,
    LinearityJob,
    ZoneJob,
    parse_job,
)
from t90.config.lab import EMULATOR, LabConfig
from t90.errors import InputError
from t90.files.comparison_table import read_readout_certificate
from t90.files.lab_file import example_config, lab_file_text, read_lab_file, replace_lab_file
from t90.files.probe_file import read_probe_keys
from t90.instruments.drivers import readout_driver
from t90.lab import export
from t90.lab.history import Chart, charts_of
from t90.lab.results import Results, Run, results_of
from t90.lab.stated import with_missing_filled
from t90.lab.store import Lock, Store
from t90.procedures.plan import plan
from t90.procedures.progress import progress_of
from t90.procedures.steps import Stage

SETTINGS = "lab.toml"
RECORDS = "lab.sqlite"
LOCK = "lab.lock"


class Lab:
    """It reads, which is safe while a run goes on. A Station does the measuring."""

    def __init__(self, folder: str | PathLike[str] = ".") -> None:
        self.folder = Path(folder)
        if not (self.folder / SETTINGS).is_file():
            raise InputError(
                f"{self.folder}: has no {SETTINGS}. Run `t90 init` there, or name the folder with --lab."
            )
        self.warnings: list[str] = []
        self.config = read_lab_file(self.folder / SETTINGS, self.warnings)
        self.store = self.open_store()
        self._linearities: dict[int, AdcLinearity | None] = {}

    @classmethod
    def create(cls, folder: str | PathLike[str] = ".", config: LabConfig | None = None) -> Self:
        """Write a commented lab.toml: by default, of example equipment."""
        path = Path(folder, SETTINGS)
        if path.exists():
            raise InputError(f"{path}: is there already, and is left as it is. Name another folder.")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"{path.parent}: cannot be made ({error.strerror}). Name another folder."
            ) from None
        replace_lab_file(path, lab_file_text(config or example_config()))
        return cls(folder)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.store.close()

    def open_store(self) -> Store:
        return Store(self.folder / RECORDS)

    def lock(self) -> Lock:
        return Lock(self.folder / LOCK)

    def plan(self, job: AnyJob) -> list[Stage]:
        stages, readout = plan(self.settings_for(job), job), self.config.readout
        channels = range(1, 5) if readout.driver == BOARD else readout_driver(readout.driver).CHANNELS
        wired = [step.watches for stage in stages for step in stage.steps]
        serials = (
            job.units if isinstance(job, ComparisonJob) else [job.second] if isinstance(job, ZoneJob) else []
        )
        for one in (*wired, *(self.config.thermometers[s] for s in serials if s in self.config.thermometers)):
            if one.channel not in channels:
                raise InputError(
                    f"{one.serial} is on channel {one.channel}, which the readout lacks. Move it."
                )
        return stages

    def settings_for(self, job: AnyJob | None) -> LabConfig:
        """What a run keeps: lab.toml with the files that it names read in, and with the zones that were measured."""
        if not isinstance(job, ComparisonJob | ZoneJob | InfraredJob):
            return self.config
        document, serial = (
            self.config.model_dump(),
            job.first if isinstance(job, ZoneJob) else job.standard,
        )
        if isinstance(name := self.config.thermometer(serial).probe, str):
            document["thermometers"][serial]["probe"] = read_probe_keys(self.folder / name)
        if isinstance(table := self.config.readout.corrections, str):
            document["readout"]["corrections"] = read_readout_certificate(self.folder / table, self.warnings)
        return checked(LabConfig, self.with_zones(document))

    def with_zones(self, document: dict[str, Any]) -> dict[str, Any]:
        """Settings as plain values, with the baths' zones as this lab's runs last measured them."""
        measured: dict[str, dict[float | None, Zone]] = {}
        for run in self.runs():
            if (
                isinstance(run.job, ZoneJob)
                and run.job.bath in self.config.baths
                and run.status == "finished"
            ):
                results = self.results(run.number)
                if self.config.port == EMULATOR or not results.simulated:
                    measured.setdefault(run.job.bath, {}).update({z.temperature_C: z for z in results.zones})
        for name, zones in measured.items():
            kept = [row for row in document["baths"][name]["zone"] or () if row[0] not in zones]
            document["baths"][name]["zone"] = kept + [
                (t, z.radial_mK, z.axial_mK, z.stability_mK) for t, z in zones.items()
            ]
        return document

    def runs(self) -> list[Run]:
        return [self._run(row) for row in self.store.runs()]

    def run(self, number: int | None = None) -> Run:
        """By its number, or the last that had a job."""
        found = [run for run in self.runs() if run.number == number or (number is None and run.job)]
        if not found:
            raise InputError(
                f"{self.folder}: has no run{f' {number}' if number else ' yet'}. See `t90 runs`."
            )
        return found[-1]

    def results(self, number: int | None = None, *, fill_missing: bool = False) -> Results:
        """With `fill_missing`, uncertainties that the run's settings lack come from today's lab.toml."""
        run = self.run(number)
        if fill_missing:
            run = replace(
                run,
                config=with_missing_filled(
                    run.config, checked(LabConfig, self.with_zones(self.config.model_dump()))
                ),
            )
        return results_of(self.store, run, self.linearity)

    def linearity(self, number: int) -> AdcLinearity | None:
        """The correction that a finished linearity run gives, if its readings were sound."""
        if number not in self._linearities:
            self._linearities[number] = self.results(number).linearity
        return self._linearities[number]

    def linearity_run(self, serial: str) -> int | None:
        """The latest run that gives a correction for this board."""
        for run in reversed(self.runs()):
            if isinstance(run.job, LinearityJob) and run.status == "finished":
                board = progress_of(self.store.events(run.number)).connected
                if board and board.serial == serial and self.linearity(run.number):
                    return run.number
        return None

    def export(self, target: str | PathLike[str], number: int | None = None) -> list[Path]:
        """To a new .xlsx file, or else to a new folder of CSV and probe files."""
        return export.export(self.store, self.results(number), Path(target))

    def history(self) -> list[Chart]:
        return charts_of(self.every_result())

    def every_result(self) -> list[Results]:
        """Of each run that had a job, oldest first."""
        return [results_of(self.store, run, self.linearity) for run in self.runs() if run.job]

    def earlier_results(self, serial: str, kind: type[AnyJob], simulated: bool) -> Iterator[Results]:
        """Of the finished runs of this kind that calibrated or checked this thermometer, newest first."""
        for run in reversed(self.runs()):
            job = run.job
            if run.status == "finished" and isinstance(job, kind) and serial in _calibrated_by(job):
                results = results_of(self.store, run, self.linearity)
                if results.simulated == simulated:
                    yield results

    def _run(self, row: tuple[Any, ...]) -> Run:
        number, started_utc, job, settings, standard_ohm = row
        ended = progress_of(self.store.events(number)).ended
        in_hand = not ended and number == self.store.latest_run() and Lock.is_held(self.folder / LOCK)
        status = ended.status if ended else "running" if in_hand else "interrupted"
        config = LabConfig.model_validate(json.loads(settings))
        task = parse_job(job) if job else None
        return Run(number, started_utc, task, config, standard_ohm, status, ended.reason if ended else "")


def _calibrated_by(job: AnyJob) -> Collection[str]:
    if isinstance(job, FixedPointJob):
        return job.subranges
    return [job.unit] if isinstance(job, InfraredJob) else getattr(job, "units", ())
