"""Reading and replacing a lab's lab.toml."""

from pathlib import Path

from t90.config.lab import EMULATOR, LabConfig
from t90.config.recipe import Recipe
from t90.errors import InputError
from t90.files.checking import checked
from t90.files.toml import read_toml
from t90.instruments.board.driver import check_board_channels

SETTINGS = "lab.toml"


def read_lab_file(path: Path, warnings: list[str]) -> LabConfig:
    document = read_toml(path, warnings)
    try:
        if isinstance(document.get("version"), int) and document["version"] > 1:
            raise InputError(
                f"is version {document['version']!r}, and this t90 reads version 1. Upgrade t90."
            )
        config = checked(LabConfig, document)
        check_board_channels(config)
        for point, values in config.recipes.items():
            checked(Recipe, values, ("recipes", point))
        if "Al" in config.cells and config.recipe("Al").melt_above_K > 5:
            raise InputError("recipes: melt_above_K must be at most 5 for Al, which attacks its crucible.")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    warnings += [
        f"{path}: the idle_C of {name}, {source.idle_C:g} °C, is above its range, so {source.resting_C:g} °C is used."
        for name, source in config.sources.items()
        if source.resting_C != source.idle_C
    ]
    return config


def still_real_warnings(config: LabConfig, port: str | None) -> list[str]:
    """Warn of the instruments that stay real although the user has asked for the emulator."""
    instruments = {"the readout": config.readout, **config.sources}
    real = [name for name, settings in instruments.items() if settings.port and settings.port != EMULATOR]
    if port != EMULATOR or not real:
        return []
    return [f"--port emulator replaces only the board. These still use their own ports: {', '.join(real)}."]


def replace_lab_file(path: Path, text: str) -> None:
    """Replace lab.toml with this text, if the text is valid. A failure leaves the old file as it was."""
    draft = path.with_name(path.name + ".new")
    try:
        draft.write_text(text, encoding="utf-8")
        read_lab_file(draft, [])
        draft.replace(path)
    except InputError as error:
        draft.unlink()
        raise InputError(str(error).removeprefix(f"{draft}: ")) from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). Check the folder and the disk."
        ) from None
