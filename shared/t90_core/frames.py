"""The frame codec: one printable line, `<mark><number> <text>*<CRC-32>`."""

from binascii import crc32

PROTOCOL = 1

COMMAND = ">"
REPLY = "<"
RECORD = "#"
ACK = "="
MARKS = COMMAND + REPLY + RECORD + ACK

HANDSHAKE = "SYST:LINK?"
UNSEQUENCED = 0  # The handshake always has this command number.
OUT_OF_SEQUENCE = 100  # This error answers a command whose number is neither the last nor the next.

_TAIL = 9  # A frame ends with a star and eight hexadecimal digits.


def _tail(body: bytes) -> bytes:
    return f"*{crc32(body):08X}".encode()


def encode(mark: str, number: int, text: str = "") -> bytes:
    """Return the line for a frame, with its line feed. The text must be printable ASCII."""
    body = f"{mark}{number} {text}".encode()
    if not printable(body):
        raise ValueError("a frame holds printable ASCII only")
    return body + _tail(body) + b"\n"


def decode(line: bytes) -> tuple[str, int, str] | None:
    """Return the mark, number and text of a line, given without its ending.

    Return None if it is no valid frame.
    """
    body = line[:-_TAIL]
    if len(body) < 3 or line[-_TAIL:] != _tail(body) or not printable(body):
        return None
    head, space, text = body.decode().partition(" ")
    if not (space and head[1:].isdigit() and head[0] in MARKS):
        return None
    return head[0], int(head[1:]), text


def printable(line: bytes) -> bool:
    return not line or (min(line) >= 0x20 and max(line) <= 0x7E)
