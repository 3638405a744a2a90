"""Driver for the source of the measuring current.

A DAC sets the current, which flows through a reversing switch, the standard resistor and one thermometer.
"""

from t90_fw.drivers.dac80501 import Dac80501

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import Pin

_SPAN_nA = 16_000_000
_CODES = 1 << 16


def _code(current_nA: int) -> int:
    return (current_nA * _CODES + _SPAN_nA // 2) // _SPAN_nA


def nearest_nA(current_nA: int) -> int:
    """Return the current that the source really gives when `current_nA` is requested."""
    return (_code(current_nA) * _SPAN_nA + _CODES // 2) // _CODES


class CurrentSource:
    def __init__(self, dac: Dac80501, enable: "Pin", reverse: "Pin", address: "list[Pin]") -> None:
        self._dac = dac
        self._enable = enable
        self._reverse = reverse
        self._address = address
        self._setting: tuple[int, int] | None = None

    def drive(self, channel: int, current_nA: int) -> bool:
        """Send a forward current through a channel.

        Return whether it has changed, and so needs time to settle.
        """
        if self._setting == (channel, current_nA):
            return False
        self._enable(0)  # Otherwise the new channel would briefly get the previous channel's current.
        self._reverse(0)
        for bit, pin in enumerate(self._address):
            pin((channel - 1) >> bit & 1)
        self._dac.write(_code(current_nA))
        self._enable(1)
        self._setting = (channel, current_nA)
        return True

    def reverse(self, reverse: bool) -> None:
        self._reverse(reverse)

    def off(self) -> None:
        self._enable(0)
        self._setting = None
        self._dac.write(0)
