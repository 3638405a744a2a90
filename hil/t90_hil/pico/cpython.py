"""Runs the firmware in this interpreter, with its hardware imports answered by the emulator."""

import builtins
import traceback
from importlib.resources import files
from pathlib import Path
from typing import Any, TextIO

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
        """Start the firmware as main.py does.

        Each boot gets its own copy of the board module, so that several rigs can exist at once.
        """
        hardware = hardware_modules(self._pico, _print_exception)
        if self._single_precision:
            load = SingleImporter(hardware)
            board, app = load("t90_fw.board").Board(), load("t90_fw.app").App
        else:
            board, app = _board(hardware), App
        self._app = None
        try:
            self._app = None if board.service_requested() else app(board)
        except Crash as crash:
            board.stop_for(crash)

    def step(self) -> bool:
        if self._app is not None:
            try:
                self._app.step()
            except Crash:
                self._app = None
        return self._app is not None

    def close(self) -> None:
        pass


def _print_exception(error: BaseException, file: TextIO) -> None:
    """Write a traceback as MicroPython does: with no source lines, and with each path starting at its package."""
    for frame in traceback.extract_tb(error.__traceback__):
        parts = Path(frame.filename).parts
        start = max((at for at, part in enumerate(parts) if part.startswith("t90_")), default=0)
        file.write(f'  File "{"/".join(parts[start:])}", line {frame.lineno}, in {frame.name}\n')
    file.write(f"{type(error).__name__}: {error}\n")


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
