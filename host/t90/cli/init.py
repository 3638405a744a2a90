"""t90 init"""

from pathlib import Path
from typing import Annotated

import typer

from t90.console.options import SeedOption, equipment_of
from t90.errors import InputError


def init(
    folder: Annotated[
        Path | None,
        typer.Argument(
            metavar="DIR", help="Make the lab in this folder. By default, it is the current folder."
        ),
    ] = None,
    lab: Annotated[
        Path,
        typer.Option(
            "--lab",
            metavar="DIR",
            help="Make the lab in this folder. This is another way to give the argument DIR.",
        ),
    ] = Path(),
    emulator: Annotated[
        bool,
        typer.Option(
            "--emulator",
            help="Make an emulated lab, in which you can practise without hardware. By default, it has "
            "SPRTs and fixed-point cells.",
        ),
    ] = False,
    comparison: Annotated[
        bool,
        typer.Option("--comparison", help="Give the emulated lab Pt100s and baths. It needs --emulator."),
    ] = False,
    infrared: Annotated[
        bool,
        typer.Option(
            "--infrared",
            help="Give the emulated lab a blackbody and an infrared thermometer. It needs --emulator.",
        ),
    ] = False,
    seed: SeedOption = 0,
) -> None:
    """Make a new lab: a folder with a commented lab.toml that describes your equipment."""
    from t90.lab.folder import Lab
    from t90.lab.settings import SETTINGS

    if folder and lab != Path() and folder != lab:
        raise InputError(f"two folders are named, {folder} and {lab}. Name one.")
    config = None
    equipment = equipment_of(comparison=comparison, infrared=infrared)
    if (comparison or infrared) and not emulator:
        raise InputError(f"--{equipment} goes with --emulator. Every lab.toml has room for that equipment.")
    if emulator:
        from t90.emulation import Emulator

        config = Emulator(seed, equipment=equipment).config()
    with Lab.create(folder or lab, config) as made:
        advice = "Run" if emulator else "Enter your own equipment there, then run"
        print(f"Wrote {made.folder / SETTINGS}. {advice} `t90` in that folder.")
