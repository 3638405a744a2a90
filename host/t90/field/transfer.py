"""Files to and from the board's flash."""

import json
import time
from base64 import b64decode, b64encode
from binascii import crc32
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from t90.errors import InputError, T90Error
from t90.link.session import Session

_PART_BYTES = 132
_LARGEST_BYTES = 2000


def get(session: Session, name: str) -> bytes:
    """The whole file; nothing, where there is none."""
    data = b""
    while part := session.command(f"FIEL:READ? {name},{len(data)}"):
        data += b64decode(part)
    return data


def put(session: Session, name: str, document: object) -> None:
    """Store it as JSON, and read it back."""
    body = json.dumps(document, separators=(",", ":")).encode()
    if len(body) > _LARGEST_BYTES:
        raise InputError(
            f"{name} is larger than the board's {_LARGEST_BYTES} bytes. Shorten its names and lists."
        )
    session.command("FIEL:DATA")
    for start in range(0, len(body), _PART_BYTES):
        session.command(f"FIEL:DATA {b64encode(body[start : start + _PART_BYTES]).decode()}")
    session.command(f"FIEL:STOR {name},{crc32(body)}")
    if get(session, name).partition(b"\n")[2] != body:
        raise T90Error(
            f"{name} did not read back as it was sent. The board's flash may be failing: do not use it."
        )


def numbers(session: Session, prefix: str) -> list[int]:
    return [int(number) for number in session.command(f"FIEL:LIST? {prefix}").split(",") if number]


@contextmanager
def visit(session: Session) -> Iterator[None]:
    """Take control, give the board the time, and hand back to its panel."""
    boot, uptime_ms = map(int, session.command("FIEL:BOOT?").split(","))
    now_s = round(time.time())
    try:
        yield
        with suppress(T90Error):  # with a full flash, the operator is asked for the date
            put(session, "clock", {"utc_s": now_s, "boot": boot, "uptime_ms": uptime_ms})
    finally:
        with suppress(T90Error):
            session.command("SYST:LOC")
