"""A freeze of indium, tin, zinc, aluminium or silver, steered by a monitor SPRT."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from t90.config.equipment import Furnace, Thermometer
from t90.config.recipe import Recipe
from t90.engine.events import Sample
from t90.engine.steps import PointFailed, Step
from t90.methods.common.heating import PAUSES_S, approach, samples_inside
from t90.methods.fixed_points.steps.furnace import cool_for_loading, offsets_K, prepare_furnace
from t90.methods.fixed_points.steps.measure import OnPlateau, level_C
from t90.methods.fixed_points.steps.memory import Judge, LoadedCell, PointContext
from t90_core.cross_check import Stall
from t90_core.fixed_points import POINTS
from t90_core.plateau import FREEZE, MELT, RECALESCENCE, PlateauTracker
from t90_core.stability import Trend

_SOAK_WINDOW_S = 600.0
_LARGEST_TRIM_K = 4.0  # beyond it, the soak might not be below the melting point
_LARGEST_SCALE_ERROR_K = 1.0  # of an SPRT that is read without its coefficients
_TRIM_LOST_K = 3.0
_LIQUID_K = 0.1  # above the melt
_LOAD_BELOW_K = 10.0
_MOVE_S = 300.0
_TILT_S = 900.0
_TILT_TRIES = 3
# The change of the well's axial difference, for 1 K more at the top and 1 K less at the bottom.
_FIRST_GAIN = 0.4
_LARGEST_OFFSET_K = 5.0
_NUCLEATION_WAIT_S = 600.0
_DEEPER_K = 0.5
_ARREST_S = 180.0
_ARREST_K = 0.02
_RETURN_K_PER_MIN = 1.0


class Freeze:
    def __init__(
        self,
        point: str,
        furnace: Furnace,
        recipe: Recipe,
        thermometers: Sequence[Thermometer],
        monitor: Thermometer,
        judge: Judge,
        immersion: bool = False,
    ) -> None:
        self._point = point
        self._point_C = POINTS[point].t90_C
        self._limit_C = self._point_C + recipe.cell_limit_above_K
        self._furnace = furnace
        self._recipe = recipe
        self._monitor = monitor
        self._other_thermometers = [thermometer for thermometer in thermometers if thermometer != monitor]
        self._plateau = OnPlateau(point, recipe, thermometers, monitor, judge, immersion=immersion)

    def steps(self) -> list[Step]:
        recipe, monitor = self._recipe, self._monitor
        slow_s_per_K, step = 60 / recipe.slow_K_per_min, partial(Step, heated=True)
        heating_s = self._point_C * 60 / recipe.heating_K_per_min + PAUSES_S + 1200
        steps = [
            step(
                "trim",
                "Heat and trim the furnace",
                heating_s,
                monitor,
                self._trim,
                heated=False,
                tolerates_gaps=True,
            )
        ]
        if recipe.uniformity_mm:
            steps.append(
                step(
                    "uniformity",
                    "Check the axial uniformity",
                    3000,
                    monitor,
                    self._uniformity,
                    tolerates_gaps=True,
                )
            )
        steps += [
            step("melt", "Melt", 6000, monitor, self._melt),
            step("hold", "Hold the liquid", self._hold_s(), monitor, self._hold, tolerates_gaps=True),
        ]
        if recipe.lift_to_nucleate:
            outside = "the cell may have been left outside its furnace"
            steps += [
                step(
                    "cool", "Cool to the point", self._cooling_s(), monitor, self._cool, tolerates_gaps=True
                ),
                step(
                    "lift",
                    "Lift the cell to nucleate",
                    300,
                    monitor,
                    self._lift,
                    not_resumable_because=outside,
                ),
            ]
        else:
            cooling_s = (recipe.hold_above_K + 1) * slow_s_per_K
            steps.append(step("supercool", "Supercool and nucleate", cooling_s, monitor, self._supercool))
        steps += [step("chill", "Form the inner front", 400, monitor, self._chill), *self._plateau.steps()]
        return [
            Step("load", "Load the cell", 2400, monitor, self._load, tolerates_gaps=True),
            *(replace(heated_step, limit_C=self._limit_C) for heated_step in steps),
            Step(
                "ramp down",
                "Start cooling",
                0,
                monitor,
                lambda context: context.heat.cool(recipe.cooling_K_per_min),
                tolerates_gaps=True,
            ),
        ]

    def _ramp_to(self, context: PointContext, offset_K: float, rate_K_per_min: float) -> None:
        context.heat.source.ramp(self._point_C + offset_K + context.memory.trim_K, rate_K_per_min)

    def _wait(self, context: PointContext, duration_s: float) -> None:
        for _ in self._trim_checked(context, samples_inside(context, self._monitor, duration_s)):
            pass

    def _trim_checked(self, context: PointContext, samples: Iterator[Sample]) -> Iterator[Sample]:
        """Pass the samples on, and check the trim. Liquid metal takes its furnace's temperature, so it shows that."""
        stall, liquid_C = Stall(_TRIM_LOST_K), context.memory.melt_C + _LIQUID_K
        for sample in samples:
            t_C, zone_C = sample.temperature_C, context.heat.main_C
            if zone_C is not None and t_C > liquid_C and not context.sampler.is_replaying:
                trimmed_C = min(t_C, zone_C - context.memory.trim_K)
                if stall.check(sample.reading.time_s, trimmed_C, t_C):
                    raise PointFailed(
                        f"{self._monitor.serial} stays at {t_C:.1f} °C in the liquid, while the furnace reads "
                        f"{zone_C:.1f} °C. The furnace's thermocouple has begun to read too low: "
                        "look for a chafed cable. "
                        f"Check too that {self._monitor.serial} is still the thermometer on channel "
                        f"{self._monitor.channel}."
                    )
            yield sample

    def _load(self, context: PointContext) -> None:
        cool_for_loading(
            context, self._furnace, self._point_C - _LOAD_BELOW_K, self._recipe.cooling_K_per_min
        )
        context.operator.request("load", self._point, self._monitor)
        context.memory.loaded = LoadedCell(furnace=self._furnace.name, point_C=self._point_C)
        context.memory.trim_K = 0.0
        prepare_furnace(context, self._furnace, self._limit_C)
        context.operator.request("insert", self._point, self._monitor)

    def _trim(self, context: PointContext) -> None:
        """Measure the error of the main heater zone's sensor, just below the point. It may be a kelvin or two."""
        recipe = self._recipe
        context.sampler.end_replay()
        soak_C, trend = self._point_C - recipe.soak_below_K, Trend(_SOAK_WINDOW_S)
        limit_s = soak_C * 60 / recipe.heating_K_per_min + recipe.longest_wait_h * 3600
        approach(context, self._monitor, soak_C, recipe.heating_K_per_min, limit_s)
        for sample in samples_inside(context, self._monitor, limit_s):
            zones = context.heat.source.state()
            if zones is None or abs(zones.setpoint_C - soak_C) > 0.05:
                continue
            trend.add(sample.reading.time_s, sample.temperature_C)
            if trend.full and abs(trend.drift_per_s) * 60_000 <= recipe.soak_drift_mK_per_min:
                break
        else:
            raise PointFailed(
                f"The furnace did not settle at {soak_C:.1f} °C. Check its tuning and its heaters."
            )
        trim_K = soak_C - trend.mean
        if abs(trim_K) > _LARGEST_TRIM_K:
            raise PointFailed(
                f"The furnace reads {soak_C:.1f} °C, but {self._monitor.serial} reads {trend.mean:.1f} °C. "
                "Check that it is in the well. Then check the type of the furnace's thermocouples."
            )
        context.memory.trim_K = trim_K
        context.note(
            f"The main heater zone reads {trim_K:+.2f} K from the monitor. The setpoints are trimmed by that much."
        )

    def _uniformity(self, context: PointContext) -> None:
        """Even out the well, by raising one end heater zone and lowering the other. That leaves its mean unchanged."""
        recipe, offsets, gain = self._recipe, offsets_K(context, self._furnace), _FIRST_GAIN
        context.heat.source.set_offsets(*offsets)
        difference_K = self._axial_difference_K(context)
        for _ in range(_TILT_TRIES if self._furnace.zones == 3 else 0):
            if abs(difference_K) <= recipe.uniformity_good_K:
                break
            tilt_K = -difference_K / gain
            if max(abs(offsets[0] + tilt_K), abs(offsets[1] - tilt_K)) > _LARGEST_OFFSET_K:
                break
            offsets[:] = offsets[0] + tilt_K, offsets[1] - tilt_K
            context.heat.source.set_offsets(*offsets)
            context.sampler.wait(_TILT_S)
            before_K, difference_K = difference_K, self._axial_difference_K(context)
            gain = max(0.05, (difference_K - before_K) / tilt_K)
        finding = f"The well differs by {difference_K:+.3f} K over {recipe.uniformity_mm:g} mm"
        if abs(difference_K) > recipe.uniformity_limit_K:
            raise PointFailed(
                f"{finding}, and {recipe.uniformity_limit_K:g} K is allowed. Check the top and bottom heater zones."
            )
        if self._furnace.zones == 3:
            finding += f", with the end heater zones at {offsets[0]:+.2f} K and {offsets[1]:+.2f} K"
        context.note(f"{finding}.")

    def _axial_difference_K(self, context: PointContext) -> float:
        levels_C = []
        for raised_mm in (self._recipe.uniformity_mm, 0):
            context.operator.request("hold_at", self._point, self._monitor, raised_mm)
            context.sampler.wait(_MOVE_S)
            levels_C.append(level_C(context, 30))
        return levels_C[0] - levels_C[1]

    def _melt(self, context: PointContext) -> None:
        recipe, tracker = self._recipe, PlateauTracker(MELT)
        self._ramp_to(context, recipe.melt_above_K, recipe.melting_K_per_min)
        for sample in samples_inside(context, self._monitor, recipe.longest_wait_h * 3600):
            tracker.add(sample.reading.time_s, sample.temperature_C)
            if sample.temperature_C > self._point_C + recipe.melt_above_K / 2:
                break
        else:
            raise PointFailed(
                f"The {self._point} had not melted after {recipe.longest_wait_h:g} h. "
                "Check the furnace's heaters."
            )
        melt = tracker.result()
        if melt is None or abs(melt.value - self._point_C) > _LARGEST_SCALE_ERROR_K:
            raise PointFailed(
                f"No melt was seen near {self._point_C:.1f} °C. Check that the cell is {self._point}, "
                f"and that {self._monitor.serial} is in its well."
            )
        # The melt is at the fixed point itself, so it shows the error of a monitor that is read without coefficients.
        context.memory.melt_C = melt.value
        context.memory.trim_K += melt.value - self._point_C
        context.note(f"{self._point} melted in {melt.duration_s / 60:.0f} min.")

    def _hold_s(self) -> float:
        recipe = self._recipe
        return (abs(recipe.melt_above_K - recipe.hold_above_K) / recipe.slow_K_per_min + recipe.hold_min) * 60

    def _hold(self, context: PointContext) -> None:
        self._ramp_to(context, self._recipe.hold_above_K, self._recipe.slow_K_per_min)
        self._wait(context, self._hold_s())

    def _cooling_s(self) -> float:
        return (self._recipe.hold_above_K + self._recipe.freeze_below_K) / self._recipe.slow_K_per_min * 60

    def _cool(self, context: PointContext) -> None:
        self._ramp_to(context, -self._recipe.freeze_below_K, self._recipe.slow_K_per_min)
        self._wait(context, self._cooling_s())

    def _lift(self, context: PointContext) -> None:
        """Have the cell lifted out to nucleate. Tin supercools by far more than a furnace can follow."""
        context.operator.request("lift", self._point, self._monitor)
        lowest_C = self._recalescence(context, PlateauTracker(FREEZE), 2 * _NUCLEATION_WAIT_S)
        context.operator.request("lower", self._point, self._monitor)
        self._nucleated(context, lowest_C)

    def _supercool(self, context: PointContext) -> None:
        """Cool until the metal nucleates. It may supercool by more than the recipe expects, so go on in small steps."""
        recipe, tracker, lowest_C = self._recipe, PlateauTracker(FREEZE), None
        below_K, ramp_K = recipe.nucleate_below_K, recipe.hold_above_K + recipe.nucleate_below_K
        while lowest_C is None and below_K <= max(recipe.deepest_supercool_K, recipe.nucleate_below_K):
            self._ramp_to(context, -below_K, recipe.slow_K_per_min)
            lowest_C = self._recalescence(
                context, tracker, ramp_K / recipe.slow_K_per_min * 60 + _NUCLEATION_WAIT_S
            )
            below_K, ramp_K = below_K + _DEEPER_K, _DEEPER_K
        self._nucleated(context, lowest_C)

    def _nucleated(self, context: PointContext, lowest_C: float | None) -> None:
        if lowest_C is None:
            deepest_K = self._recipe.deepest_supercool_K
            raise PointFailed(
                f"The {self._point} did not nucleate within {deepest_K:g} K of its point, or "
                f"{self._monitor.serial} is not in the well."
            )
        self._ramp_to(context, -self._recipe.freeze_below_K, _RETURN_K_PER_MIN)
        supercool_K = context.memory.melt_C - lowest_C
        context.note(f"{self._point} has nucleated; the monitor saw {supercool_K:.2f} K of supercool.")

    def _recalescence(self, context: PointContext, tracker: PlateauTracker, limit_s: float) -> float | None:
        """Give the lowest temperature before the metal nucleated, or None if it did not nucleate."""
        melt_C = context.memory.melt_C
        lowest_C, trend = melt_C, Trend(_ARREST_S)
        for sample in self._trim_checked(context, context.sampler.samples(limit_s)):
            tracker.add(sample.reading.time_s, sample.temperature_C)
            trend.add(sample.reading.time_s, sample.temperature_C)
            lowest_C = min(lowest_C, sample.temperature_C)
            if tracker.phase == RECALESCENCE:
                return lowest_C
            # The thermometer's lag can hide zinc's small supercool: the cooling then simply stops.
            at_the_point = abs(sample.temperature_C - melt_C) < _ARREST_K
            if at_the_point and trend.full and abs(trend.drift_per_s) * _ARREST_S < _ARREST_K:
                return lowest_C
            if melt_C - lowest_C > self._recipe.deepest_supercool_K:
                break
        return None

    def _chill(self, context: PointContext) -> None:
        if self._other_thermometers:
            context.operator.request("preheat", self._point, self._other_thermometers[0])
        context.operator.request("chill", self._point, self._monitor)
