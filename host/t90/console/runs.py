"""Naming a stored run. Every command takes its number either as an argument or with --run."""

from pathlib import Path
from typing import Annotated

import typer

from t90.errors import InputError

RunArgument = Annotated[
    int | None,
    typer.Argument(
        metavar="RUN",
        help="Use the run with this number, as `t90 runs` lists it. By default, t90 uses the last run that "
        "was not just live readings.",
    ),
]
RunOption = Annotated[
    int | None,
    typer.Option(
        "--run",
        metavar="N",
        help="Use the run with this number. This is another way to give the argument RUN.",
    ),
]


def one_run(argument: int | None, option: int | None) -> int | None:
    if argument is not None and option is not None and argument != option:
        raise InputError(f"two runs are named, {argument} and {option}. Name one.")
    return option if argument is None else argument


def run_or_file(word: Path | None, option: int | None) -> tuple[int | None, Path | None]:
    """Read an argument that names a run or a file. A whole number names a run, unless a file has that name."""
    if word is not None and _is_number(str(word)) and not word.is_file():
        return one_run(int(str(word)), option), None
    return option, word


def run_and_new_name(
    first: str | None, second: str | None, option: int | None
) -> tuple[int | None, str | None]:
    """Read two arguments, of which one may be a run and the other the name of something to write."""
    if first is None or second is None:
        if first is not None and option is None and _is_number(first):
            return int(first), None
        return option, first
    if not (_is_number(first) or _is_number(second)):
        raise InputError(f"neither {first!r:.40} nor {second!r:.40} is the number of a run. See `t90 runs`.")
    number, name = (first, second) if _is_number(first) else (second, first)
    return one_run(int(number), option), name


def _is_number(word: str) -> bool:
    return word.isascii() and word.isdigit() and len(word) < 19
