"""Files in flash.

A document carries a CRC and is replaced in one step, so a power cut leaves either the old document or the new
one.
"""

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
        """Return a document, or None if it is missing.

        Raise ValueError if it is damaged or of a later version.
        """
        body = self.body(name)
        return None if body is None else json.loads(body.decode())

    def body(self, name: str) -> bytes | None:
        """Like `read`, but return the JSON unparsed.

        Parsing on the board would cut its numbers to seven digits.
        """
        try:
            header, _, body = self.part(name, 0, -1).partition(b"\n")
        except OSError:
            return None
        if header != self._header(body):
            raise ValueError(name)
        return body

    def write(self, name: str, document: object) -> None:
        """Store a document. Bytes are taken to be JSON already."""
        body = document if isinstance(document, bytes) else json.dumps(document).encode()
        with self._io.open("new" + _ENDING, "wb") as file:
            file.write(self._header(body) + b"\n" + body)
        self._os.rename("new" + _ENDING, name + _ENDING)

    def append(self, name: str, data: bytes) -> None:
        """Add data to a file. The file system (littlefs) adds either all of it or none."""
        with self._io.open(name + _ENDING, "ab") as file:
            file.write(data)

    def part(self, name: str, start: int, size: int) -> bytes:
        """Return up to `size` bytes of a file, beginning at `start`. A size of -1 reads to the end."""
        with self._io.open(name + _ENDING, "rb") as file:
            file.seek(start)
            data: bytes = file.read(size)
        return data

    def remove(self, name: str) -> bool:
        """Remove a file, and return whether it existed."""
        try:
            self._os.remove(name + _ENDING)
        except OSError:
            return False
        return True

    def rename(self, name: str, new_name: str) -> bool:
        """Rename a file, and return whether it existed."""
        try:
            self._os.rename(name + _ENDING, new_name + _ENDING)
        except OSError:
            return False
        return True

    def numbers(self, prefix: str) -> list[int]:
        """Return the numbers of the files that are named with this prefix and a number, in ascending order."""
        names = (
            entry[0][len(prefix) : -len(_ENDING)]
            for entry in self._os.ilistdir()
            if entry[0].startswith(prefix)
        )
        return sorted([int(name) for name in names if name.isdigit()])

    def free_bytes(self) -> int:
        status = self._os.statvfs(".")
        return int(status[0] * status[3])

    def _header(self, body: bytes) -> bytes:
        return f"t90 {_VERSION} {crc32(body):08X}".encode()
