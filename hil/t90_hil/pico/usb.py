"""The USB serial port as MicroPython presents it, including the behaviour that can stall a firmware."""

from random import Random

from t90_hil.clock import Clock

_DEVICE_BUFFER = 256
_HOST_BUFFER = 4096
_STALL_MS = 500
_LONGEST_REPEAT = 150


class Cable:
    """One direction of the link. Each of its `rates` is the probability of that error for one byte."""

    def __init__(self, random: Random) -> None:
        self._random = random
        self._recent = b""
        self.rates: dict[str, float] = {}  # "drop", "corrupt" and "repeat"

    def carry(self, data: bytes) -> bytes:
        random, rates, carried = self._random, self.rates, bytearray()
        for byte in data:
            self._recent = self._recent[1 - _LONGEST_REPEAT :] + bytes((byte,))
            if random.random() >= rates.get("drop", 0):
                carried.append(random.randrange(256) if random.random() < rates.get("corrupt", 0) else byte)
            if random.random() < rates.get("repeat", 0):
                carried += self._recent[-random.randint(1, _LONGEST_REPEAT) :]
        return bytes(carried)


class Usb:
    def __init__(self, clock: Clock, random: Random) -> None:
        self._clock = clock
        self.inward, self.outward = Cable(random), Cable(random)
        self.to_board = bytearray()
        self.to_host = bytearray()
        self.plugged = True
        self.host_open = False
        self.host_stalled = False
        self.host_asleep = False
        self._left_open = False  # The cable was pulled while the port was open, which leaves DTR set.
        self.interrupt_byte = 3
        self.stalled_ms = 0

    @property
    def suspended(self) -> bool:
        """Whether the bus is suspended.

        The port cannot sense the cable, so a pulled cable looks like a sleeping host.
        """
        return self.host_asleep and self.host_open if self.plugged else self._left_open

    def plug(self, plugged: bool) -> None:
        """Plug the cable in, or pull it out. In both cases the host must open the port again."""
        self._left_open = not plugged and (self.host_open or self._left_open)
        self.plugged, self.host_open = plugged, False

    def host_write(self, data: bytes) -> None:
        if not self.host_asleep:
            self.to_board += self.inward.carry(data) if self.inward.rates else data

    def host_waiting(self) -> int:
        return len(self.to_host) if self.host_open and not (self.host_stalled or self.host_asleep) else 0

    def host_read(self, size: int = _DEVICE_BUFFER + _HOST_BUFFER) -> bytes:
        data = bytes(self.to_host[: min(size, self.host_waiting())])
        del self.to_host[: len(data)]
        return data

    def waiting(self) -> int:
        return len(self.to_board)

    def read(self, size: int) -> bytes:
        if len(self.to_board) < size:
            raise RuntimeError("the firmware would block for ever on the serial port")
        data = bytes(self.to_board[:size])
        del self.to_board[:size]
        if self.interrupt_byte >= 0 and self.interrupt_byte in data:
            self.to_board.clear()
            raise KeyboardInterrupt
        return data

    def free_bytes(self) -> int:
        """Return how many bytes can be written without waiting."""
        size = _DEVICE_BUFFER if self.suspended else _DEVICE_BUFFER + _HOST_BUFFER
        return max(0, size - len(self.to_host))

    def writable(self) -> bool:
        """Return what a poll reports.

        While the bus is suspended, it reports True even if the buffer is full.
        """
        return len(self.to_host) < _DEVICE_BUFFER + _HOST_BUFFER or self.suspended

    def write(self, data: bytes) -> int:
        if not (self.host_open or self.suspended):
            self.to_host += data
            del self.to_host[:-_DEVICE_BUFFER]  # While the port is closed, new bytes replace the oldest.
            return len(data)
        taken = data[: self.free_bytes()]
        self.to_host += self.outward.carry(taken) if self.outward.rates else taken
        if len(taken) < len(data):
            self.stalled_ms += _STALL_MS
            self._clock.advance_to(self._clock.now_ms + _STALL_MS)
        return len(taken)
