"""Melts and the water point. They sit in apparatus with its own controller, so t90 only watches."""

from statistics import fmean

from t90.analysis.point_readings import PointReading
from t90.equipment import Cell, Thermometer
from t90.procedures.bench import Bench, Step
from t90.procedures.measure import await_plateau, measure, measuring_s
from t90.procedures.recipe import Recipe
from t90_core.plateau import MELT


class Watched:
    def __init__(self, bench: Bench, cell: Cell, recipe: Recipe, thermometer: Thermometer) -> None:
        self._bench = bench
        self._recipe = recipe
        self.cell = cell
        self.thermometer = thermometer
        self.rows: list[PointReading] = []

    def steps(self) -> list[Step]:
        water, recipe = self.cell.point == "TPW", self._recipe
        return [
            Step("Free the mantle" if water else "Start the melt", 300 if water else 2400, self._prepare),
            Step(
                "Wait for the plateau", recipe.plateau_wait_min * 60 + (600 if water else 5400), self._settle
            ),
            Step(f"Measure {self.thermometer.serial}", measuring_s(recipe), self._measure),
        ]

    def _prepare(self) -> None:
        self._bench.watch(self.thermometer)
        self._bench.ask(
            "free_mantle" if self.cell.point == "TPW" else "start_melt", self.cell, self.thermometer
        )
        self._bench.ask("insert", self.cell, self.thermometer)

    def _settle(self) -> None:
        await_plateau(self._bench, self.cell, self._recipe, MELT)

    def _measure(self) -> None:
        self.rows = measure(self._bench, self.cell, self.thermometer, self._recipe)
        if self.cell.point == "TPW":
            self._bench.r_tpw_ohm[self.thermometer.channel] = fmean(
                row.resistance_ohm or 0 for row in self.rows
            )
