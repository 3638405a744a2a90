"""The register of the certificates that a lab has issued."""

import re
from dataclasses import dataclass, replace

from t90.errors import InputError
from t90.records.store import Store


@dataclass(frozen=True)
class Entry:
    """One issued certificate, as the register lists it."""

    number: str
    issued_utc: str
    serial: str
    customer: str
    amends: str | None
    reason: str
    despite: str
    amended_by: str | None = None


def register_of(store: Store) -> list[Entry]:
    entries = [Entry(*row) for row in store.certificates()]
    later = {entry.amends: entry.number for entry in entries}
    return [replace(entry, amended_by=later.get(entry.number)) for entry in entries]


def entry_of(store: Store, number: str) -> Entry:
    for entry in register_of(store):
        if entry.number == number:
            return entry
    raise InputError(f"this lab has issued no certificate {number!r:.60}. See `t90 certificate list`.")


def next_number(store: Store, series: str) -> str:
    """Give the first free number of a series, such as "C-2026-"."""
    pattern = re.compile(re.escape(series) + r"(\d+)", re.IGNORECASE)
    taken = [int(match[1]) for entry in register_of(store) if (match := pattern.fullmatch(entry.number))]
    return f"{series}{max(taken, default=0) + 1:04d}"
