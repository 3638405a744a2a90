"""Runs the firmware in this interpreter, with its hardware imports answered by the emulator."""

import builtins
from importlib.resources import files
from typing import Any

from t90_fw.app import App
from t90_hil.guest.modules import hardware_modules
from t90_hil.pico.peripherals import Peripherals


def boot(pico: Peripherals) -> App:
    """Each boot gets its own copy of the board module, so that rigs can stand side by side."""
    hardware = hardware_modules(pico)

    def import_(name: str, *arguments: Any) -> object:
        return hardware.get(name) or __import__(name, *arguments)

    source = files("t90_fw") / "board.py"
    module: dict[str, Any] = {
        "__name__": "t90_fw.board",
        "__builtins__": vars(builtins) | {"__import__": import_},
    }
    exec(compile(source.read_bytes(), str(source), "exec"), module)
    return App(module["Board"]())
