"""The log of a job: a file of numbered lines, each with a CRC.

docs/reference/field-calibrator.md describes the lines.

A log is deleted only after a host has fetched it.
"""

import json

from t90_core import frames
from t90_fw.drivers.flash import Flash
from t90_fw.field.log_capacity import JOB

VERSION = 1


class Job:
    def __init__(self, flash: Flash, header: dict[str, object]) -> None:
        self._flash = flash
        self._name = f"{JOB}{max(flash.numbers(JOB) + [0]) + 1}"
        self._count = 0
        self.add("job", dict(header, version=VERSION))

    def add(self, kind: str, value: object) -> None:
        """Append a record.

        Bytes are taken to be JSON already. Raise OSError if the flash is full or failing.
        """
        text = value.decode() if isinstance(value, bytes) else json.dumps(value)
        self._flash.append(self._name, frames.encode(frames.RECORD, self._count, f"{kind} {text}"))
        self._count += 1


def date_text(day: int) -> str:
    """Return the date of a day that is counted from 1970-01-01, as YYYY-MM-DD. It is correct until 2100."""
    years = (4 * day + 2) // 1461
    day -= (1461 * years + 1) // 4
    february = 29 if years % 4 == 2 else 28
    for month, length in enumerate((31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31), 1):
        if day < length:
            return f"{1970 + years}-{month:02}-{day + 1:02}"
        day -= length
    return ""
