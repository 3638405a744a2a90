"""Numbers on the command line, which may carry a unit."""

from t90.errors import InputError

# Lets -40 through as a value, without the -- before it.
NEGATIVES = {"ignore_unknown_options": True}
_NAMES = {"ohm": "ohms", "C": "°C", "um": "µm", None: "plain numbers"}


def number(text: str, unit: str | None) -> float:
    """In one of the table reader's units, or in K or Pa. The reader is loaded only where it is needed."""
    try:
        return float(text.replace("_", "?"))
    except ValueError:
        from t90.files.numbers import parse_number
        from t90.files.units import Conversion, conversion

    try:
        value, stated = parse_number(text, None if "," in text else ".")
        if found := conversion(stated, unit) if stated else Conversion():
            return value * found.scale + found.offset
    except ValueError:
        pass
    if text.startswith("--"):
        raise InputError(f"there is no option {text}. See the command's --help.")
    raise InputError(
        f"{text[:60]!r} is not a value in {_NAMES.get(unit, unit)}. Write it as 25.5, with a "
        "decimal point and spaces between values."
    )
