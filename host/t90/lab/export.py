"""A run's records and results, as one workbook or as a folder of CSV and probe files."""

import csv
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from t90.errors import InputError
from t90.files.probe_file import save_probe
from t90.files.sheets_writer import Sheet, inert, write_workbook
from t90.lab.results import Results
from t90.lab.store import Store


def export(store: Store, results: Results, target: Path) -> list[Path]:
    """Nothing that is there already is overwritten."""
    if target.is_file() or (target.is_dir() and any(target.iterdir())):
        raise InputError(f"{target}: is there already. Name a new folder, or a new .xlsx file.")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        if target.suffix.lower() != ".xlsx":
            return _folder(_sheets(store, results), results, target)
        write_workbook(_sheets(store, results), target)
        return [target]
    except OSError as error:
        raise InputError(f"{target}: cannot be written ({error.strerror}). Name another place.") from None


def file_stem(serial: str) -> str:
    return re.sub(r"[^\w.-]", "_", serial)


def _sheets(store: Store, results: Results) -> Iterator[Sheet]:
    run = results.run
    facts = {"run": run.number, "status": run.status, "reason": run.reason, "started_utc": run.started_utc}
    facts |= {"simulated": results.simulated, "standard_ohm": run.standard_ohm}
    facts |= {
        "job": run.job.model_dump_json(exclude={"log"}) if run.job else "",
        "settings": run.config.model_dump_json(),
    }
    yield "run", ["name", "value"], [*facts.items(), *(("warning", text) for text in results.warnings)]
    fitted: list[tuple[object, ...]] = [
        (serial, one.subrange, name, value)
        for serial, calibrations in results.calibrations.items()
        for one in calibrations
        for name, value in {"r_tpw_ohm": one.r_tpw_ohm, **one.coefficients}.items()
    ]
    fits = {serial: found.fit for serial, found in results.comparisons.items() if found.fit}
    fitted += [
        (serial, fit.model, *pair) for serial, fit in fits.items() for pair in fit.coefficients.items()
    ]
    if results.comparisons:
        points = [
            (
                serial,
                p.setpoint_C,
                p.temperature_C,
                *((p.reading, None) if found.in_ohms else (None, p.reading)),
                own.U,
            )
            for serial, found in results.comparisons.items()
            for p, own in zip(found.points, found.budgets, strict=True)
        ]
        yield (
            "points",
            ["serial", "setpoint_C", "temperature_C", "resistance_ohm", "indication_C", "U_K"],
            points,
        )
    for serial, calibration in results.infrared.items():
        fitted += [(serial, "correction", f"c{i}", value) for i, value in enumerate(calibration.coefficients)]
        keys = ["source_C", "expected_C", "indication_C", "correction_K"]
        rows = [
            (serial, *(getattr(point, key) for key in keys), point.budget.U) for point in calibration.points
        ]
        yield "points", ["serial", *keys, "U_K"], rows
    yield "results", ["serial", "subrange", "name", "value"], fitted
    sets = [
        (
            *(
                s.event.serial,
                s.event.point,
                s.event.purpose,
                s.event.raised_mm,
                s.event.first_s,
                s.event.last_s,
            ),
            *(s.current_mA, s.mean_ohm, s.scatter_ohm, s.kept, s.outliers),
        )
        for s in results.sets
    ]
    headings = (
        "serial point purpose raised_mm first_s last_s current_mA resistance_ohm scatter_ohm kept outliers"
    )
    yield "sets", headings.split(), sets
    for name in ("readings", "zones", "events"):
        yield name, *store.table(name, run.number)


def _folder(sheets: Iterable[Sheet], results: Results, folder: Path) -> list[Path]:
    folder.mkdir(exist_ok=True)
    for name, headings, rows in sheets:
        with open(folder / f"{name}.csv", "w", newline="", encoding="utf-8-sig") as file:
            writer = csv.writer(file)
            writer.writerow(headings)
            writer.writerows([inert(cell) for cell in row] for row in rows)
    for serial, calibrations in results.calibrations.items():
        for calibration in calibrations:
            save_probe(folder / f"probe-{file_stem(serial)}-{calibration.subrange}.toml", calibration, serial)
    for serial, found in results.comparisons.items():
        if found.fit:
            save_probe(folder / f"probe-{file_stem(serial)}.toml", found.fit, serial)
    return sorted(folder.iterdir())
