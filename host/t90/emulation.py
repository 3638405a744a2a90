"""Starts an emulator. It is the one module that imports t90_hil, and it hands on only what a lab would know."""

from collections.abc import Callable, Iterator

import serial

from t90.equipment import Cell, Furnace, Thermometer
from t90.errors import InputError, T90Error
from t90.files.toml import read_toml
from t90.link.ports import open_port
from t90.link.session import Session
from t90.link.wire import Wire
from t90.procedures.operator import Task
from t90_core.fixed_points import POINTS
from t90_hil.conformance import Conformance, Outcome
from t90_hil.image import build
from t90_hil.pico.micropython import GuestError
from t90_hil.port import Pace, RigPort
from t90_hil.rig import Rig
from t90_hil.scenario import Scenario, locate, shipped
from t90_hil.server import Server
from t90_hil.terminal import BoardError, Terminal

build_image = build

_GUEST_TIMEOUT_S = 10.0
_THREE_ZONE = Furnace("three-zone", zones=3, limit_C=700)
_HEAT_PIPE = Furnace("heat-pipe", zones=1, limit_C=1000)


class Emulator:
    """An emulated lab in this process: a serial link, the labels on its equipment, and its operator."""

    def __init__(
        self,
        seed: int = 0,
        *,
        subrange: int = 8,
        ideal_adc: bool = False,
        speed: float | None = None,
        micropython: bool = False,
    ) -> None:
        self._rig = Rig(seed, subrange=subrange, ideal_adc=ideal_adc, micropython=micropython)
        self._pace = Pace(speed)
        lab = self._rig.lab
        self.standard_ohm = lab.standard.value_ohm
        self.thermometer = Thermometer(lab.unit.serial, 1, lab.unit.nominal_ohm)
        self.monitor = Thermometer(lab.monitor.serial, 2, lab.monitor.nominal_ohm)
        self.cells = {
            point: Cell(point, cell.depth_mm, cell.pressure_kPa, _furnace(point))
            for point, cell in lab.cells.items()
        }

    def connect(self) -> Session:
        return Session(Wire(lambda: RigPort(self._rig, pace=self._pace), pause=self._rig.run))

    def close(self) -> None:
        self._rig.close()

    def set_speed(self, speed: float | None) -> None:
        self._pace.speed = speed

    def begin(self, task: Task) -> None:
        self._rig.operator.begin(task.action, task.point, task.channel)

    def done(self) -> bool:
        return not self._rig.operator.busy

    def true_coefficients(self) -> dict[str, float]:
        """For judging a finished calibration, and for nothing else."""
        return dict(self._rig.lab.unit.coefficients)


def serve(
    announce: Callable[[str], None],
    *,
    seed: int,
    speed: float,
    ideal_adc: bool,
    scenario: str | None,
    micropython: bool | str,
) -> None:
    """Serve one client after another on a loopback socket. `micropython` may name the port of a Pico."""
    script = _scenario(scenario) if scenario else Scenario()
    guest: bool | serial.SerialBase = open_port(micropython) if isinstance(micropython, str) else micropython
    if isinstance(guest, serial.SerialBase):
        guest.timeout = guest.write_timeout = _GUEST_TIMEOUT_S
    try:
        with Rig(seed, ideal_adc=ideal_adc, controllers=script.controllers, micropython=guest) as rig:
            try:
                script.play(rig)
            except ValueError as error:
                raise InputError(f"{scenario}: {error}.") from None
            with Server(rig, speed) as server:
                announce(server.url)
                server.serve()
    except (GuestError, OSError) as error:
        raise T90Error(f"the emulator stopped: {error}") from None


def check_board(port: str | None, may_heat: bool) -> Iterator[Outcome]:
    """Run the conformance checks on a port, or on an emulator of their own, which they may always heat."""
    if port:
        board = Terminal(open_port(port))
    else:
        rig = Rig()
        board = Terminal(RigPort(rig), pause=rig.run)
    try:
        with board.port:
            yield from Conformance(board, may_heat or not port).run()
    except (BoardError, OSError) as error:
        raise T90Error(f"the board on {port} cannot be checked: {error}.") from None


def _scenario(name: str) -> Scenario:
    path = locate(name)
    if not path.exists():
        raise InputError(f"{name}: is no file, and none of the shipped scenarios: {', '.join(shipped())}.")
    table = read_toml(path, [])
    try:
        return Scenario.from_table(table)
    except ValueError as error:
        raise InputError(f"{path}: {error}.") from None


def _furnace(point: str) -> Furnace | None:
    if POINTS[point].kind != "freeze":
        return None
    return _HEAT_PIPE if point in ("Al", "Ag") else _THREE_ZONE
