"""A Modbus RTU client. Its calls are generators that yield the milliseconds to wait."""

import struct

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from machine import UART

_READ = 3
_WRITE_ONE = 6
_WRITE_MANY = 16
_POLL_MS = 15  # From 4800 baud up, this is longer than the 3.5 characters that separate two frames.
_TIMEOUT_MS = 600


class ModbusError(Exception):
    """The device did not reply, sent a damaged reply, or refused the request."""


def crc(data: bytes) -> bytes:
    value = 0xFFFF
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ 0xA001 if value & 1 else value >> 1
    return struct.pack("<H", value)


class Modbus:
    def __init__(self, uart: "UART") -> None:
        self._uart = uart

    def set_baud(self, baud: int) -> None:
        self._uart.init(baudrate=baud, bits=8, parity=None, stop=1, timeout=0)

    def read(self, device_address: int, address: int, words: int) -> "Generator[int, None, bytes]":
        request = struct.pack(">BBHH", device_address, _READ, address, words)
        reply = yield from self._exchange(request, request[:2] + bytes((2 * words,)), 2 * words)
        return reply

    def write_word(self, device_address: int, address: int, value: int) -> "Generator[int, None, None]":
        request = struct.pack(">BBHH", device_address, _WRITE_ONE, address, value)
        yield from self._exchange(request, request, 0)

    def write(self, device_address: int, address: int, data: bytes) -> "Generator[int, None, None]":
        request = (
            struct.pack(">BBHHB", device_address, _WRITE_MANY, address, len(data) // 2, len(data)) + data
        )
        yield from self._exchange(request, request[:6], 0)

    def _exchange(self, request: bytes, head: bytes, length: int) -> "Generator[int, None, bytes]":
        """Send a request, and return the `length` bytes that follow `head` in its reply."""
        yield _POLL_MS // 2
        self._uart.read()  # This discards any late reply to the previous request.
        self._uart.write(request + crc(request))
        reply = b""
        for _ in range(_TIMEOUT_MS // _POLL_MS):
            yield _POLL_MS
            reply += self._uart.read() or b""
            if len(reply) >= len(head) + length + 2 or (len(reply) >= 5 and reply[1] & 0x80):
                break
        if (
            len(reply) != len(head) + length + 2
            or not reply.startswith(head)
            or reply[-2:] != crc(reply[:-2])
        ):
            raise ModbusError
        return reply[len(head) : -2]
