"""The errors and warnings that t90 raises on purpose. Each message names the cause and the remedy."""

import logging
import threading
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from t90.notices import Notice

# All threads share Python's handling of warnings, so only one at a time may change it.
_CATCHING = threading.RLock()

library_log = logging.getLogger("t90.libraries")  # for the warnings of NumPy and other libraries
library_log.addHandler(logging.NullHandler())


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


def take_warning(message: Warning | str, filename: str, line: int, notices: list[Notice]) -> None:
    """Add a `T90Warning` to the notices, once. Any other warning is meant for programmers, and goes to the log."""
    if isinstance(message, T90Warning):
        text = message.args[0]
        if text not in notices:
            notices.append(text if isinstance(text, Notice) else Notice(str(text)))
    else:
        library_log.warning("%s at %s:%d: %s", type(message).__name__, filename, line, message)


@contextmanager
def caught_warnings() -> Iterator[list[Notice]]:
    """Give a list that collects each `T90Warning` that this thread raises in the block."""
    notices: list[Notice] = []
    thread = threading.get_ident()
    with _CATCHING, warnings.catch_warnings(action="always", category=T90Warning):
        show_outside = warnings.showwarning

        def show(
            message: Warning | str, category: type[Warning], filename: str, line: int, *rest: Any
        ) -> None:
            if threading.get_ident() == thread:
                take_warning(message, filename, line, notices)
            else:
                show_outside(message, category, filename, line, *rest)

        warnings.showwarning = show  # type: ignore[assignment]
        yield notices


def not_yet_said(notices: Iterable[Notice], said: Sequence[str]) -> list[Notice]:
    """Leave out each notice that is already in `said`, alone or as part of a longer sentence."""
    return [notice for notice in notices if not any(notice in text for text in said)]


def as_sentence(reason: str) -> str:
    """End the text with a full stop, unless it already ends with a full stop or a question mark."""
    return reason if reason.endswith((".", "?")) else f"{reason}."
