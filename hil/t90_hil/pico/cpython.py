"""Runs the firmware in this interpreter, with its hardware imports answered by the emulator."""

import builtins
from importlib.resources import files
from types import SimpleNamespace
from typing import Any

from t90_fw.app import App
from t90_hil.guest.modules import hardware_modules
from t90_hil.pico.peripherals import Crash, Peripherals
from t90_hil.pico.single import SingleImporter


class CPython:
    def __init__(self, pico: Peripherals, single_precision: bool = False) -> None:
        self._single_precision = single_precision
        self._pico = pico
        self._app: App | None = None

    def boot(self) -> None:
        """As main.py does. Each boot gets its own copy of the board module, so rigs can stand side by side."""
        hardware = hardware_modules(self._pico, {}) | {"gc": SimpleNamespace(collect=lambda: None)}
        if self._single_precision:
            load = SingleImporter(hardware)
            board, app = load("t90_fw.board").Board(), load("t90_fw.app").App
        else:
            board, app = _board(hardware), App
        self._app = None if board.service_requested() else app(board)

    def step(self) -> bool:
        if self._app is not None:
            try:
                self._app.step()
            except Crash:
                self._app = None
        return self._app is not None

    def close(self) -> None:
        pass


def _board(hardware: dict[str, object]) -> Any:
    def import_(name: str, *arguments: Any) -> object:
        return hardware.get(name) or __import__(name, *arguments)

    source = files("t90_fw") / "board.py"
    module: dict[str, Any] = {
        "__name__": "t90_fw.board",
        "__builtins__": vars(builtins) | {"__import__": import_},
    }
    exec(compile(source.read_bytes(), str(source), "exec"), module)
    return module["Board"]()
