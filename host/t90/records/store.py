"""The lab's SQLite file. Rows are only ever added, and the file itself refuses anything else."""

import datetime
import json
import math
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from t90.engine.events import STORED_NAMES, Event, Occurrence, Sample
from t90.errors import InputError, T90Error
from t90.instruments.interfaces import FurnaceState, Reading

VERSION = 1
COLUMNS = {
    "runs": "started_utc TEXT, job TEXT, settings TEXT, standard_ohm REAL",
    "events": "run INTEGER, time_s REAL, utc TEXT, kind TEXT, data TEXT",
    "readings": "run INTEGER, time_s REAL, channel INTEGER, current_mA REAL, resistance_ohm REAL, fault TEXT, "
    "record INTEGER, gain INTEGER, sum_x INTEGER, sum_s INTEGER",
    "zones": "run INTEGER, time_s REAL, state TEXT, setpoint_C REAL, main_C REAL, top_C REAL, bottom_C REAL, "
    "main_power REAL, top_power REAL, bottom_power REAL, record INTEGER",
    "certificates": "number TEXT UNIQUE, issued_utc TEXT, serial TEXT, customer TEXT, amends TEXT UNIQUE, "
    "reason TEXT, despite TEXT, order_json TEXT",
    "certificate_files": "number TEXT, ending TEXT, data BLOB",
}
_KINDS = {name: kind for kind, name in STORED_NAMES.items()}


class StorageError(T90Error):
    """The records cannot be read or added to."""


class UnreadableEvent(T90Error):
    """A run holds an event that this version of t90 does not know."""


def utc_now() -> str:
    return datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")


def _schema() -> str:
    parts = []
    for table, columns in COLUMNS.items():
        parts.append(f"CREATE TABLE IF NOT EXISTS {table} (id INTEGER PRIMARY KEY, {columns})")
        if "time_s" in columns:
            parts.append(f"CREATE INDEX IF NOT EXISTS {table}_by_time ON {table} (run, time_s)")
        parts += [
            f"CREATE TRIGGER IF NOT EXISTS {table}_no_{change} BEFORE {change} ON {table} "
            "BEGIN SELECT RAISE(ABORT, 'records are append-only'); END"
            for change in ("update", "delete")
        ]
    return f"BEGIN IMMEDIATE; {'; '.join(parts)}; PRAGMA user_version = {VERSION}; COMMIT"


