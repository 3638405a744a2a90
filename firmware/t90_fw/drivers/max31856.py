"""Driver for the Maxim MAX31856 thermocouple converter (data sheet 19-7534).

It takes one conversion at a time, because each single conversion includes a test for an open circuit. In
continuous mode the chip tests only once in 3.8 s, and until then an open thermocouple looks like a shorted
one.
"""

from t90_core import records
from t90_fw.drivers.spi_device import SpiDevice

TYPES = "BEJKNRST"
CONVERSION_MS = 600  # This is the longest time that eight samples and the open-circuit test take.

_OPEN_TEST = 0x10
_ONE_SHOT = 0x40  # The chip clears this bit when the conversion is complete.
_REJECT_50_HZ = 0x01
_AVERAGE_OF_8 = 0x30
_OPEN = 0x01
_OUT_OF_RANGE = 0xC0
_OVERVOLTAGE = 0x02  # Conversions stop, and the chip keeps the last temperature.
_READ_ALL = bytes(17)


class Max31856:
    def __init__(self, device: SpiDevice) -> None:
        self._device = device
        self._reply = bytearray(len(_READ_ALL))
        self._mode = 0
        self._sensor = 0
        self.temperature_C = 0.0
        self.cold_junction_C = 0

    def configure(self, kind: str, mains_Hz: int) -> None:
        """Set the thermocouple type and the mains frequency, and start a conversion.

        A result is ready within CONVERSION_MS of this call, or of the last `read`.
        """
        self._mode = _OPEN_TEST | (_REJECT_50_HZ if mains_Hz == 50 else 0)
        self._sensor = _AVERAGE_OF_8 | TYPES.index(kind)
        self._restart()

    def _restart(self) -> None:
        # The filter and the averaging may be changed only while the chip is not converting.
        self._device.exchange(b"\x80\x00")
        self._device.exchange(bytes((0x80, self._mode & _REJECT_50_HZ, self._sensor)))
        self._convert()

    def _convert(self) -> None:
        self._device.exchange(bytes((0x80, self._mode | _ONE_SHOT)))

    def read(self) -> int:
        """Update `temperature_C` and return NO_TRIP.

        On a fault, keep the old value and return the fault's code.
        """
        reply = self._reply
        self._device.exchange(_READ_ALL, reply)
        # The chip has no ID and no checksum. Only its settings show that it is present and was not reset.
        if reply[1] & ~_ONE_SHOT != self._mode or reply[2] != self._sensor:
            self._restart()
            return records.SENSOR_STALE
        if not reply[1] & _ONE_SHOT:
            self._convert()
        status = reply[16]
        if status & (_OPEN | _OUT_OF_RANGE):
            return records.SENSOR_OPEN
        if status & _OVERVOLTAGE:
            return records.SENSOR_STALE
        code = reply[13] << 11 | reply[14] << 3 | reply[15] >> 5
        self.temperature_C = (code - (1 << 19) if code >> 18 else code) / 128
        self.cold_junction_C = reply[11] - 256 if reply[11] >> 7 else reply[11]
        return records.NO_TRIP
