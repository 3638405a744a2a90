"""Furnaces: heated blocks that lose heat to the room and to each other."""

import math
from dataclasses import dataclass, replace
from random import Random

STEP_S = 1.0
ROOM_C = 23.0


@dataclass(frozen=True)
class ZoneDesign:
    heater_W: float
    capacity_J_per_K: float
    loss_W_per_K: float
    share: float  # This is the heater zone's weight in the temperature around the cell.


@dataclass(frozen=True)
class FurnaceDesign:
    zones: tuple[ZoneDesign, ...]  # The main heater zone comes first.
    coupling_W_per_K: float = 2.0  # This couples the main heater zone to each end.
    heater_lag_s: float = 30.0
    sensor_lag_s: float = 6.0


_END = ZoneDesign(600, 3000, 0.45, 0.1)
THREE_ZONE = FurnaceDesign((ZoneDesign(1500, 8000, 0.6, 0.8), _END, _END))
HEAT_PIPE = FurnaceDesign((ZoneDesign(3000, 14000, 1.5, 1.0),))
DRY_BLOCK = FurnaceDesign((ZoneDesign(400, 2000, 0.7, 1.0),), heater_lag_s=20, sensor_lag_s=4)
HEAVY = FurnaceDesign(
    tuple(replace(zone, capacity_J_per_K=6 * zone.capacity_J_per_K) for zone in THREE_ZONE.zones),
    heater_lag_s=150,
    sensor_lag_s=20,
)


class Zone:
    def __init__(self, design: ZoneDesign, random: Random) -> None:
        self.design = design
        self.temperature_C = self.sensor_C = ROOM_C
        self.delivered_W = 0.0
        self._sensor_error_K = random.choice((-1, 1)) * random.uniform(1, 2)

    @property
    def indicated_C(self) -> float:
        """The reading of its thermocouple. The error builds up over the first 100 K above the cold junction."""
        return self.sensor_C + self._sensor_error_K * min(1.0, (self.sensor_C - ROOM_C) / 100)


class Furnace:
    def __init__(self, design: FurnaceDesign, random: Random) -> None:
        self.design = design
        self.zones = [Zone(zone, random) for zone in design.zones]
        self.temperature_C = ROOM_C  # This is the temperature around the cell.

    def step(self, powers: list[float], room_C: float, load_W: float) -> None:
        """Advance by STEP_S. `powers` are fractions of the heaters' ratings, and the cell draws `load_W`."""
        design, main = self.design, self.zones[0]
        main_C, seen_C, from_ends_W = main.temperature_C, 0.0, 0.0
        for index in range(len(self.zones) - 1, -1, -1):  # The main heater zone comes last.
            zone = self.zones[index]
            part, temperature_C = zone.design, zone.temperature_C
            zone.delivered_W += (
                (powers[index] * part.heater_W - zone.delivered_W) * STEP_S / design.heater_lag_s
            )
            net_W = zone.delivered_W - part.loss_W_per_K * (temperature_C - room_C) - part.share * load_W
            if index:
                flow_W = design.coupling_W_per_K * (temperature_C - main_C)
                from_ends_W += flow_W
                net_W -= flow_W
            else:
                net_W += from_ends_W
            zone.temperature_C = temperature_C = temperature_C + net_W * STEP_S / part.capacity_J_per_K
            zone.sensor_C += (temperature_C - zone.sensor_C) * STEP_S / design.sensor_lag_s
            seen_C += part.share * temperature_C
        self.temperature_C = seen_C


class Room:
    """The air, which swings by half a kelvin a day, and the mains voltage, which wanders by 0.3 %."""

    _WANDER = 0.003
    _WANDER_S = 900.0

    def __init__(self, random: Random) -> None:
        self._random = random
        self._voltage_error = 0.0
        self.temperature_C = ROOM_C
        self.mains_power = 1.0

    def step(self, time_s: float) -> None:
        self.temperature_C = ROOM_C + 0.5 * math.sin(time_s * math.tau / 86400)
        kick = self._random.gauss(0, self._WANDER * math.sqrt(2 * STEP_S / self._WANDER_S))
        self._voltage_error += kick - self._voltage_error * STEP_S / self._WANDER_S
        self.mains_power = (1 + self._voltage_error) ** 2
