"""The files that go on a Pico, compiled. The emulator runs the very image that is deployed."""

import subprocess
from importlib.resources import files
from pathlib import Path

_FORWARDING_MAIN = "from t90_hil.guest.forward import run\n\nrun('firmware_main')\n"


def build(folder: Path, *, forwarding: bool = False) -> None:
    """With `forwarding`, main.py starts the firmware with its hardware forwarded to an emulator."""
    import mpy_cross

    mpy_cross.fix_perms()
    for package in ("t90_core", "t90_fw", "t90_hil.guest") if forwarding else ("t90_core", "t90_fw"):
        home = Path(str(files(package)))
        for source in sorted(set(home.rglob("*.py")) - {home / "main.py"}):
            name = Path(*package.split("."), source.relative_to(home))
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            compiled = (folder / name).with_suffix(".mpy")
            subprocess.run(
                [mpy_cross.mpy_cross, "-O3", "-s", name.as_posix(), "-o", compiled, source], check=True
            )

    firmware = Path(str(files("t90_fw")))
    main = (
        firmware / "main.py" if (firmware / "main.py").exists() else firmware.parent / "main.py"
    )  # in a checkout
    (folder / ("firmware_main.py" if forwarding else "main.py")).write_bytes(main.read_bytes())
    if forwarding:
        (folder / "t90_hil" / "__init__.py").touch()
        (folder / "main.py").write_text(_FORWARDING_MAIN)
