"""The errors and warnings that t90 raises on purpose. Each message names the cause and the remedy."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from t90.notices import Notice


class T90Error(Exception):
    """The base class of every error that t90 raises on purpose.

    It is raised itself when a run or a check fails, and the command line then exits with status 1. The message
    names the cause and the remedy.

    Example:
        >>> try:
        ...     t90.find_plateau(range(1000), temperature_C=range(1000))  # a ramp, with no plateau
        ... except t90.T90Error as error:
        ...     print(type(error).__name__)
        NoPlateauError
    """


class InputError(T90Error, ValueError):
    """The error that is raised when a value, an option or a file cannot be used.

    It is both a `T90Error` and a `ValueError`. The command line exits with status 2.

    Example:
        >>> try:
        ...     t90.reference_ratio(1200)
        ... except t90.InputError as error:
        ...     print(error)
        1200 °C is outside the reference function's range, -259.3467 °C to 961.78 °C. Check the unit.
    """


class T90Warning(UserWarning):
    """The warning that is given when t90 has a result, but you should check it.

    It is issued through Python's `warnings` module, so you can filter it or turn it into an error.

    Example:
        >>> import warnings
        >>> probe = t90.load_probe("examples/probe_bsn.toml")
        >>> with warnings.catch_warnings(record=True, action="always", category=t90.T90Warning) as caught:
        ...     resistance_ohm = probe.resistance(-40)
        >>> print(caught[0].message)
        extrapolated below -38.8344 °C, where this probe's calibration ends.
    """


@contextmanager
def caught_warnings() -> Iterator[list[Notice]]:
    """Give a list that holds, once the block has ended, each warning that was raised in it."""
    notices: list[Notice] = []
    with warnings.catch_warnings(record=True, action="always", category=T90Warning) as caught:
        yield notices
    for warning in caught:
        message = warning.message.args[0] if isinstance(warning.message, T90Warning) else warning.message
        if str(message) not in notices:
            notices.append(message if isinstance(message, Notice) else Notice(str(message)))


def as_sentence(reason: str) -> str:
    """End the text with a full stop, unless it already ends with a full stop or a question mark."""
    return reason if reason.endswith((".", "?")) else f"{reason}."
