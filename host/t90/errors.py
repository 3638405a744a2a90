"""Failures that are expected. Each message names the cause and the remedy."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager


class T90Error(Exception):
    """A run or a check failed. The command line exits with 1."""


class InputError(T90Error, ValueError):
    """A value, option or file cannot be used. The command line exits with 2."""


class T90Warning(UserWarning):
    """A result was produced, but deserves a second look."""


@contextmanager
def caught_warnings() -> Iterator[list[str]]:
    """A list that holds, once the block has ended, each T90Warning raised in it."""
    texts: list[str] = []
    with warnings.catch_warnings(record=True, action="always", category=T90Warning) as caught:
        yield texts
    texts += dict.fromkeys(str(warning.message) for warning in caught)


def as_sentence(reason: str) -> str:
    """With a full stop, unless it has an ending of its own."""
    return reason if reason.endswith((".", "?")) else f"{reason}."
