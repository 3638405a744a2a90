"""Failures that are expected. Each message names the cause and the remedy."""


class T90Error(Exception):
    """A run or a check failed. The command line exits with 1."""


class InputError(T90Error, ValueError):
    """A value, option or file cannot be used. The command line exits with 2."""


class T90Warning(UserWarning):
    """A result was produced, but deserves a second look."""
