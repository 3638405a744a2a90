"""Files in flash. A document is checked, and replaced in one step, so a power cut leaves the old or the new."""

import json
from binascii import crc32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_VERSION = 1
_ENDING = ".t90"


class Flash:
    def __init__(self, io: "Any", os: "Any") -> None:
        self._io = io
        self._os = os

    def read(self, name: str) -> "Any":
        """The document, or None where there is none. ValueError where it is damaged, or of a later version."""
        body = self.body(name)
        return None if body is None else json.loads(body.decode())

    def body(self, name: str) -> bytes | None:
        """The same, as it was written: parsing it here would leave its numbers only seven digits."""
        try:
            head, _, body = self.part(name, 0, -1).partition(b"\n")
        except OSError:
            return None
        if head != self._head(body):
            raise ValueError(name)
        return body

    def write(self, name: str, document: object) -> None:
        body = document if isinstance(document, bytes) else json.dumps(document).encode()
        with self._io.open("new" + _ENDING, "wb") as file:
            file.write(self._head(body) + b"\n" + body)
        self._os.rename("new" + _ENDING, name + _ENDING)

    def append(self, name: str, data: bytes) -> None:
        """littlefs adds all of it when the file is closed, or none."""
        with self._io.open(name + _ENDING, "ab") as file:
            file.write(data)

    def part(self, name: str, start: int, size: int) -> bytes:
        with self._io.open(name + _ENDING, "rb") as file:
            file.seek(start)
            data: bytes = file.read(size)
        return data

    def remove(self, name: str) -> bool:
        """Whether there was such a file."""
        try:
            self._os.remove(name + _ENDING)
        except OSError:
            return False
        return True

    def rename(self, name: str, new_name: str) -> bool:
        """Whether there was such a file."""
        try:
            self._os.rename(name + _ENDING, new_name + _ENDING)
        except OSError:
            return False
        return True

    def numbers(self, prefix: str) -> list[int]:
        """Of the files that are named with this prefix and a number."""
        names = (
            entry[0][len(prefix) : -len(_ENDING)]
            for entry in self._os.ilistdir()
            if entry[0].startswith(prefix)
        )
        return sorted([int(name) for name in names if name.isdigit()])

    def free_bytes(self) -> int:
        figures = self._os.statvfs(".")
        return int(figures[0] * figures[3])

    def _head(self, body: bytes) -> bytes:
        return f"t90 {_VERSION} {crc32(body):08X}".encode()
