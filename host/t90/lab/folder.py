"""A lab: lab.toml, which people edit, and lab.sqlite, which only t90 adds to."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Self

from t90.config.lab import LabConfig
from t90.config.template import example_config, lab_file_text
from t90.engine.job import Job
from t90.engine.steps import Stage
from t90.engine.wiring import check_wiring
from t90.errors import InputError
from t90.files.checking import checked
from t90.instruments.board.linearity import AdcLinearity
from t90.instruments.drivers import capabilities_of
from t90.lab import export
from t90.lab.settings import SETTINGS, read_lab_file, replace_lab_file
from t90.methods.common.config_terms import with_missing_filled
from t90.methods.common.readout_certificate import read_readout_certificate
from t90.methods.linearity.results import latest_correction
from t90.methods.past import Past
from t90.methods.registry import every_method, method_of, parse_job
from t90.methods.results import Results
from t90.metrology.control_chart import Chart, charts_of
from t90.records.lock import Lock
from t90.records.run_records import RunRecords
from t90.records.runs import UNREADABLE, Run, read_run
from t90.records.store import Store
from t90.sensors.probe_file import read_probe_keys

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

    def plan(self, job: Job) -> list[Stage]:
        config = self.settings_for(job)
        stages = stages_of(job, config, Past(self))
        named = [config.thermometers[serial] for serial in job.thermometers if serial in config.thermometers]
        watched = [step.watches for stage in stages for step in stage.steps]
        check_wiring([*named, *watched], capabilities_of(config.readout))
        return stages

    def settings_for(self, job: Job) -> LabConfig:
        """Give the settings that a run keeps. With a reference thermometer, its files are read into them."""
        if job.reference is None:
            return self.config
        probe, corrections = self.config.thermometer(job.reference).probe, self.config.readout.corrections
        settings = self.measured_settings()
        if isinstance(probe, str):
            settings["thermometers"][job.reference]["probe"] = read_probe_keys(self.folder / probe)
        if isinstance(corrections, str):
            settings["readout"]["corrections"] = read_readout_certificate(
                self.folder / corrections, self.warnings
            )
        return checked(LabConfig, settings)

    def measured_settings(self) -> dict[str, Any]:
        """Give lab.toml as plain values, with what the lab's runs have measured of its equipment."""
        settings = self.config.model_dump()
        for method in every_method():
            if method.update_settings:
                method.update_settings(settings, self)
        return settings

    def runs(self) -> list[Run]:
        return [self._read_run(row) for row in self.store.runs()]

    def run(self, number: int | None = None) -> Run:
        """By its number, or the last that had a job."""
        if number is None:
            with_jobs = [row for row in self.store.runs() if row[2]]
            row = with_jobs[-1] if with_jobs else None
        else:
            row = self.store.run(number)
        if row is None:
            raise InputError(
                f"{self.folder}: has no run {'yet' if number is None else number}. See `t90 runs`."
            )
        return self._read_run(row)

    def results(self, number: int | None = None, *, fill_missing: bool = False) -> Results:
        """With `fill_missing`, uncertainties that the run's settings lack come from today's lab.toml."""
        run = self.run(number)
        if fill_missing and run.status != UNREADABLE:
            today = checked(LabConfig, self.measured_settings())
            run = replace(run, config=with_missing_filled(run.config, today))
        return self._results_of(run)

    def linearity(self, number: int) -> AdcLinearity | None:
        """The correction that a finished linearity run gives, if its readings were sound."""
        if number not in self._linearities:
            self._linearities[number] = self.results(number).linearity
        return self._linearities[number]

    def linearity_run(self, serial: str) -> int | None:
        """Give the number of the latest run that has a correction for this board."""
        return latest_correction(self, serial)

    def export(self, target: str | PathLike[str], number: int | None = None) -> list[Path]:
        """To a new .xlsx file, or else to a new folder of CSV and probe files."""
        return export.export(self.store, self.results(number), Path(target))

    def history(self) -> list[Chart]:
        return charts_of(value for results in self.every_result() for value in results.chart_values())

    def every_result(self) -> list[Results]:
        """Of each run that had a job, oldest first."""
        return [self._results_of(run) for run in self.runs() if run.job]

    def _read_run(self, row: tuple[Any, ...]) -> Run:
        return read_run(self.store, row, parse_job, lambda: Lock.is_held(self.folder / LOCK))

    def _results_of(self, run: Run) -> Results:
        kind = method_of(run.job.kind).results if run.job and run.status != UNREADABLE else Results
        return kind.of(RunRecords(self.store, run, self.linearity))


def stages_of(job: Job, config: LabConfig, past: Past) -> list[Stage]:
    if (plan := method_of(job.kind).plan) is None:
        raise InputError(f"a {job.kind} job is run at the board's own panel.")
    return plan(job, config, past)
