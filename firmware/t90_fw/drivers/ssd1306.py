"""Driver for a Solomon SSD1306 display of 128 × 64 pixels on I²C.

It shows eight rows of 21 characters, and sends only the rows that change.
"""

from t90_fw.drivers.font import GLYPHS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from machine import I2C

COLUMNS = 21
INVERSE = "\x01"  # A row that begins with this character is shown dark on light.
# These commands switch the display off, select page addressing and the usual module's orientation and timing,
# start the charge pump, and switch the display on.
_SETUP = b"\x00\xae\x20\x02\x40\xa1\xc8\xa8\x3f\xd3\x00\xda\x12\xd5\x80\xd9\xf1\xdb\x30\x81\xff\xa4\xa6\x8d\x14\xaf"


class Ssd1306:
    def __init__(self, bus: "I2C", address: int) -> None:
        self._address = address
        self._bus = bus
        self._page = bytearray(129)
        # These are the rows on show. The list is empty until the display is set up.
        self._rows: list[str | bytes | None] = []

    def show(self, rows: "Sequence[str | bytes]") -> bool:
        """Show rows, each of which is text or columns of pixels.

        Return False if the display does not answer.
        """
        try:
            if not self._rows:
                self._bus.writeto(self._address, _SETUP)
                self._rows = [None] * 8
            for number in range(8):
                row = rows[number] if number < len(rows) else ""
                if type(row) is not type(self._rows[number]) or row != self._rows[number]:
                    self._bus.writeto(self._address, bytes((0, 0xB0 | number, 0, 0x10)))
                    self._bus.writeto(self._address, self._render(row))
                    self._rows[number] = row
        except OSError:
            self._rows = []
        return bool(self._rows)

    def _render(self, row: str | bytes) -> bytearray:
        page = self._page
        page[:] = b"\x40" + bytes(128)
        if isinstance(row, bytes):
            page[1 : 1 + len(row)] = row
            return page
        for place, character in enumerate(row.lstrip(INVERSE)[:COLUMNS]):
            start = 5 * (ord(character if " " <= character <= "z" else "?") - 32)
            page[2 + 6 * place : 7 + 6 * place] = GLYPHS[start : start + 5]
        if row.startswith(INVERSE):
            for column in range(1, 129):
                page[column] ^= 0xFF
        return page
