"""The SSD1306 display at command level, on I²C. Scrolling is left out."""

from t90_fw.drivers.font import GLYPHS

ADDRESS = 0x3C
_ARGUMENTS = {0x21: 2, 0x22: 2} | dict.fromkeys(
    (0x20, 0x81, 0x8D, 0xA8, 0xAD, 0xD3, 0xD5, 0xD9, 0xDA, 0xDB), 1
)
_LETTERS = {GLYPHS[at : at + 5]: chr(32 + at // 5) for at in range(0, len(GLYPHS), 5)}
_SIGNS = str.maketrans("`^*", "°Ω●")


class Ssd1306:
    def __init__(self) -> None:
        self.memory = bytearray(b"\xa5" * 1024)  # The memory holds arbitrary data at power-on.
        self.answering = True
        self._settings = {0x20: 2, 0x8D: 0x10, 0xA0: 0, 0xA6: 0, 0xAE: 0, 0xC0: 0}
        self._command: list[int] = []
        self._columns, self._pages = (0, 127), (0, 7)
        self._column = self._page = 0

    def write(self, data: bytes) -> None:
        """Take the bytes of one I²C transaction, without the address."""
        while data:
            control, single = data[0], data[0] & 0x80
            body, data = (data[1:2], data[2:]) if single else (data[1:], b"")
            for byte in body:
                if control & 0x40:
                    self._store(byte)
                else:
                    self._execute(byte)

    def pixels(self) -> list[list[bool]]:
        """Return the pixels as the usual module shows them.

        Its picture is upright when both directions are mirrored.
        """
        settings = self._settings
        lit = bool(settings[0xAE] and settings[0x8D] & 0x04)
        rows = [
            [lit and bool(self.memory[y // 8 * 128 + x] >> y % 8 & 1 ^ settings[0xA6]) for x in range(128)]
            for y in range(64)
        ]
        return [row[:: 1 if settings[0xA0] else -1] for row in rows[:: 1 if settings[0xC0] else -1]]

    def text(self) -> list[str]:
        """Return each row as text, read with the firmware's glyphs.

        A pattern that is no glyph is given as ~, and an inverse row begins with ■.
        """
        rows = []
        for page in (self.memory[at : at + 128] for at in range(0, 1024, 128)):
            inverse = page[0] == 0xFF
            plain = bytes(byte ^ 0xFF for byte in page) if inverse else bytes(page)
            letters = "".join(_LETTERS.get(plain[at : at + 5], "~") for at in range(1, 127, 6))
            rows.append(("■" if inverse else "") + letters.rstrip().translate(_SIGNS))
        return rows

    def _store(self, byte: int) -> None:
        self.memory[self._page * 128 + self._column] = byte
        (left, right), (top, bottom), mode = self._columns, self._pages, self._settings[0x20]
        across = self._column + 1 if self._column < right else left
        down = self._page + 1 if self._page < bottom else top
        if mode == 2:
            self._column = (self._column + 1) % 128
        elif mode == 0:
            self._column, self._page = across, down if across == left else self._page
        else:
            self._page, self._column = down, across if down == top else self._column

    def _execute(self, byte: int) -> None:
        self._command.append(byte)
        first, *arguments = self._command
        if len(arguments) < _ARGUMENTS.get(first, 0):
            return
        self._command = []
        if first == 0x21:
            self._columns, self._column = (arguments[0] & 127, arguments[1] & 127), arguments[0] & 127
        elif first == 0x22:
            self._pages, self._page = (arguments[0] & 7, arguments[1] & 7), arguments[0] & 7
        elif arguments:
            self._settings[first] = arguments[0]
        elif first < 0x20:
            self._column = (
                self._column & 0x70 | first if first < 0x10 else self._column & 0x0F | (first & 7) << 4
            )
        elif first & 0xF8 == 0xB0:
            self._page = first & 7
        elif first & 0xF7 == 0xC0:
            self._settings[0xC0] = first >> 3 & 1
        else:
            self._settings[first & 0xFE] = first & 1
