"""A Hart bath, or a furnace with a Hart controller."""

import math
from collections.abc import Callable
from typing import Protocol

from t90_hil.clock import Clock
from t90_hil.instruments.device import HartDialectDevice
from t90_hil.physics.lab import Lab


class Plant(Protocol):
    """The bath or furnace that a Hart controller drives."""

    range_C: tuple[float, float]
    setpoint_C: float
    rate_K_per_min: float | None

    @property
    def indicated_C(self) -> float | None: ...
    @property
    def power(self) -> float: ...


class ControlledFurnace:
    """The lab's furnace, with each heater zone under its own PI controller instead of the board.

    The same faults affect it. `junction_C` gives the reading of a heater zone's thermocouple, and
    `stuck_powers` gives the power at which each heater is stuck, if it is.
    """

    def __init__(
        self,
        clock: Clock,
        lab: Lab,
        junction_C: Callable[[int], float | None],
        stuck_powers: list[float | None],
    ) -> None:
        self._clock = clock
        self._lab = lab
        self._junction_C = junction_C
        self._stuck_powers = stuck_powers
        self.range_C = (20.0, 700.0)
        self.setpoint_C = self._working_C = self._rounded_C = 20.0
        self.rate_K_per_min: float | None = None
        self.power = 0.0
        self._integrals = [0.0, 0.0, 0.0]
        self._step()

    @property
    def indicated_C(self) -> float | None:
        return self._junction_C(0)

    def _step(self) -> None:
        self._clock.call_in(1000, self._step)
        largest_step_K = (self.rate_K_per_min or 10) / 60
        self._working_C += max(-largest_step_K, min(largest_step_K, self.setpoint_C - self._working_C))
        self._rounded_C += (self._working_C - self._rounded_C) / 300
        demands = []
        for index, zone in enumerate(self._lab.furnace.zones):
            junction_C, stuck = self._junction_C(index), self._stuck_powers[index]
            error_K = -math.inf if junction_C is None else self._rounded_C - junction_C
            power = self._integrals[index] + error_K / 8
            self._integrals[index] += error_K / (8 * 300) if 0 < power < 1 else 0
            demands.append(min(1.0, max(0.0, power)))
            cut_out = zone.temperature_C > self.range_C[1]
            self._lab.powers[index] = 0.0 if cut_out else demands[-1] if stuck is None else stuck
        self.power = demands[0]


class Hart(HartDialectDevice):
    """A Hart controller.

    Models differ in their commands, so this one ignores those in `lacks`, which may hold "sc", "sr", "po", or
    the query "u".
    """

    def __init__(self, clock: Clock, plant: Plant) -> None:
        super().__init__(clock)
        self.plant = plant
        self.fahrenheit = self._scanning = False
        self._rate_K_per_min = 1.0
        self.lacks: set[str] = set()
        self.duty_label = "po"  # or "p%"

    def read(self, name: str) -> str | None:
        unit, plant = "F" if self.fahrenheit else "C", self.plant

        if name in self.lacks:
            return None

        def shown(t_C: float | None) -> str:
            if t_C is None:
                return "Err 6"
            return f"{t_C * 1.8 + 32 if self.fahrenheit else t_C:.2f} {unit}"

        return {
            "s": f"set: {shown(plant.setpoint_C)}",
            "t": f"t: {shown(plant.indicated_C)}",
            "u": f"u: {unit.lower()}",
            "sc": f"scan:{'ON' if self._scanning else 'OFF'}",
            "sr": f"srat:{self._rate_K_per_min * (1.8 if self.fahrenheit else 1):.1f}{unit}/min",
            "po": f"{self.duty_label}: {100 * plant.power:.1f}",
            "sa": f"sa: {self.sample_s}",
            "*ver": "ver.7341,1.00",
        }.get(name)

    def set(self, name: str, value: str) -> None:
        plant = self.plant
        if name in self.lacks - {"u"}:
            return
        if name in ("s", "t"):
            t_C = (float(value) - 32) / 1.8 if self.fahrenheit else float(value)
            plant.setpoint_C = t_C if plant.range_C[0] <= t_C <= plant.range_C[1] else plant.setpoint_C
        elif name == "u":
            self.fahrenheit = value == "f"
        elif name == "sc":
            self._scanning = value == "on"
        elif name == "sr" and 0.1 <= float(value) <= 99.9:
            self._rate_K_per_min = float(value) / (1.8 if self.fahrenheit else 1)
        self.calibration_altered |= name in ("r", "al", "de", "be", "*b0", "*bg")
        plant.rate_K_per_min = self._rate_K_per_min if self._scanning else None
