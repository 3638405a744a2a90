"""t90 firmware deploy"""

from pathlib import Path
from typing import Annotated

import typer

from t90.console.command import group
from t90.console.options import BoardOption
from t90.console.progress import progress

app = group("Install the firmware on a board.")


@app.command()
def deploy(
    port: BoardOption = None,
    dry_run: Annotated[
        bool,
        typer.Option(
            "--dry-run", help="Compile the firmware and list its files, but copy nothing to a board."
        ),
    ] = False,
    forwarding: Annotated[
        bool,
        typer.Option(
            "--forwarding",
            help="Install a test version that uses emulated hardware, for `t90 emulate --board`.",
        ),
    ] = False,
) -> None:
    """Compile the firmware, and copy it to a Raspberry Pi Pico 2.

    MicroPython must be installed on the Pico first. The settings that are stored on the board are kept.
    """
    from tempfile import TemporaryDirectory

    import t90_image
    from t90.config.lab import EMULATOR
    from t90.instruments.board import deploy as deployment
    from t90.instruments.ports import only_pico

    with TemporaryDirectory(prefix="t90-firmware-") as folder:
        image = Path(folder)
        with progress("Compiling"):
            if forwarding:
                from t90.emulation import build_forwarding_image

                build_forwarding_image(image)
            else:
                t90_image.build(image)
        sizes = {path.relative_to(image).as_posix(): path.stat().st_size for path in image.rglob("*.*")}
        summary = f"{len(sizes)} files of {sum(sizes.values()) / 1000:.0f} kB"
        if dry_run:
            print(*(f"{size:7}  {name}" for name, size in sorted(sizes.items())), sep="\n")
            print(f"Dry run: mpremote would copy these {summary} to {port or 'the only Pico'}, and reset it.")
            return
        if port == EMULATOR:
            print(
                f"Compiled {summary}. Nothing is copied, because the emulator always runs this same firmware."
            )
            return
        port = port or only_pico()
        print(f"Copying {summary} to {port} ...", flush=True)
        with progress("Copying"):
            deployment.deploy(port, image)
    print(f"Done. Next: t90 {'emulate --board' if forwarding else 'hil check --port'} {port}")
