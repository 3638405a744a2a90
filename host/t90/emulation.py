"""Starts an emulator. It is the one module that imports t90_hil, and it hands on only what a lab would know."""

from collections.abc import Callable

from t90.equipment import Cell, Furnace, Thermometer
from t90.link.session import Session
from t90.link.wire import Wire
from t90.procedures.operator import Task
from t90_core.fixed_points import POINTS
from t90_hil.port import Pace, RigPort
from t90_hil.rig import Rig
from t90_hil.server import Server

_THREE_ZONE = Furnace("three-zone", zones=3, limit_C=700)
_HEAT_PIPE = Furnace("heat-pipe", zones=1, limit_C=1000)


class Emulator:
    """An emulated lab in this process: a serial link, the labels on its equipment, and its operator."""

    def __init__(
        self, seed: int = 0, *, subrange: int = 8, ideal_adc: bool = False, speed: float | None = None
    ) -> None:
        self._rig = Rig(seed, subrange=subrange, ideal_adc=ideal_adc)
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

    def set_speed(self, speed: float | None) -> None:
        self._pace.speed = speed

    def begin(self, task: Task) -> None:
        self._rig.operator.begin(task.action, task.point, task.channel)

    def done(self) -> bool:
        return not self._rig.operator.busy

    def true_coefficients(self) -> dict[str, float]:
        """For judging a finished calibration, and for nothing else."""
        return dict(self._rig.lab.unit.coefficients)


def serve(announce: Callable[[str], None], *, seed: int, speed: float, ideal_adc: bool) -> None:
    """Serve one client after another on a loopback socket, until interrupted."""
    with Server(Rig(seed, ideal_adc=ideal_adc), speed) as server:
        announce(server.url)
        server.serve()


def _furnace(point: str) -> Furnace | None:
    if POINTS[point].kind != "freeze":
        return None
    return _HEAT_PIPE if point in ("Al", "Ag") else _THREE_ZONE
