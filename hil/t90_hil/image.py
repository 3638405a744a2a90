"""The image that the emulator runs under MicroPython: the production image, with the forwarding guest added."""

from pathlib import Path

import t90_image

_FORWARDING_MAIN = "from t90_hil.guest.forward import run\n\nrun('firmware_main')\n"


def build_forwarding(folder: Path) -> None:
    """Write an image whose firmware has its hardware calls forwarded to an emulator.

    Every file of the production image is kept byte for byte. Only its `main.py` is renamed, to
    `firmware_main.py`, and the new `main.py` starts that script through `t90_hil.guest.forward`.

    Args:
        folder: The folder that stands for the root of the board's flash.
    """
    t90_image.build(folder)
    t90_image.add_package(folder, "t90_hil.guest")
    (folder / "t90_hil" / "__init__.py").touch()
    (folder / "main.py").replace(folder / "firmware_main.py")
    (folder / "main.py").write_text(_FORWARDING_MAIN)
