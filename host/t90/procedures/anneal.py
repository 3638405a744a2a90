"""Annealing, until the thermometers' values at the water point stay put."""

from collections.abc import Sequence
from functools import partial

from t90.config.equipment import Furnace, Thermometer
from t90.config.recipe import Recipe
from t90.errors import T90Error
from t90.procedures.bench import Bench
from t90.procedures.furnace import cool_for_loading, take_up
from t90.procedures.steps import PointFailed, Step
from t90_core.its90 import TPW_C, reference_slope

_ARRIVED_K = 1.0


def is_stable(bench: Bench) -> bool:
    return bool(bench.memory.get("stable"))


class Anneal:
    def __init__(
        self,
        point: str,
        anneal_C: float,
        furnace: Furnace,
        recipe: Recipe,
        thermometers: Sequence[Thermometer],
    ) -> None:
        self._point = point
        self._anneal_C = anneal_C
        self._limit_C = anneal_C + recipe.cell_limit_above_K
        self.furnace = furnace
        self._recipe = recipe
        self._thermometers = thermometers

    def steps(self) -> list[Step]:
        recipe, first = self._recipe, self._thermometers[0]
        heating_s = self._anneal_C * 60 / recipe.heating_K_per_min + recipe.anneal_min * 60
        cooling_s = max(0.0, self._anneal_C - recipe.anneal_withdraw_C) * 60  # as a furnace cools by itself
        hot = partial(Step, blind=True, limit_C=self._limit_C)
        return [
            Step("load", "Load the thermometers", 600, first, self._load, blind=True),
            hot("anneal", f"Anneal at {self._anneal_C:.0f} °C", heating_s, first, self._heat),
            hot("cool", "Cool slowly", cooling_s, first, self._cool),
        ]

    def verdict(self, last: bool) -> Step:
        """The step that follows the next visit to the water point."""

        def judge(bench: Bench) -> None:
            unstable = []
            for thermometer in self._thermometers:
                serial, limit_mK = thermometer.serial, 10 if thermometer.industrial else 2
                ratio = bench.memory["r_tpw_ohm"][serial] / bench.memory["before_anneal_ohm"][serial]
                change_mK = (ratio - 1) / reference_slope(TPW_C) * 1000
                bench.note(
                    f"Annealing moved {serial} by {change_mK:+.2f} mK; at most {limit_mK} mK is stable."
                )
                unstable += [serial] * (abs(change_mK) > limit_mK)
            bench.memory["stable"] = not unstable
            if unstable and last:
                raise T90Error(
                    f"{', '.join(unstable)} did not become stable in {self._recipe.anneal_cycles} anneals."
                )

        return Step("judge", "Judge the stability", 0, self._thermometers[-1], judge, blind=True)

    def _load(self, bench: Bench) -> None:
        cool_for_loading(bench, self.furnace, self._anneal_C, self._recipe.cooling_K_per_min)
        bench.ask("empty_furnace", self._point, self._thermometers[0])
        bench.memory.update(loaded=None, before_anneal_ohm=dict(bench.memory["r_tpw_ohm"]))
        take_up(bench, self.furnace, self._limit_C)
        for thermometer in self._thermometers:
            bench.ask("preheat", self._point, thermometer)

    def _heat(self, bench: Bench) -> None:
        bench.backlog.clear()
        bench.furnace.ramp(self._anneal_C, self._recipe.heating_K_per_min)
        self._reach(bench, self._anneal_C - _ARRIVED_K, 1)
        bench.wait(self._recipe.anneal_min * 60)

    def _cool(self, bench: Bench) -> None:
        bench.cool(self._recipe.cooling_K_per_min)
        self._reach(bench, self._recipe.anneal_withdraw_C, -1)
        for thermometer in self._thermometers:
            bench.ask("withdraw", self._point, thermometer)

    def _reach(self, bench: Bench, goal_C: float, way: int) -> None:
        end_s = bench.now_s + (self._anneal_C * 60 + self._recipe.longest_wait_h * 3600)
        while (main_C := bench.zones().zones_C[0]) is None or (goal_C - main_C) * way > 0:
            if bench.now_s > end_s:
                raise PointFailed(
                    f"The furnace did not reach {goal_C:.0f} °C. Check it, and its thermocouple."
                )