class Store:
    """The records of a lab. With no path, they are kept in memory. Only one thread at a time may use a store."""

    def __init__(self, path: Path | None) -> None:
        self._name = str(path or ":memory:")
        with self._guarded():
            self._db = sqlite3.connect(self._name, check_same_thread=False)
            try:
                version = self._db.execute("PRAGMA user_version").fetchone()[0]
                if version > VERSION:
                    raise InputError(
                        f"{path}: is version {version}, from a newer t90, and this one reads version {VERSION}. "
                        "Upgrade t90. The file has not been touched."
                    )
                self._db.execute("PRAGMA synchronous = FULL")
                if not version:
                    self._db.execute("PRAGMA journal_mode = WAL")
                    self._db.executescript(_schema())
            except BaseException:
                self._db.close()
                raise

    def close(self) -> None:
        self._db.close()

    def add_run(self, job: str | None, settings: str, standard_ohm: float) -> int:
        with self._guarded(), self._db:
            cursor = self._insert("runs", (utc_now(), job, settings, standard_ohm))
        return int(cursor.lastrowid or 0)

    def add(self, run: int, events: Sequence[Event]) -> None:
        """Store all of these events or none of them. Once this returns, they survive a power cut."""
        with self._guarded(), self._db:
            self._add(run, events)

    def add_whole_run(self, row: tuple[str, str, str, float], events: Sequence[Event]) -> int:
        """Store a run that was made elsewhere, with all its events or not at all. Give its number.

        `row` holds its start, its job, its settings and the value of the standard resistor.
        """
        with self._guarded(), self._db:
            run = int(self._insert("runs", row).lastrowid or 0)
            self._add(run, events)
        return run

    def add_certificate(
        self, number: str, facts: Sequence[object], order: str, files: dict[str, bytes]
    ) -> None:
        with self._guarded(), self._db:
            try:
                self._insert("certificates", (number, utc_now(), *facts, order))
            except sqlite3.IntegrityError:
                raise T90Error("another t90 has just issued a certificate. Try again.") from None
            for ending, data in files.items():
                self._insert("certificate_files", (number, ending, data))

    def certificates(self) -> list[tuple[Any, ...]]:
        return [row[1:-1] for row in self._select("SELECT * FROM certificates ORDER BY id")]

    def certificate_orders(self) -> dict[str, str]:
        """Give the order of each certificate as JSON, by the certificate's number."""
        return dict(self._select("SELECT number, order_json FROM certificates ORDER BY id"))

    def certificate_files(self, number: str) -> dict[str, bytes]:
        return dict(
            self._select("SELECT ending, data FROM certificate_files WHERE number = ? ORDER BY id", number)
        )

    def runs(self) -> list[tuple[Any, ...]]:
        return list(self._select("SELECT * FROM runs ORDER BY id"))

    def run(self, number: int) -> tuple[Any, ...] | None:
        if not 0 < number < 2**63:  # SQLite refuses to compare with a larger one
            return None
        return next(self._select("SELECT * FROM runs WHERE id = ?", number), None)

    def events(self, run: int) -> list[Occurrence]:
        events = []
        for kind, time_s, data in self._select(
            "SELECT kind, time_s, data FROM events WHERE run = ? ORDER BY id", run
        ):
            try:
                events.append(_KINDS[kind](time_s, **json.loads(data)))
            except (KeyError, TypeError, ValueError):
                raise UnreadableEvent(
                    f"it holds an event, {kind!r:.40}, that this t90 cannot read."
                ) from None
        return events

    def latest_run(self) -> int | None:
        """Give the number of the run that last stored an event. That is not always the newest run."""
        return next(
            (int(run) for (run,) in self._select("SELECT run FROM events ORDER BY id DESC LIMIT 1")), None
        )

    def last_utc(self, run: int) -> str | None:
        rows = self._select("SELECT utc FROM events WHERE run = ? ORDER BY id DESC LIMIT 1", run)
        return next((str(utc) for (utc,) in rows), None)

    def readings(self, run: int, first_s: float, last_s: float = math.inf) -> Iterator[Reading]:
        """Give a run's readings. Each resistance is recalculated from the board's sums and the standard resistor."""
        query = (
            "SELECT time_s, channel, current_mA, coalesce(standard_ohm * sum_x / sum_s, resistance_ohm), fault, "
            "gain, sum_x, sum_s FROM readings JOIN runs ON runs.id = run "
            "WHERE run = ? AND time_s BETWEEN ? AND ? ORDER BY time_s"
        )
        for time_s, channel, current_mA, ohm, fault, *raw in self._select(query, run, first_s, last_s):
            yield Reading(
                time_s,
                channel,
                current_mA,
                math.nan if fault else ohm,
                fault,
                raw=tuple(raw) if raw[0] else None,
            )

    def last_record(self, run: int, since_s: float) -> int | None:
        """Give the board's number for the last reading or furnace state that was stored since a time."""
        query = "SELECT record FROM {} WHERE run = ? AND time_s > ? AND record NOT NULL ORDER BY time_s DESC LIMIT 1"
        rows = [
            row for table in ("readings", "zones") for row in self._select(query.format(table), run, since_s)
        ]
        return max((record for (record,) in rows), default=None)

    def last_time_s(self, run: int) -> float:
        query = "SELECT coalesce(max(time_s), 0) FROM {} WHERE run = ?"
        return float(
            max(next(self._select(query.format(table), run))[0] for table in ("readings", "zones", "events"))
        )

    def table(self, name: str, run: int) -> tuple[list[str], Iterator[tuple[Any, ...]]]:
        headings = [column.split()[0] for column in COLUMNS[name].split(", ")[1:]]
        return headings, self._select(
            f"SELECT {', '.join(headings)} FROM {name} WHERE run = ? ORDER BY id", run
        )

    def _add(self, run: int, events: Sequence[Event]) -> None:
        for event in events:
            if isinstance(event, Sample):
                reading = event.reading
                ohm = None if reading.fault else reading.value
                raw = reading.raw or (None, None, None)
                self._insert(
                    "readings",
                    (
                        run,
                        reading.time_s,
                        reading.channel,
                        reading.current_mA,
                        ohm,
                        reading.fault,
                        reading.record,
                        *raw,
                    ),
                )
            elif isinstance(event, FurnaceState):
                state = (event.time_s, event.state, event.setpoint_C, *event.zones_C, *event.powers)
                self._insert("zones", (run, *state, event.record))
            else:
                data = json.dumps(
                    {k: v for k, v in asdict(event).items() if k != "time_s"}, ensure_ascii=False
                )
                self._insert("events", (run, event.time_s, utc_now(), STORED_NAMES[type(event)], data))

    def _insert(self, table: str, values: tuple[object, ...]) -> sqlite3.Cursor:
        return self._db.execute(f"INSERT INTO {table} VALUES (NULL{', ?' * len(values)})", values)

    def _select(self, query: str, *values: object) -> Iterator[tuple[Any, ...]]:
        with self._guarded():
            yield from self._db.execute(query, values)

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            name = getattr(error, "sqlite_errorname", "")
            if name.startswith(("SQLITE_NOTADB", "SQLITE_CORRUPT")):
                raise InputError(
                    f"{self._name}: is damaged, or is not a t90 database. Restore it from a backup."
                ) from None
            if name.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
                remedy = "The disk may be full: make room on it"
            else:
                remedy = "Check that the folder exists and may be written to"
            raise StorageError(
                f"{self._name}: {error}. Every reading that was shown is stored. {remedy}."
            ) from None


def last_settings(path: Path) -> dict[str, Any]:
    """Give the settings of the latest run as plain values, or {} if they cannot be read. It writes nothing."""
    for options in ("mode=ro", "mode=ro&immutable=1"):  # only the second works on a full disk
        with (
            suppress(sqlite3.Error, ValueError, TypeError),
            closing(sqlite3.connect(f"{path.resolve().as_uri()}?{options}", uri=True, timeout=1)) as database,
        ):
            row = database.execute("SELECT settings FROM runs ORDER BY id DESC LIMIT 1").fetchone()
            return dict(json.loads(row[0]))
    return {}
