"""Annealing, until the thermometers' resistances at the water point are stable."""

from collections.abc import Sequence
from functools import partial

from t90.config.equipment import Furnace, Thermometer
from t90.config.recipe import Recipe
from t90.engine.steps import PointFailed, Step
from t90.errors import T90Error
from t90.methods.fixed_points.steps.furnace import cool_for_loading, prepare_furnace
from t90.methods.fixed_points.steps.memory import PointContext
from t90.metrology.scale.plausibility import is_industrial
from t90_core.its90 import TPW_C, reference_slope

_ARRIVED_K = 1.0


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
        heated_step = partial(Step, tolerates_gaps=True, limit_C=self._limit_C)
        return [
            Step("load", "Load the thermometers", 600, first, self._load, tolerates_gaps=True),
            heated_step("anneal", f"Anneal at {self._anneal_C:.0f} °C", heating_s, first, self._heat),
            heated_step("cool", "Cool slowly", cooling_s, first, self._cool),
        ]

    def verdict(self, last: bool) -> Step:
        """Make the step that judges the stability, after the next realisation of the water point."""

        def judge(context: PointContext) -> None:
            unstable = []
            for thermometer in self._thermometers:
                serial, limit_mK = thermometer.serial, 10 if is_industrial(thermometer.nominal_ohm) else 2
                ratio = context.memory.r_tpw_ohm[serial] / context.memory.before_anneal_ohm[serial]
                change_mK = (ratio - 1) / reference_slope(TPW_C) * 1000
                context.note(
                    f"Annealing moved {serial} by {change_mK:+.2f} mK. "
                    f"A change of up to {limit_mK} mK counts as stable."
                )
                if abs(change_mK) > limit_mK:
                    unstable.append(serial)
            context.memory.stable = not unstable
            if unstable and last:
                raise T90Error(
                    f"{', '.join(unstable)} did not become stable in {self._recipe.anneal_cycles} anneals. "
                    "Check for damage, or raise anneal_cycles in the recipe."
                )

        return Step("judge", "Judge the stability", 0, self._thermometers[-1], judge, tolerates_gaps=True)

    def _load(self, context: PointContext) -> None:
        cool_for_loading(context, self.furnace, self._anneal_C, self._recipe.cooling_K_per_min)
        context.operator.request("empty_furnace", self._point, self._thermometers[0])
        context.memory.loaded, context.memory.before_anneal_ohm = None, dict(context.memory.r_tpw_ohm)
        prepare_furnace(context, self.furnace, self._limit_C)
        for thermometer in self._thermometers:
            context.operator.request("preheat", self._point, thermometer)

    def _heat(self, context: PointContext) -> None:
        context.sampler.end_replay()
        context.heat.source.ramp(self._anneal_C, self._recipe.heating_K_per_min)
        self._reach(context, self._anneal_C - _ARRIVED_K, 1)
        context.sampler.wait(self._recipe.anneal_min * 60)

    def _cool(self, context: PointContext) -> None:
        context.heat.cool(self._recipe.cooling_K_per_min)
        self._reach(context, self._recipe.anneal_withdraw_C, -1)
        for thermometer in self._thermometers:
            context.operator.request("withdraw", self._point, thermometer)

    def _reach(self, context: PointContext, goal_C: float, direction: int) -> None:
        end_s = context.now_s + (self._anneal_C * 60 + self._recipe.longest_wait_h * 3600)
        while (main_C := context.source_state().zones_C[0]) is None or (goal_C - main_C) * direction > 0:
            if context.now_s > end_s:
                raise PointFailed(
                    f"The furnace did not reach {goal_C:.0f} °C. Check it, and its thermocouple."
                )
