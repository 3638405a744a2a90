"""Driver for the TI ADS1262 or ADS1263 32-bit ADC (data sheet SBAS661).

It takes one settled conversion at a time.
"""

import struct

from t90_core import records
from t90_fw.drivers.spi_device import SpiDevice

FULL_SCALE = 1 << 31
REFERENCE_V = 2.5
GAINS = (1, 2, 4, 8, 16, 32)

RESET_MS = 10
REFERENCE_SETTLING_MS = 50
# These times are the filter's latency plus the start delay, with 2 % added for a slow oscillator.
CONVERSION_MS = 216
QUICK_CONVERSION_MS = 63

_RESET = b"\x06"
_READ_DATA = b"\x12\x00\x00\x00\x00\x00\x00"
# These are the registers from POWER onwards. They clear the reset flag and switch the reference on; add the
# status and checksum bytes; select single conversions after a delay of 8.8 ms; and select the FIR filter,
# which rejects both 50 Hz and 60 Hz, with no sensor bias.
_SETUP = b"\x01\x05\x4b\x80"
_WRITE_SETUP = b"\x41\x03" + _SETUP
_READ_SETUP = b"\x20\x04\x00\x00\x00\x00\x00"
_RATE_5_SPS = 1
_RATE_20_SPS = 4

_NEW = 0x40
_REFERENCE_ALARM = 0x10
_AMPLIFIER_ALARMS = 0x0E
_RESET_FLAG = 0x01


class AdcError(Exception):
    """The ADC's result cannot be trusted. `fault` is the fault bit to set in the reading."""

    def __init__(self, fault: int) -> None:
        super().__init__(fault)
        self.fault = fault


class Ads1263:
    def __init__(self, device: SpiDevice) -> None:
        self._device = device
        # Write MODE2 and INPMUX, read them back, then START1.
        self._start = bytearray(b"\x45\x01\x00\x00\x25\x01\x00\x00\x08")
        self._echo = bytearray(len(self._start))
        self._reply = bytearray(len(_READ_DATA))
        self.overloaded = False

    def reset(self) -> None:
        """Reset the chip. The caller must then wait for RESET_MS."""
        self._device.exchange(_RESET)

    def configure(self) -> None:
        """Write and verify the settings. The caller must then wait for REFERENCE_SETTLING_MS."""
        self._device.exchange(_WRITE_SETUP)
        self._device.exchange(_READ_SETUP, self._reply)
        if self._reply[2] >> 5 > 1 or self._reply[3:] != _SETUP:
            raise AdcError(records.ADC_SILENT)

    def start(self, pair: int, gain: int, quick: bool = False) -> None:
        """Convert the voltage between AIN(2·pair) and AIN(2·pair + 1)."""
        sent, echo = self._start, self._echo
        sent[2] = GAINS.index(gain) << 4 | (_RATE_20_SPS if quick else _RATE_5_SPS)
        sent[3] = 0x22 * pair + 1
        self._device.exchange(sent, echo)
        # Register writes have no checksum, and a wrong input would give a plausible number, so they are
        # verified.
        if echo[6] != sent[2] or echo[7] != sent[3]:
            raise AdcError(records.ADC_SILENT)

    def read(self) -> int | None:
        """Return the new code, or None if it is not ready.

        This also sets `overloaded` for a code out of range.
        """
        reply = self._reply
        self._device.exchange(_READ_DATA, reply)
        status = reply[1]
        if (reply[2] + reply[3] + reply[4] + reply[5] + 0x9B) & 0xFF != reply[6]:
            raise AdcError(records.CHECKSUM)
        if status & _RESET_FLAG:
            raise AdcError(records.ADC_RESET)
        if not status & _NEW:
            return None
        if status & _REFERENCE_ALARM:
            raise AdcError(records.REFERENCE)
        code: int = struct.unpack_from(">i", reply, 2)[0]
        # Between 100 % and 105 % of the range, the code clips without an alarm.
        self.overloaded = bool(status & _AMPLIFIER_ALARMS) or not -FULL_SCALE < code < FULL_SCALE - 1
        return code
