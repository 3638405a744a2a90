"""One chip on a shared SPI bus."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import SPI, Pin


class SpiDevice:
    def __init__(self, bus: "SPI", chip_select: "Pin") -> None:
        self._bus = bus
        self._chip_select = chip_select

    def exchange(self, sent: bytes | bytearray, received: bytearray | None = None) -> None:
        """Send bytes while the chip is selected. If `received` is given, fill it with the chip's reply."""
        self._chip_select(0)
        try:
            if received is None:
                self._bus.write(sent)
            else:
                self._bus.write_readinto(sent, received)
        finally:
            self._chip_select(1)
