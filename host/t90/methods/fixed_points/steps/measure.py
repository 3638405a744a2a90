"""On a plateau: waiting until it is flat, reading thermometers on it, and confirming that it held."""

from collections.abc import Sequence
from functools import partial
from statistics import fmean

from t90.config.equipment import Thermometer
from t90.config.recipe import Recipe
from t90.engine.events import PlateauHeld, SetMeasured
from t90.engine.steps import BadReadings, PointFailed, Step
from t90.instruments.interfaces import Reading
from t90.methods.fixed_points.immersion import judge_immersion
from t90.methods.fixed_points.steps import checks
from t90.methods.fixed_points.steps.memory import Judge, PointContext
from t90.metrology.outliers import without_outliers
from t90_core.fixed_points import POINTS
from t90_core.plateau import ENDED, FREEZE, MELT, PLATEAU, PlateauTracker
from t90_core.stability import Trend

_READING_S = 2.0
_MOST_OUTLIERS = 2
_SET_TRIES = 3
_IMMERSION_STEP_MM = 20
_LEVEL_S = 180.0
_AT_REST_K_PER_S = 0.02 / 60


def level_C(context: PointContext, duration_s: float = _LEVEL_S) -> float:
    return fmean(sample.temperature_C for sample in context.sampler.samples(duration_s))


def _mean_ohm(readings: Sequence[Reading]) -> float:
    return fmean(reading.resistance_ohm for reading in readings)


