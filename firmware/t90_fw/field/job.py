"""A job's log: a file of numbered, checked lines. docs/field.md describes them. Only a fetch removes one."""

import json

from t90_core import frames
from t90_fw.drivers.flash import Flash
from t90_fw.field.room import JOB

VERSION = 1


class Job:
    def __init__(self, flash: Flash, header: dict[str, object]) -> None:
        self._flash = flash
        self._name = f"{JOB}{max(flash.numbers(JOB) + [0]) + 1}"
        self._count = 0
        self.add("job", dict(header, version=VERSION))

    def add(self, kind: str, value: object) -> None:
        """Raises OSError where the flash is full or failing. Bytes are JSON already."""
        text = value.decode() if isinstance(value, bytes) else json.dumps(value)
        self._flash.append(self._name, frames.encode(frames.RECORD, self._count, f"{kind} {text}"))
        self._count += 1


def date_text(day: int) -> str:
    """Of days since 1970, which holds until 2100."""
    years = (4 * day + 2) // 1461
    day -= (1461 * years + 1) // 4
    for month, length in enumerate((31, 28 + (years % 4 == 2), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31), 1):
        if day < length:
            return f"{1970 + years}-{month:02}-{day + 1:02}"
        day -= length
    return ""
