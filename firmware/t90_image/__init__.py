"""Builds the firmware image: the files that go on a Raspberry Pi Pico 2.

This package runs on the PC. It is not itself a part of the image.
"""

import subprocess
import tempfile
from functools import cache
from importlib.resources import files
from pathlib import Path

__all__ = ["add_package", "build"]

_PACKAGES = ("t90_core", "t90_fw")


def build(folder: Path) -> None:
    """Write the image into a folder: the compiled packages `t90_core` and `t90_fw`, and `main.py`.

    Args:
        folder: The folder that stands for the root of the board's flash. It is created if it is missing.
    """
    for package in _PACKAGES:
        add_package(folder, package)
    (folder / "main.py").write_bytes(_main_script().read_bytes())


def add_package(folder: Path, package: str) -> None:
    """Compile each module of an installed package for MicroPython, and write it into an image.

    Args:
        folder: The image's folder.
        package: The name by which the package is imported, such as "t90_core".
    """
    source_folder = Path(str(files(package)))
    for source in sorted(source_folder.rglob("*.py")):
        if source == source_folder / "main.py":
            continue  # The board looks for this script at the root of its flash, and as source text.
        name = Path(*package.split("."), source.relative_to(source_folder))
        target = (folder / name).with_suffix(".mpy")
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(_compile(name.as_posix(), source.read_text("utf-8")))


def _main_script() -> Path:
    """Return the path of `main.py`. A wheel has it inside `t90_fw`, and a checkout has it beside `t90_fw`."""
    firmware = Path(str(files("t90_fw")))
    if (firmware / "main.py").exists():
        return firmware / "main.py"
    return firmware.parent / "main.py"


@cache
def _compile(name: str, text: str) -> bytes:
    """Return a module's bytecode. It keeps `name` and the line numbers, so a stored exception can cite them."""
    import mpy_cross

    mpy_cross.fix_perms()
    with tempfile.TemporaryDirectory() as scratch:
        source, target = Path(scratch, "in.py"), Path(scratch, "out.mpy")
        source.write_text(text, "utf-8")
        subprocess.run([mpy_cross.mpy_cross, "-s", name, "-o", target, source], check=True)
        return target.read_bytes()
