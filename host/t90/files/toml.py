"""The one reader of users' TOML files."""

import re
import tomllib
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from t90.errors import InputError
from t90.files.decoding import read_text

_MAX_BYTES = 1_000_000
# What a word processor or a PDF makes of plain signs.
_PLAIN = str.maketrans({"−": "-", "–": "-", "“": '"', "”": '"', "\xa0": " ", "\u202f": " "})

if TYPE_CHECKING:
    from t90.config.checking import Model


def read_toml(path: str | PathLike[str], warnings: list[str]) -> dict[str, Any]:
    """A TOML file in any usual encoding. A guessed encoding is added to `warnings`."""
    text = read_text(path, warnings, _MAX_BYTES)
    try:
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            return tomllib.loads(text.translate(_PLAIN))
    except (ValueError, RecursionError) as error:
        place = re.search(r"at line (\d+)", str(error))
        line = f" in {text.split(chr(10))[int(place[1]) - 1].strip()[:80]!r}" if place else ""
        raise InputError(
            f"{path}: is not valid TOML: {error}{line}. Write each key once, numbers as a = -1.2e-4 with a "
            "decimal point and no spaces, and text in quotation marks."
        ) from None


def read_model(model: "type[Model]", path: Path, warnings: list[str]) -> "Model":
    from t90.config.checking import checked  # a probe file must load without pydantic

    document = read_toml(path, warnings)
    try:
        return checked(model, document)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
