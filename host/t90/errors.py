"""Failures that are expected. Each message names the cause and the remedy."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from t90.notices import Notice


class T90Error(Exception):
    """A run or a check failed. The command line exits with 1."""


class InputError(T90Error, ValueError):
    """A value, option or file cannot be used. The command line exits with 2."""


class T90Warning(UserWarning):
    """A result was produced, but deserves a second look."""


@contextmanager
def caught_warnings() -> Iterator[list[Notice]]:
    """Give a list that holds, once the block has ended, each warning that was raised in it."""
    notices: list[Notice] = []
    with warnings.catch_warnings(record=True, action="always", category=T90Warning) as caught:
        yield notices
    for warning in caught:
        said = warning.message.args[0] if isinstance(warning.message, T90Warning) else warning.message
        if str(said) not in notices:
            notices.append(said if isinstance(said, Notice) else Notice(str(said)))


def as_sentence(reason: str) -> str:
    """With a full stop, unless it has an ending of its own."""
    return reason if reason.endswith((".", "?")) else f"{reason}."
