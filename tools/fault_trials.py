"""Short runs of each kind, and the faults and blunders that bench_faults.py draws for them."""

from dataclasses import dataclass
from typing import Any

from t90 import (
    ComparisonJob,
    Conditions,
    FieldPlan,
    FixedPointJob,
    InfraredJob,
    Lab,
    LinearityJob,
    Results,
    Station,
    UniformityJob,
)
from t90.demo.comparison import ComparisonDemo
from t90.demo.field import FieldDemo
from t90.demo.fixed_points import FixedPointDemo
from t90.demo.infrared import InfraredDemo
from t90_hil.physics.furnace import HEAT_PIPE

# Only waits are shortened. Every limit of a check stays as it is shipped.
SHORT_RECIPE = {
    "heating_K_per_min": 9,
    "hold_min": 1,
    "slow_K_per_min": 0.5,
    "uniformity_mm": 0,
    "plateau_wait_min": 15,
    "thermometer_wait_min": 12,
    "current_wait_min": 1,
}
SHORT_HOLD = {"window_min": 5, "settle_s": 16}


class Short:
    """Mixed into a demo. `channels` have thermometers, and `limit_C` is the most that its source may reach."""

    channels: tuple[int, ...] = (1,)
    limit_C: float | None = None

    def settings(self) -> dict[str, Any]:
        return self.emulator.config().model_dump() | {"recipes": {"all": SHORT_RECIPE}}

    def errors_over_U(self, results: Results, lab: Lab) -> list[float]:
        """For each thermometer that could be certified."""
        return []


class Melt(Short, FixedPointDemo):
    SUBRANGE = 11

    def __init__(self, seed: int) -> None:
        super().__init__(self.SUBRANGE, seed)

    def errors_over_U(self, results: Results, lab: Lab) -> list[float]:
        values = self.judge(results, lab).values
        ratios = [abs(error) / values["U_mK"][point] for point, error in values["true_error_mK"].items()]
        return [] if results.failures else [max(ratios)]


class Freeze(Melt):
    SUBRANGE, channels = 10, (1, 2)


class FreezeOnOtherMakers(Freeze):
    """A milliK, and a one-zone furnace with a Hart controller."""

    def settings(self) -> dict[str, Any]:
        lab = self.emulator._rig.lab
        lab._designs["three-zone"] = HEAT_PIPE
        lab.connect("three-zone")
        settings = super().settings()
        return settings | {
            "readout": {"driver": "millik", "port": "emulator", "u_linearity_ppm": 1, "u_interference_mK": 0},
            "furnaces": {"three-zone": {"driver": "hart", "port": "emulator", "zones": 1}},
            "cells": {point: settings["cells"][point] for point in ("TPW", "In")},
        }


class Aluminium(Short, FixedPointDemo):
    """One freeze in the heat pipe, as a check. It gives no certificate."""

    def __init__(self, seed: int) -> None:
        super().__init__(7, seed)

    def settings(self) -> dict[str, Any]:
        return super().settings() | {"monitor": f"SIM-{self.seed}"}

    def calibrate(self, station: Station, lab: Lab) -> Results:
        return station.run(FixedPointJob(subranges={f"SIM-{self.seed}": ()}, points=("Al",)))


class Baths(Short, ComparisonDemo):
    channels, limit_C = (1, 2), 95
    options = {"setpoints_C": (30, 55, 80), "baths": ("ice", "cold-bath")}  # noqa: RUF012

    def calibrate(self, station: Station, lab: Lab) -> Results:
        serial = f"SIM-{self.seed}"
        job = ComparisonJob(standard=serial, units=(f"{serial}-A",), cycles=3, **SHORT_HOLD | self.options)
        return station.run(job)

    def errors_over_U(self, results: Results, lab: Lab) -> list[float]:
        return [
            max(
                abs(self.true_reading(serial, point.temperature_C) - point.reading) / slope / budget.U
                for point, slope, budget in zip(
                    found.points, found.slopes_ohm_per_K, found.budgets, strict=True
                )
            )
            for serial, found in results.comparisons.items()
            if not results.failures.get(serial)
        ]


class Block(Baths):
    limit_C = 465
    options = {"setpoints_C": (60, 150, 250), "baths": ("ice", "block")}  # noqa: RUF012

    def settings(self) -> dict[str, Any]:
        settings = super().settings()
        settings["baths"]["block"]["zone"] = [[35, 3.2, 1.6, 12], [450, 29, 14, 12]]
        return settings


class Cell(Baths):
    """The multi-entrance cell, with no ice point."""

    limit_C = None
    options = {"setpoints_C": (117,), "baths": ("cell",), "fit": {"hysteresis": "rising"}}  # noqa: RUF012

    def settings(self) -> dict[str, Any]:
        settings = super().settings()
        settings["baths"]["cell"]["zone"] = [[117, 0.4, 0.2, 0.5]]
        return settings


class Zone(Short, ComparisonDemo):
    channels, limit_C = (1, 2), 465

    def calibrate(self, station: Station, lab: Lab) -> Results:
        pair = {"first": f"SIM-{self.seed}", "second": f"SIM-{self.seed}-A"}
        return station.run(
            UniformityJob(bath="block", setpoints_C=(100,), record_min=10, move_min=5, **pair, **SHORT_HOLD)
        )


