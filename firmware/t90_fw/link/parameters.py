"""Parsers of SCPI parameters.

Each takes the text of one parameter and returns its value, or raises ScpiError.
"""

from t90_fw.settings import CHANNELS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

NOT_A_NUMBER = "9.91E37"

_MESSAGES = {
    -101: "Invalid character",
    -104: "Data type error",
    -108: "Parameter not allowed",
    -109: "Missing parameter",
    -113: "Undefined header",
    -221: "Settings conflict",
    -222: "Data out of range",
    -224: "Illegal parameter value",
    -230: "Data corrupt or stale",
    -250: "Mass storage error",
    -314: "Save/recall memory lost",
    -350: "Queue overflow",
    -363: "Input buffer overrun",
}
_LARGEST_EXPONENT = 40


class ScpiError(Exception):
    def __init__(self, code: int, detail: str = "") -> None:
        super().__init__(code)
        self.code = code
        self.text = _MESSAGES[code] + (";" + detail[:90].replace('"', "'") if detail else "")


def decimal(value: int, places: int) -> str:
    """Return the text of value × 10^-places, with every digit kept."""
    digits = str(abs(value))
    digits = "0" * (places + 1 - len(digits)) + digits
    return ("-" if value < 0 else "") + digits[:-places] + "." + digits[-places:]


def _unsigned(text: str) -> str:
    return text[1:] if text[:1] in ("+", "-") else text


def _scaled(text: str, places: int) -> int:
    """Return a decimal number × 10^places, rounded.

    It uses no float, because the board's have only seven digits.
    """
    mantissa, marker, exponent = text.upper().partition("E")
    whole, _, fraction = _unsigned(mantissa).partition(".")
    if not (whole + fraction).isdigit() or (marker and not _unsigned(exponent).isdigit()):
        raise ScpiError(-104, "not a number: " + text)
    power = int(exponent) if marker else 0
    if abs(power) > _LARGEST_EXPONENT:
        raise ScpiError(-222, text)
    power += places - len(fraction)
    value: int = int(whole + fraction) * 10 ** max(power, 0)
    divisor: int = 10 ** max(-power, 0)
    value = (value + divisor // 2) // divisor
    return -value if mantissa[0] == "-" else value


def number(low: float, high: float) -> "Callable[[str], float]":
    """Return a parser of a number from `low` to `high`."""

    def parse(text: str) -> float:
        millionths = _scaled(text, 6)
        if not round(low * 1000) * 1000 <= millionths <= round(high * 1000) * 1000:
            raise ScpiError(-222, f"{text} is not from {low:g} to {high:g}")
        return millionths / 1_000_000

    return parse


def billionths(low: str, high: str, unit: str) -> "Callable[[str], int]":
    """Return a parser that gives a quantity exactly, in billionths of `unit`, such as nanoamperes.

    The unit may follow the number. A current may also be given in MA or UA.
    """

    def parse(text: str) -> int:
        digits, places = text.upper(), 9
        if digits.endswith(unit):
            digits = digits[: -len(unit)]
            if unit == "A" and digits[-1:] in ("M", "U"):
                digits, places = digits[:-1], 6 if digits[-1] == "M" else 3
        value = _scaled(digits.strip(), places)
        if not _scaled(low, 9) <= value <= _scaled(high, 9):
            raise ScpiError(-222, f"{text} is not from {low} to {high} {unit}")
        return value

    return parse


def count(text: str) -> int:
    if not text.isdigit():
        raise ScpiError(-104, "not a whole number: " + text)
    return int(text)


def choice(words: "Sequence[object]") -> "Callable[[str], str]":
    """Return a parser that accepts one of these words, and gives it in capitals."""
    names = [str(word).upper() for word in words]

    def parse(text: str) -> str:
        if text.upper() not in names:
            raise ScpiError(-224, text + " is none of " + " ".join(names))
        return text.upper()

    return parse


def switch(text: str) -> bool:
    return choice(("ON", "OFF", 1, 0))(text) in ("ON", "1")


def channels(text: str) -> list[int]:
    """Parse a list of channels, such as (@1), (@1,3) or (@1:4)."""
    if not (text.startswith("(@") and text.endswith(")")):
        raise ScpiError(-104, "write channels as (@1), (@1,2) or (@1:4)")
    listed: list[int] = []
    for item in text[2:-1].split(","):
        ends = [count(end.strip()) for end in item.split(":", 1)]
        if not 1 <= ends[0] <= ends[-1] <= CHANNELS:
            raise ScpiError(-222, f"the channels are 1 to {CHANNELS}")
        listed.extend(range(ends[0], ends[-1] + 1))
    if len(listed) != len(set(listed)):
        raise ScpiError(-224, "a channel is listed twice")
    return listed
