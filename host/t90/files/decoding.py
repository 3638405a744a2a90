"""Reading users' files as text, whatever encoding they were saved in."""

import codecs
from os import PathLike

from t90.errors import InputError

MAX_BYTES = 200_000_000

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_WESTERN_SIGNS = set("°µ±²³·×–—‘’“”€\xa0")


def read_bytes(path: str | PathLike[str], max_bytes: int = MAX_BYTES) -> bytes:
    """Read the content of a file, or raise an InputError that says why it cannot be read."""
    try:
        with open(path, "rb") as file:
            oversize = file.seekable() and file.seek(0, 2) > max_bytes
            if file.seekable():
                file.seek(0)
            data = b"" if oversize else file.read(max_bytes + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check its name and folder.") from None
    except OSError as error:
        raise InputError(
            f"{path}: the file cannot be read ({error.strerror}). Name a file that you may read, "
            "and close it in any program that locks it."
        ) from None
    if oversize or len(data) > max_bytes:
        raise InputError(
            f"{path}: the file is larger than the limit of {max_bytes / 1e6:g} MB. Split the file."
        )
    return data


def read_text(path: str | PathLike[str], warnings: list[str], max_bytes: int = MAX_BYTES) -> str:
    """Read a file as text with LF line ends. If the encoding is a guess, that is added to `warnings`."""
    return decode(read_bytes(path, max_bytes), str(path), warnings)


def decode(data: bytes, source: str, warnings: list[str]) -> str:
    """Decode `data` to text with LF line ends. `source` is what messages call it."""
    encoding = _evident_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{source}: its {encoding} text is damaged at byte {error.start}. Save it again as UTF-8."
            ) from None
        encoding = _code_page(data)
        text = data.decode(encoding, errors="replace")
        warnings.append(
            f"{source}: the file is not UTF-8, and was read as {encoding}. If names look wrong, save it as UTF-8."
        )
    # DOS programs end a file with Ctrl-Z, and a logger that loses power leaves zeros.
    text = text.rstrip("\x1a\0")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"{source}: line {line} has a zero byte, so this is not text. Save it as UTF-8, CSV or xlsx."
        )
    return text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(data: bytes) -> str:
    sample = b"\n".join(line for line in data[:1_000_000].splitlines() if not line.isascii())[:20_000]
    # A lone ° or µ is too little for a statistical guess, and is by far the commonest case.
    western = sample.decode("cp1252", errors="replace")
    foreign = [letter for letter in western if not letter.isascii() and letter not in _WESTERN_SIGNS]
    if all(letter.isalpha() for letter in foreign) and 2 * len(foreign) < sum(map(str.isalpha, western)) / 2:
        return "cp1252"

    from charset_normalizer import from_bytes

    pages = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp437", "cp932", "gbk", "cp949", "big5"]
    best = from_bytes(sample, cp_isolation=pages).best()
    return best.encoding if best else "cp1252"