class Linearity(Short, FixedPointDemo):
    channels = ()

    def __init__(self, seed: int) -> None:
        super().__init__(8, seed)

    def calibrate(self, station: Station, lab: Lab) -> Results:
        return station.run(LinearityJob(gains=(32, 16), currents=12))


class Infrared(Short, InfraredDemo):
    limit_C = 465

    def calibrate(self, station: Station, lab: Lab) -> Results:
        names = {"standard": f"SIM-{self.seed}", "unit": f"SIM-{self.seed}-IR", "blackbody": "cavity"}
        room = Conditions(distance_mm=300, ambient_C=23)
        return station.run(InfraredJob(setpoints_C=(80, 160, 240), conditions=room, window_min=5, **names))

    def errors_over_U(self, results: Results, lab: Lab) -> list[float]:
        [found], true_K = results.infrared.values(), self.judge(results, lab).values["true_corrections_K"]
        ratios = [
            abs(p.correction_K - truth) / p.budget.U for p, truth in zip(found.points, true_K, strict=True)
        ]
        return [] if results.failures else [max(ratios)]


class Field(Baths, FieldDemo):
    channels, limit_C = (1, 2), 465
    calibrate = FieldDemo.calibrate

    def plan(self) -> FieldPlan:
        return FieldPlan(name="Short", setpoints_C=(60, 120), tolerance_K=0.3, resolution_K=0.01, cycles=3)

    def errors_over_U(self, results: Results, lab: Lab) -> list[float]:
        self.judge(results, lab)  # which learns what the board called each unit
        return super().errors_over_U(results, lab)


RUNS = {
    "melt": Melt,
    "freeze": Freeze,
    "freeze, other makers": FreezeOnOtherMakers,
    "aluminium": Aluminium,
    "baths": Baths,
    "block": Block,
    "multi-entrance cell": Cell,
    "zone": Zone,
    "infrared": Infrared,
    "field": Field,
    "linearity": Linearity,
}


@dataclass(frozen=True)
class Kind:
    """`reasons` matches a true reason for a stop, and is None where the run must go on.

    It lasts for a time within `for_s`, or else until it is repaired. `often_first` ones are there from the start
    in half of their draws, since only then are they hard to see.
    """

    name: str
    reasons: str | None
    for_s: tuple[float, float] | None = None
    amounts: tuple[float, float] | None = None
    often_first: bool = False


SENSOR = "thermocouple|its own sensor|sensor of"
LINK = "host silent|out of reach|Readings are missing|does not answer"
RESET = "was reset|power was cut|The board shows"
LEADS = "[Cc]hannel \\d|channel has a fault|reference has a fault"
SEATING = (
    r"(in|of) (the|the cell's|its) well|is in it|is in there|still in it|that it is in |in the bath|K off"
)
FAULTS = [
    Kind("thermocouple_chafed", SENSOR + "|zones apart", amounts=(0.3, 0.85), often_first=True),
    Kind("thermocouple_chafed", SENSOR + "|zones apart", often_first=True),
    Kind("thermocouple_open", "thermocouple open|its own sensor"),
    Kind("thermocouple_shorted", SENSOR, often_first=True),
    Kind("thermocouple_reversed", SENSOR, often_first=True),
    Kind("thermocouple_frozen", "thermocouple stale"),
    Kind("thermocouple_overvoltage", "thermocouple stale"),
    Kind("heater_broken", "heater|no heating"),
    Kind("relay_welded", "relay|above its limit|over-temperature|rise at zero power"),
    Kind("sense_lead_open", LEADS),
    Kind("current_lead_open", LEADS, for_s=(5, 600)),
    Kind("leads_shorted", LEADS),
    Kind("leads_swapped", LEADS),
    Kind("adc_missing", LEADS),
    Kind("adc_checksum", None, for_s=(1, 30)),
    Kind("adc_reset", None),
    Kind("corrupt_bytes", None),
    Kind("drop_bytes", None),
    Kind("cable_pulled", None, for_s=(5, 600)),
    Kind("cable_pulled", LINK, for_s=(900, 10800)),
    Kind("host_asleep", None, for_s=(5, 600)),
    Kind("host_asleep", LINK, for_s=(900, 10800)),
    Kind("firmware_hang", "loop stalled|" + RESET, for_s=(1, 12)),
    Kind("firmware_crash", RESET),
    Kind("board_reset", RESET),
    Kind("flash_full", "log cannot be written|log is full"),
]
BLUNDERS = [
    Kind("wrong_thermometer", "thermometer on (its )?channel|" + SEATING, amounts=(0.1, 2), often_first=True),
    Kind("thermometer_late", SEATING, amounts=(400, 900), often_first=True),
    Kind("thermometer_raised", SEATING, amounts=(100, 180), often_first=True),
    Kind("thermometer_pulled_out", SEATING),
    Kind("thermometer_pulled_out", SEATING, for_s=(5, 300)),
    Kind("thermometer_not_moved", SEATING),
    Kind("operator_absent", "[Nn]obody answered"),
]
