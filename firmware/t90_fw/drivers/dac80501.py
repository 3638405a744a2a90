"""Driver for the TI DAC80501Z 16-bit DAC (data sheet SBAS794). The chip cannot be read back over SPI."""

from t90_fw.drivers.spi_device import SpiDevice

# This halves the reference and doubles the output, for a span of 2.5 V. With an undivided reference, the chip
# gives 0 V on a 3.3 V supply.
_SPAN = b"\x04\x01\x01"


class Dac80501:
    def __init__(self, device: SpiDevice) -> None:
        self._device = device
        self._frame = bytearray(b"\x08\x00\x00")

    def write(self, code: int) -> None:
        self._device.exchange(_SPAN)  # This is sent every time, because a brown-out cannot be detected.
        self._frame[1] = code >> 8
        self._frame[2] = code & 0xFF
        self._device.exchange(self._frame)
