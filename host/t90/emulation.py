"""Starts an emulator. It is the one module that imports t90_hil, and it hands on only what a lab would know."""

import json
from collections.abc import Callable, Iterator
from datetime import date

import serial

from t90.config.lab import EMULATOR, LabConfig
from t90.errors import InputError, T90Error
from t90.files.toml import read_toml
from t90.link.ports import open_port
from t90.link.session import Session
from t90.link.wire import Wire
from t90.procedures.operator import Operator, OperatorGone, Task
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
_FURNACES = {"three-zone": {"zones": 3, "limit_C": 700}, "heat-pipe": {"zones": 1, "limit_C": 1000}}
# What a careful lab would state of this equipment. The zeros are effects that are not emulated.
_CELL_TERMS = {
    "U_mK": 0,
    "u_isotopes_mK": 0,
    "u_depth_mm": 2,
    "u_pressure_kPa": 0.1,
    "u_heat_flux_mK": 0.03,
    "u_repeatability_mK": 0.05,
}
_SPRT_TERMS = {"u_oxidation_mK": 0, "u_strain_mK": 0, "u_leakage_mK": 0, "u_insulation_mK": 0}


class Hands:
    """An emulated operator, who does the tasks and leaves the questions to a real one."""

    def __init__(self, begin: Callable[..., object], busy: Callable[[], bool], mind: Operator) -> None:
        self._begin = begin
        self._busy = busy
        self._mind = mind
        self._asking = False

    def begin(self, task: Task) -> None:
        self._asking = bool(task.question)
        if self._asking:
            self._mind.begin(task)
            return
        try:
            self._begin(task.action, task.point, task.channel, task.amount)
        except ValueError as error:
            raise InputError(f"{error}. Its SPRTs are on channels 1 and 2.") from None

    def answer(self) -> bool | None:
        return self._mind.answer() if self._asking else None if self._busy() else True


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
        self._options = {"seed": seed, "subrange": subrange, "ideal_adc": ideal_adc}
        self.pace = Pace(speed)

    def config(self) -> LabConfig:
        """A lab.toml for it, from its labels."""
        lab = self._rig.lab
        standard = {
            "certificate": "SIM",
            "certified_ohm": lab.standard.value_ohm,
            "certified_on": date.today(),
            "U_ppm": 0.5,
            "u_drift_ppm_per_year": 0.5,
            "u_bath_K": 0.01,
        }
        cells = {
            point: {"serial": f"SIM-{point}", "depth_mm": cell.depth_mm, "pressure_kPa": cell.pressure_kPa}
            | {"certificate": "SIM", "impurity_ppm": cell.grade_ppm, **_CELL_TERMS}
            | _placing(point)
            for point, cell in sorted(lab.cells.items(), key=lambda item: item[0] != "TPW")
        }
        sprts = {
            sprt.serial: {
                "channel": n,
                "nominal_ohm": sprt.nominal_ohm,
                "maker": "t90",
                "model": "emulated SPRT",
            }
            | _SPRT_TERMS
            for n, sprt in ((1, lab.unit), (2, lab.monitor))
        }
        document = {
            "name": "Emulated lab",
            "port": EMULATOR,
            "standard": "SIM",
            "monitor": lab.monitor.serial,
            "laboratory": {"address": "Inside the t90 emulator", "country": "ZZ"},
            "readout": {"u_interference_mK": 0.01},
        }
        tables = {
            "standards": {"SIM": standard},
            "furnaces": _FURNACES,
            "cells": cells,
            "thermometers": sprts,
        }
        return LabConfig.model_validate({**document, **tables, "emulator": self._options})

    def connect(self) -> Session:
        return Session(Wire(lambda: RigPort(self._rig, pace=self.pace), pause=self._pause))

    def _pause(self, duration_s: float) -> None:
        self._rig.run(duration_s)
        self.pace.passed(duration_s)

    def close(self) -> None:
        self._rig.close()

    def operator(self, mind: Operator) -> Operator:
        return Hands(self._rig.operator.begin, lambda: self._rig.operator.busy, mind)

    def true_coefficients(self) -> dict[str, float]:
        """For judging a finished calibration, and for nothing else."""
        return dict(self._rig.lab.unit.coefficients)


def remote_operator(url: str, mind: Operator) -> Operator:
    """The operator of a `t90 emulate` in another process."""
    line = open_port(url)
    line.timeout = _GUEST_TIMEOUT_S

    def busy(*task: object) -> bool:
        try:
            line.write(json.dumps(task).encode())
            answer = line.readline().decode(errors="replace").strip()
        except OSError:
            answer = ""
        if not answer:
            raise OperatorGone(f"the emulated operator at {url} does not answer")
        if answer not in ("busy", "idle"):
            raise ValueError(answer)
        return answer == "busy"

    return Hands(busy, busy, mind)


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
                announce(f"{server.url}\nIts operator, for t90 run --operator: {server.operator_url}")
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


def _placing(name: str) -> dict[str, object]:
    point = POINTS[name]
    if point.kind == "freeze":
        return {"furnace": "heat-pipe" if name in ("Al", "Ag") else "three-zone"}
    return {"temperature_C": point.t90_C} if point.kind == "vapour" else {}
