"""What the board stores for work without a PC: its files, and the value of its standard resistor."""

import json
import time
from base64 import b64decode, b64encode
from binascii import crc32
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from t90.errors import InputError, T90Error
from t90.instruments.board.driver import Board
from t90.instruments.board.session import Session

_PART_BYTES = 132
_LARGEST_BYTES = 2000


class Flash:
    """The files on the board. Each has a name such as "probe1", which is a prefix and a number."""

    def __init__(self, session: Session) -> None:
        self._session = session

    def read(self, name: str) -> bytes:
        """Give the whole file, or no bytes if there is no such file."""
        data = b""
        while part := self._session.command(f"FIEL:READ? {name},{len(data)}"):
            data += b64decode(part)
        return data

    def write(self, name: str, document: object) -> None:
        """Store a document as JSON, and read it back."""
        body = json.dumps(document, separators=(",", ":")).encode()
        if len(body) > _LARGEST_BYTES:
            raise InputError(
                f"{name} is larger than the board's {_LARGEST_BYTES} bytes. Shorten its names and lists."
            )
        self._session.command("FIEL:DATA")
        for start in range(0, len(body), _PART_BYTES):
            self._session.command(f"FIEL:DATA {b64encode(body[start : start + _PART_BYTES]).decode()}")
        self._session.command(f"FIEL:STOR {name},{crc32(body)}")
        if self.read(name).partition(b"\n")[2] != body:
            raise T90Error(
                f"{name} did not read back as it was sent. The board's flash may be failing: do not use it."
            )

    def delete(self, name: str, content: bytes | None = None) -> None:
        """Delete a file. For a job, the board needs the `content` as proof that the host has all of it."""
        self._session.command(f"FIEL:DEL {name}" if content is None else f"FIEL:DEL {name},{crc32(content)}")

    def numbers(self, prefix: str) -> list[int]:
        return [int(number) for number in self._session.command(f"FIEL:LIST? {prefix}").split(",") if number]

    def jobs_left(self) -> int:
        """Say how many more jobs the board can log."""
        return int(self._session.command("FIEL:ROOM?"))

    def converted_C(self, channel: int, resistance_ohm: float) -> float:
        """Give the temperature that the board works out with the probe that is stored for a channel."""
        return float(self._session.command(f"CALC:CONV:TEST? {resistance_ohm:.9f},(@{channel})"))

    def standard_resistor_ohm(self) -> float:
        return float(self._session.command("SENS:STAN?"))

    def save_standard_resistor(self, resistance_ohm: float) -> None:
        if Board(self._session).heat_is_switched_on():
            raise T90Error("the board is heating. Load the standard resistor once the heat is off.")
        for command in ("*RST", f"SENS:STAN {resistance_ohm:.9f}", "*SAV", "*RST"):
            self._session.command(command)
        if abs(self.standard_resistor_ohm() - resistance_ohm) > 1e-9:
            raise T90Error(
                "the standard resistor did not read back as it was sent. The board's flash may be failing."
            )


@contextmanager
def opened_flash(session: Session) -> Iterator[Flash]:
    """Take control of the board. Afterwards, give it the time, and hand control back to its front panel."""
    boot, uptime_ms = map(int, session.command("FIEL:BOOT?").split(","))
    now_s, flash = round(time.time()), Flash(session)
    try:
        yield flash
        with suppress(T90Error):  # with a full flash, the operator is asked for the date
            flash.write("clock", {"utc_s": now_s, "boot": boot, "uptime_ms": uptime_ms})
    finally:
        with suppress(T90Error):
            session.command("SYST:LOC")
