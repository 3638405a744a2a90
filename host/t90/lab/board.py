"""Connecting to a board by the name of its port, which may be "emulator"."""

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
    """Connect to a t90 board, without a lab.

    Args:
        port: A serial port such as "COM3" or "/dev/ttyACM0", or a pyserial URL. "emulator" starts an emulated
            board with a display and buttons. By default, t90 uses the only Raspberry Pi Pico that is plugged in.

    Returns:
        A session. Its `command(text)` sends one SCPI command and gives the reply. `load_field` and `fetch_field`
        take a session too. Close it after use, or use it in a `with` block.

    Raises:
        T90Error: The port cannot be opened, or no t90 board answers on it.

    Example:
        >>> with t90.connect("emulator") as session:
        ...     t90.load_field(session, standard_ohm=100)
        ['Standard resistor: 100.0000000 Ω.']
    """
    if port == EMULATOR:
        from t90.emulation import Emulator

        return Emulator(equipment="field").connect()
    return open_session(port)
