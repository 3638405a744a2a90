"""Where results and warnings go."""

import json
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from t90.errors import InputError


def located(file: Path, message: str) -> str:
    return f"{file}{',' if message.startswith('row') else ':'} {message}"


@contextmanager
def about(file: Path) -> Iterator[None]:
    """The analysis knows no file, so name it in any refusal."""
    try:
        yield
    except InputError as error:
        raise InputError(located(file, str(error))) from None


def emit(
    values: Mapping[str, object], text: Callable[[], str], warnings: Sequence[str], *, as_json: bool
) -> None:
    """Print a result for scripts or for people, with its warnings on stderr."""
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
    if as_json:
        print(json.dumps({**values, "warnings": list(warnings)}, indent=2, allow_nan=False))
    else:
        print(text())