class OnPlateau:
    """The steps from the wait for a plateau to the confirmation that it held. `monitor` is in the well at first."""

    def __init__(
        self,
        point: str,
        recipe: Recipe,
        thermometers: Sequence[Thermometer],
        monitor: Thermometer,
        judge: Judge,
        purpose: str = "calibration",
        immersion: bool = False,
    ) -> None:
        self._point = point
        self._recipe = recipe
        self._thermometers = sorted(thermometers, key=lambda thermometer: thermometer != monitor)
        self._monitor = monitor
        self._judge = judge
        self._purpose = purpose
        self._immersion = immersion
        self._freeze = POINTS[point].kind == "freeze"

    def steps(self) -> list[Step]:
        recipe, monitor, step = self._recipe, self._monitor, partial(Step, heated=self._freeze)
        set_s, change_s = recipe.readings * _READING_S, recipe.thermometer_wait_min * 60 + 60
        measuring_s = len(recipe.currents) * (set_s + recipe.current_wait_min * 60)
        waiting_s = recipe.plateau_wait_min * 60 + (3600 if self._point in ("Ga", "Hg") else 500)
        steps = [step("await plateau", "Wait for the plateau", waiting_s, monitor, self._await)]
        for thermometer in self._thermometers:
            serial = thermometer.serial
            if thermometer != monitor:
                steps.append(
                    step(
                        f"insert {serial}",
                        f"Change to {serial}",
                        change_s,
                        thermometer,
                        partial(self._change, thermometer),
                    )
                )
            reading = partial(step, watches=thermometer, before_retake=partial(self._put_right, thermometer))
            steps.append(
                reading(
                    f"measure {serial}",
                    f"Measure {serial}",
                    measuring_s,
                    run=partial(self._measure, thermometer),
                )
            )
            if self._immersion:
                testing_s = (recipe.immersion_mm / _IMMERSION_STEP_MM + 2) * (
                    set_s + recipe.immersion_wait_min * 60
                )
                steps.append(
                    reading(
                        f"immersion {serial}",
                        f"Immersion of {serial}",
                        testing_s,
                        run=partial(self._test_immersion, thermometer),
                    )
                )
        if self._thermometers != [monitor]:
            steps.append(
                step(
                    "reinsert monitor",
                    f"Change to {monitor.serial}",
                    change_s,
                    monitor,
                    partial(self._change, monitor),
                )
            )
        return [*steps, step("confirm", "Confirm that the plateau held", _LEVEL_S, monitor, self._confirm)]

    def _await(self, context: PointContext) -> None:
        recipe, point = self._recipe, self._point
        tracker, trend = PlateauTracker(FREEZE if self._freeze else MELT), Trend(recipe.plateau_wait_min * 60)
        for sample in context.sampler.samples(recipe.longest_wait_h * 3600):
            tracker.add(sample.reading.time_s, sample.temperature_C)
            trend.add(sample.reading.time_s, sample.temperature_C)
            if tracker.phase == ENDED:
                raise PointFailed(
                    f"The {point} plateau ended before it was measured, or {self._monitor.serial} "
                    "was not in the cell's well all the time."
                )
            at_rest = (
                trend.full and abs(trend.drift_per_s) < _AT_REST_K_PER_S and not context.sampler.is_replaying
            )
            if at_rest and (
                misplaced := self._misplaced(context, self._monitor, sample.reading.resistance_ohm)
            ):
                raise PointFailed(misplaced)
            if tracker.phase == PLATEAU and trend.full and not context.sampler.is_replaying:
                drift_mK_per_h = trend.drift_per_s * 3.6e6
                if abs(drift_mK_per_h) <= recipe.plateau_drift_mK_per_h:
                    context.memory.plateau_C = trend.mean
                    context.note(f"{point} plateau: drift {drift_mK_per_h:+.2f} mK/h.")
                    return
        raise PointFailed(
            f"No flat {point} plateau in {recipe.longest_wait_h:g} h: the drift is {trend.drift_per_s * 3.6e6:+.2f} "
            f"mK/h, and at most {recipe.plateau_drift_mK_per_h:g} mK/h is allowed. Check the cell and the immersion."
        )

    def _change(self, thermometer: Thermometer, context: PointContext) -> None:
        if self._freeze and thermometer != self._monitor:
            self._preheat_next(context, thermometer)
        context.operator.request("insert", self._point, thermometer)
        context.sampler.wait(self._recipe.thermometer_wait_min * 60)

    def _put_right(self, thermometer: Thermometer, context: PointContext) -> None:
        """Have the thermometer inserted again. For the monitor, measure the plateau's level again too."""
        context.operator.request("insert", self._point, thermometer)
        context.sampler.wait(self._recipe.thermometer_wait_min * 60)
        if thermometer == self._monitor:
            self._await(context)

    def _misplaced(self, context: PointContext, thermometer: Thermometer, ohm: float) -> str:
        return checks.misplaced(
            thermometer, ohm, self._point, context.memory.r_tpw_ohm.get(thermometer.serial)
        )

    def _preheat_next(self, context: PointContext, present: Thermometer) -> None:
        waiting = self._thermometers[self._thermometers.index(present) + 1 :]
        if waiting:
            context.operator.request("preheat", self._point, waiting[0])

    def _measure(self, thermometer: Thermometer, context: PointContext) -> None:
        """Take a set at each current. A symmetrical order, such as I, √2·I and I, cancels the plateau's drift."""
        recipe, sets, means_ohm = self._recipe, [], []
        first_at: dict[float, list[Reading]] = {}  # by multiple of the current
        settled = not context.sampler.is_replaying  # a resumed step may have been at another current
        context.sampler.end_replay()
        for factor in recipe.currents:
            if not settled:
                context.sampler.watch(thermometer, factor)
                context.sampler.wait(recipe.current_wait_min * 60)
            settled = False
            event, readings = self._take_set(context, thermometer, self._purpose)
            earlier = first_at.setdefault(factor, readings)
            if moved := checks.moved(thermometer, self._point, recipe, earlier, readings):
                raise BadReadings(moved)
            sets.append(event)
            means_ohm.append(_mean_ohm(readings))
        if recipe.currents[-1] != 1:
            context.sampler.watch(thermometer)
            context.sampler.wait(recipe.current_wait_min * 60)
        if self._point == "TPW":
            context.memory.measured_tpw_ohm = means_ohm[0]
        context.note(
            f"{thermometer.serial} at {self._point}: {', '.join(f'{ohm:.6f}' for ohm in means_ohm)} Ω."
        )
        self._judge(context, sets)

    def _test_immersion(self, thermometer: Thermometer, context: PointContext) -> None:
        heights_mm = range(0, round(self._recipe.immersion_mm) + 1, _IMMERSION_STEP_MM)
        means_ohm = []
        for raised_mm in heights_mm:
            self._hold_at(context, thermometer, raised_mm)
            means_ohm.append(_mean_ohm(self._take_set(context, thermometer, "immersion", raised_mm)[1]))
        self._hold_at(context, thermometer, 0)
        result = judge_immersion(self._point, heights_mm, means_ohm)
        verdict = "passes" if result.passed else "fails"
        context.note(
            f"{thermometer.serial} {verdict} the immersion test; heat flux {result.heat_flux_mK:.2f} mK."
        )

    def _hold_at(self, context: PointContext, thermometer: Thermometer, raised_mm: float) -> None:
        context.operator.request("hold_at", self._point, thermometer, raised_mm)
        context.sampler.wait(self._recipe.immersion_wait_min * 60)

    def _take_set(
        self, context: PointContext, thermometer: Thermometer, purpose: str, raised_mm: float = 0.0
    ) -> tuple[SetMeasured, list[Reading]]:
        """Take a set of readings, and check that it is steady and at the cell's temperature.

        It gives the set's event, and the readings that are not outliers.
        """
        count, point = self._recipe.readings, self._point
        for _ in range(_SET_TRIES):
            readings = context.sampler.readings(count)
            kept_ohm = without_outliers([reading.resistance_ohm for reading in readings])
            if count - len(kept_ohm) <= _MOST_OUTLIERS:
                break
            context.note(
                f"{count - len(kept_ohm)} of {count} readings are outliers, so the set is taken again."
            )
        else:
            raise BadReadings(
                f"{_SET_TRIES} sets in a row had outliers. Look for interference, or a loose lead."
            )
        kept = [reading for reading in readings if reading.resistance_ohm in kept_ohm]
        halves = kept[: len(kept) // 2], kept[len(kept) // 2 :]
        if problem := (
            self._misplaced(context, thermometer, _mean_ohm(kept))
            or checks.moved(thermometer, point, self._recipe, *halves)
        ):
            raise BadReadings(problem)
        return context.record_set(readings, thermometer, point, purpose, raised_mm), kept

    def _confirm(self, context: PointContext) -> None:
        context.sampler.end_replay()
        change_mK = (level_C(context) - context.memory.plateau_C) * 1000
        limit_mK = self._recipe.held_within_mK
        if abs(change_mK) > limit_mK:
            raise PointFailed(
                f"The {self._point} plateau did not hold: {self._monitor.serial} reads {change_mK:+.1f} mK from "
                f"before the measurements, and {limit_mK:g} mK is allowed. Either it has ended, or the "
                "thermometer is not at the bottom of the well."
            )
        context.emit(PlateauHeld(context.now_s, self._point, change_mK))
        context.note(f"The plateau held: {self._monitor.serial} reads {change_mK:+.2f} mK from before.")
        if self._point == "TPW":  # only now, since it changes the provisional temperatures
            context.memory.r_tpw_ohm[self._monitor.serial] = context.memory.measured_tpw_ohm
