"""Numbers on the command line, which may carry a unit."""

from t90.errors import InputError

# With these settings, a command takes -40 as a value and not as an option.
NEGATIVES = {"ignore_unknown_options": True}
_NAMES = {"ohm": "ohms", "C": "°C", "um": "µm", None: "plain numbers"}


def number(text: str, unit: str | None) -> float:
    """Read a number, and convert it to `unit`: one of the table reader's units, K or Pa.

    The table reader is slow to load, so it is imported only for a number that is not plain.
    """
    try:
        return float(text.replace("_", "?"))
    except ValueError:
        from t90.files.numbers import parse_number
        from t90.files.units import Conversion, conversion

    try:
        value, given_unit = parse_number(text, None if "," in text else ".")
        if to_unit := conversion(given_unit, unit) if given_unit else Conversion():
            return value * to_unit.scale + to_unit.offset
    except ValueError:
        pass
    if text.startswith("--"):
        raise InputError(f"there is no option {text}. See the command's --help.")
    raise InputError(
        f"{text[:60]!r} is not a value in {_NAMES.get(unit, unit)}. Write it as 25.5, with a "
        "decimal point and spaces between values."
    )
