"""Reaching a board by the name of its port, which may be "emulator"."""

from typing import TYPE_CHECKING

from t90.config.lab import EMULATOR, Emulation, LabConfig
from t90.instruments.board.connection import open_session
from t90.instruments.board.session import Session

if TYPE_CHECKING:
    from t90.emulation import Emulator


def emulator_of(config: LabConfig) -> "Emulator":
    """Start the emulator that a lab.toml describes."""
    from t90.emulation import Emulator

    return Emulator(**(config.emulator or Emulation()).model_dump())


def connect(port: str | None = None) -> Session:
    """A framed session with the board on a port or pyserial URL; by default, with the only Pico there is.

    The port "emulator" starts an emulated board with a display and buttons.
    """
    if port == EMULATOR:
        from t90.emulation import Emulator

        return Emulator(equipment="field").connect()
    return open_session(port)
