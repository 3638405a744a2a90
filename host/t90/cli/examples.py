"""t90 examples"""

from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from t90.errors import InputError


def examples(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Copy the files to this folder.")] = Path(
        "examples"
    ),
) -> None:
    """Copy the published data and the sample files that the manual uses.

    No existing file is overwritten.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        new = [file for file in (files("t90") / "examples").iterdir() if not (folder / file.name).exists()]
        for file in new:
            (folder / file.name).write_bytes(file.read_bytes())
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}). Name another folder.") from None
    done = f"Wrote {len(new)} files to {folder}." if new else f"All the files are in {folder} already."
    print(f"{done} Its README.md says what they are.")
