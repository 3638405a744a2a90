"""Where results came from: a stored run, or a user's files."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from t90.certificate.content import Findings
from t90.config.equipment import BOARD
from t90.config.jobs import FieldJob
from t90.config.order import FileSource, Item, Order
from t90.files.lab_file import EXAMPLE
from t90.lab.results import Results


@dataclass(frozen=True)
class Provenance:
    item: Item
    days: tuple[datetime.date, datetime.date]
    standards: list[str]
    failures: list[str]
    simulated: bool = False
    note: str = ""
    on_site: bool = False

    def findings(self, failures: list[str], statements: list[str], **rest: Any) -> Findings:
        return Findings(
            item=self.item,
            first_day=self.days[0],
            last_day=self.days[1],
            standards=self.standards,
            failures=list(dict.fromkeys(self.failures + failures)),
            statements=statements + [self.note] * bool(self.note),
            simulated=self.simulated,
            on_site=self.on_site,
            **rest,
        )


def of_files(source: FileSource, order: Order, failures: list[str]) -> Provenance:
    days = source.first_day, source.last_day or source.first_day
    return Provenance(order.item, (min(days), max(days)), list(filter(None, source.standards)), failures)


def of_run(results: Results, serial: str, order: Order, used: Sequence[tuple[str, str]]) -> Provenance:
    """`used` is the equipment besides the readout, each with its certificate."""
    run, config = results.run, results.run.config
    own, standard = (
        config.indicators.get(serial) or config.pyrometers.get(serial) or config.thermometers[serial],
        config.standards[config.standard],
    )
    item = order.item.model_copy(
        update={
            "serial": order.item.serial or serial,
            "maker": order.item.maker or own.maker,
            "model": order.item.model or own.model,
        }
    )
    if config.readout.driver == BOARD:
        used = [
            *used,
            (f"Standard resistor {config.standard}, {run.standard_ohm:.7g} Ω", standard.certificate),
        ]
    else:
        used = [*used, ("Readout", config.readout.certificate)]
    failures = list(results.failures.get(serial, []))
    if untraced := [name for name, certificate in used if certificate in ("", EXAMPLE)]:
        failures.append(f"the run's settings name no certificate for: {'; '.join(untraced)}.")
    standards = [f"{name}, certificate {certificate or '(not given)'}" for name, certificate in used]
    for board in results.boards:
        number = board.connected.linearity_run
        linearity = f", linearity corrected by record {number}" if number else ""
        standards.append(f"Readout {board.connected.identity.replace(',', ' ')}{linearity}")
    note = f"The readings are kept as the laboratory's record {run.number}."
    note += " Some terms of the uncertainty were stated after the measurements." * order.fill_missing
    if isinstance(run.job, FieldJob):
        note += f" They were taken on site as {serial}, and dated by {run.job.dated_by}."
        failures += [text for text in results.warnings if text.startswith("Its date")]
    days = run.day, max(run.day, results.last_day)
    return Provenance(
        item,
        days,
        list(dict.fromkeys(standards)),
        failures,
        results.simulated,
        note,
        isinstance(run.job, FieldJob),
    )
