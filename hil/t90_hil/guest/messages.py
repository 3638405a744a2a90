"""The messages between the guest and the emulator.

Each is a JSON list on one line, with bytes in hexadecimal.
"""

import json

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def pack(values: "Any") -> "list[Any]":
    return [{"b": value.hex()} if isinstance(value, bytes) else value for value in values]


def unpack(values: "list[Any]") -> "list[Any]":
    return [bytes.fromhex(value["b"]) if isinstance(value, dict) else value for value in values]


def line(message: "list[Any]") -> bytes:
    return json.dumps(message).encode() + b"\n"
