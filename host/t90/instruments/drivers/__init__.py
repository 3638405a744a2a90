"""The registry of drivers, by the name that lab.toml gives. Another package adds its own as an entry point."""

from importlib.metadata import entry_points
from typing import TypeVar

from t90.config.equipment import BOARD, Connection
from t90.errors import InputError
from t90.instruments.board.driver import BOARD_CAPABILITIES
from t90.instruments.drivers.fluke_1502a import Fluke1502A
from t90.instruments.drivers.fluke_1529 import Fluke1529
from t90.instruments.drivers.hart import Hart
from t90.instruments.drivers.manual import ManualReadout, ManualSource
from t90.instruments.drivers.millik import MilliK
from t90.instruments.interfaces import Capabilities
from t90.instruments.polled import PolledReadout, PolledSource

Driver = TypeVar("Driver")


def readout_driver(name: str) -> type[PolledReadout]:
    built_in = {"millik": MilliK, "fluke-1502a": Fluke1502A, "fluke-1529": Fluke1529, "manual": ManualReadout}
    return _find(name, built_in, "t90.readouts")


def source_driver(name: str) -> type[PolledSource]:
    return _find(name, {"hart": Hart, "manual": ManualSource}, "t90.heat_sources")


def _find(name: str, built_in: dict[str, type[Driver]], group: str) -> type[Driver]:
    if name in built_in:
        return built_in[name]
    installed = entry_points(group=group)
    if name not in installed.names:
        known = ", ".join(["board", *built_in, *installed.names])
        raise InputError(
            f"lab.toml: there is no driver {name!r:.40}. Use one of {known}, or install its package."
        )
    driver: type[Driver] = installed[name].load()
    return driver


def capabilities_of(readout: Connection) -> Capabilities:
    """Say what the readout of a lab.toml can do, without connecting to it."""
    return BOARD_CAPABILITIES if readout.driver == BOARD else readout_driver(readout.driver).capabilities()
