"""Numbered records for the host. A ring buffer keeps them, so that the host can request any that it missed."""

import struct

from t90_core import frames, records

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

CAPACITY = 640  # This many records cover a quarter of an hour.
WINDOW = 16  # At most this many records are sent ahead of the host's acknowledgement.

_SLOT_BYTES = 34
_LAYOUTS = {records.READING: "<qBiBBqqH", records.ZONES: "<qBBiiiiHHH"}


class Stream:
    def __init__(self) -> None:
        self._ring = bytearray(CAPACITY * _SLOT_BYTES)
        self.clear()

    def clear(self) -> None:
        self._sent = 0
        self._acknowledged = 0
        self._on = False
        self.count = 0

    @property
    def oldest(self) -> int:
        return max(0, self.count - CAPACITY)

    def add(self, kind: str, fields: "Sequence[int]") -> None:
        start = self.count % CAPACITY * _SLOT_BYTES
        self._ring[start] = ord(kind)
        struct.pack_into(_LAYOUTS[kind], self._ring, start + 1, *fields)
        self.count += 1

    def start(self, number: int) -> int:
        """Start sending at this record, or at the nearest one that is still kept.

        Return that record's number.
        """
        self._on = True
        self._sent = self._acknowledged = min(max(number, self.oldest), self.count)
        return self._sent

    def stop(self) -> None:
        self._on = False

    def acknowledge(self, number: int) -> None:
        """Note that the host has received every record before this one."""
        if self._acknowledged < number <= self._sent:
            self._acknowledged = number

    def next_frame(self) -> bytes | None:
        if self._sent == self.count or not self._on or self._sent - self._acknowledged >= WINDOW:
            return None
        number = max(self._sent, self.oldest)
        start = number % CAPACITY * _SLOT_BYTES
        kind = chr(self._ring[start])
        fields = struct.unpack_from(_LAYOUTS[kind], self._ring, start + 1)
        self._sent = number + 1
        return frames.encode(frames.RECORD, number, kind + "," + ",".join(map(str, fields)))
