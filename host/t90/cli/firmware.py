"""t90 firmware deploy"""

from pathlib import Path
from typing import Annotated

import typer

from t90.cli.options import BoardOption
from t90.cli.progress import progress

app = typer.Typer(help="Put the firmware on a board.", no_args_is_help=True, rich_markup_mode=None)


@app.command()
def deploy(
    port: BoardOption = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Compile and list the files; touch no board.")
    ] = False,
    forwarding: Annotated[
        bool, typer.Option("--forwarding", help="Make the Pico use an emulated lab: see t90 emulate --board.")
    ] = False,
) -> None:
    """Compile the firmware, and copy it to a Pico 2 that has MicroPython on it. Its settings are kept."""
    from tempfile import TemporaryDirectory

    from t90.link import deploy as deployment
    from t90.link.ports import only_pico

    if forwarding:
        from t90.emulation import build_forwarding_image as build_image
    else:
        from t90_image import build as build_image

    with TemporaryDirectory(prefix="t90-firmware-") as folder:
        image = Path(folder)
        with progress("Compiling"):
            build_image(image)
        sizes = {path.relative_to(image).as_posix(): path.stat().st_size for path in image.rglob("*.*")}
        summary = f"{len(sizes)} files of {sum(sizes.values()) / 1000:.0f} kB"
        if dry_run:
            print(*(f"{size:7}  {name}" for name, size in sorted(sizes.items())), sep="\n")
            print(f"Dry run: mpremote would copy these {summary} to {port or 'the only Pico'}, and reset it.")
            return
        port = port or only_pico()
        print(f"Copying {summary} to {port} ...", flush=True)
        with progress("Copying"):
            deployment.deploy(port, image)
    print(f"Done. Next: t90 {'emulate --board' if forwarding else 'hil check --port'} {port}")
