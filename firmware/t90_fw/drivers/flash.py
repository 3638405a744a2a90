"""Small documents in flash. Each is checked, and replaced in one step, so a power cut leaves the old or the new."""

import json
from binascii import crc32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_VERSION = 1


class Flash:
    def __init__(self, io: "Any", os: "Any") -> None:
        self._io = io
        self._os = os

    def read(self, name: str) -> "Any":
        """The document, or None where there is none. ValueError where it is damaged, or of a later version."""
        try:
            with self._io.open(name + ".t90", "rb") as file:
                data = file.read()
        except OSError:
            return None
        head, _, body = data.partition(b"\n")
        if head != self._head(body):
            raise ValueError(name)
        return json.loads(body.decode())

    def write(self, name: str, document: object) -> None:
        body = json.dumps(document).encode()
        with self._io.open("new.t90", "wb") as file:
            file.write(self._head(body) + b"\n" + body)
        self._os.rename("new.t90", name + ".t90")

    def remove(self, name: str) -> bool:
        """Whether there was such a document."""
        try:
            self._os.remove(name + ".t90")
        except OSError:
            return False
        return True

    def _head(self, body: bytes) -> bytes:
        return f"t90 {_VERSION} {crc32(body):08X}".encode()
