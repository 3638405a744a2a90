"""A freeze of In, Sn, Zn, Al or Ag, steered by a monitor SPRT."""

from t90.analysis.point_readings import PointReading
from t90.equipment import Cell, Thermometer
from t90.errors import InputError, T90Error
from t90.procedures.bench import Bench, Step
from t90.procedures.measure import await_plateau, measure, measuring_s
from t90.procedures.recipe import Recipe
from t90_core.fixed_points import POINTS
from t90_core.plateau import FREEZE, MELT, RECALESCENCE, PlateauTracker
from t90_core.stability import Trend

_SOAK_WINDOW_S = 600.0
_LARGEST_TRIM_K = 4.0  # beyond it, the soak might not be below the melting point
_LARGEST_SCALE_ERROR_K = 1.0  # of an SPRT that is read without its coefficients
_FROZEN_BELOW_K = 50.0
_LOAD_BELOW_K = 10.0
_NUCLEATION_WAIT_S = 600.0
_DEEPER_K = 0.5
_ARREST_S = 180.0
_ARREST_K = 0.02
_RETURN_K_PER_MIN = 1.0


class Freeze:
    def __init__(
        self, bench: Bench, cell: Cell, recipe: Recipe, thermometer: Thermometer, monitor: Thermometer
    ) -> None:
        if cell.furnace is None:
            raise InputError(f"the {cell.point} cell has no furnace: name one for it")
        self._bench = bench
        self._furnace = cell.furnace
        self._recipe = recipe
        self._monitor = monitor
        self._point_C = POINTS[cell.point].t90_C
        self._trim_K = 0.0  # what the main zone's sensor reads too high
        self._plateau_C = self._point_C  # as the monitor reads it
        self.cell = cell
        self.thermometer = thermometer
        self.rows: list[PointReading] = []

    def steps(self) -> list[Step]:
        recipe = self._recipe
        slow_s_per_K = 60 / recipe.slow_K_per_min
        cooling_s = (recipe.melt_above_K - recipe.hold_above_K) * slow_s_per_K
        return [
            Step("Load the cell", 2400, self._load),
            Step(
                "Heat and trim the furnace", self._point_C * 60 / recipe.heating_K_per_min + 1200, self._trim
            ),
            Step("Melt", 6000, self._melt),
            Step("Hold the liquid", cooling_s + recipe.hold_min * 60, self._hold),
            Step("Supercool and nucleate", (recipe.hold_above_K + 1) * slow_s_per_K, self._nucleate),
            Step("Form the inner front", 400, self._chill),
            Step("Wait for the plateau", recipe.plateau_wait_min * 60 + 600, self._settle),
            Step("Change thermometers", recipe.thermometer_wait_min * 60 + 60, self._swap),
            Step(f"Measure {self.thermometer.serial}", measuring_s(recipe), self._measure),
        ]

    def _aim(self, offset_K: float, rate_K_per_min: float) -> None:
        self._bench.furnace.ramp(self._point_C + offset_K + self._trim_K, rate_K_per_min)

    def _load(self) -> None:
        bench, last = self._bench, self._bench.loaded
        bench.watch(self._monitor)
        highest_C = self._point_C - _LOAD_BELOW_K
        if last is not None:
            frozen_C = POINTS[last.point].t90_C - _FROZEN_BELOW_K
            highest_C = min(highest_C, frozen_C) if last.furnace == self._furnace else frozen_C
        bench.furnace.cool(self._recipe.cooling_K_per_min)
        while (main_C := bench.zones().zones_C[0]) is not None and main_C > highest_C:
            pass
        bench.furnace.off()
        bench.ask("load", self.cell, self._monitor)
        bench.loaded = self.cell
        bench.furnace.prepare(self._furnace, self._point_C + self._recipe.cell_limit_above_K)
        bench.ask("insert", self.cell, self._monitor)

    def _trim(self) -> None:
        """The zone's sensor is wrong by a kelvin or two: measure that just below the point."""
        bench, recipe = self._bench, self._recipe
        self._aim(-recipe.soak_below_K, recipe.heating_K_per_min)
        soak_C, trend = self._point_C - recipe.soak_below_K, Trend(_SOAK_WINDOW_S)
        ramp_s = soak_C * 60 / recipe.heating_K_per_min
        for sample in bench.samples(ramp_s + recipe.longest_wait_h * 3600):
            zones = bench.furnace.state()
            if zones is None or abs(zones.setpoint_C - soak_C) > 0.05:
                continue
            trend.add(sample.reading.time_s, sample.temperature_C)
            if trend.full and abs(trend.drift_per_s) * 60_000 <= recipe.soak_drift_mK_per_min:
                break
        else:
            raise T90Error(
                f"The furnace did not settle at {soak_C:.1f} °C. Check its tuning and its heaters."
            )
        self._trim_K = soak_C - trend.mean
        if abs(self._trim_K) > _LARGEST_TRIM_K:
            raise T90Error(
                f"The furnace says {soak_C:.1f} °C, and {self._monitor.serial} says {trend.mean:.1f} °C. "
                "Check that it is in the well, and the type of the furnace's thermocouples."
            )
        bench.note(
            f"The main zone reads {self._trim_K:+.2f} K from the monitor; its setpoints are trimmed by that."
        )

    def _melt(self) -> None:
        bench, recipe = self._bench, self._recipe
        self._aim(recipe.melt_above_K, recipe.melting_K_per_min)
        tracker = PlateauTracker(MELT)
        for sample in bench.samples(recipe.longest_wait_h * 3600):
            tracker.add(sample.reading.time_s, sample.temperature_C)
            if sample.temperature_C > self._point_C + recipe.melt_above_K / 2:
                break
        else:
            raise T90Error(f"The {self.cell.point} had not melted after {recipe.longest_wait_h:g} h.")
        melt = tracker.result()
        if melt is None or abs(melt.value - self._point_C) > _LARGEST_SCALE_ERROR_K:
            raise T90Error(
                f"No melt was seen near {self._point_C:.1f} °C. Check that the cell is {self.cell.point}, "
                f"and that {self._monitor.serial} is in its well."
            )
        # The melt is the point itself, so it shows what the monitor's missing coefficients cost.
        self._plateau_C = melt.value
        self._trim_K += melt.value - self._point_C
        bench.note(f"{self.cell.point} melted in {(melt.end_s - melt.start_s) / 60:.0f} min.")

    def _hold(self) -> None:
        recipe = self._recipe
        self._aim(recipe.hold_above_K, recipe.slow_K_per_min)
        ramp_min = (recipe.melt_above_K - recipe.hold_above_K) / recipe.slow_K_per_min
        self._bench.wait((ramp_min + recipe.hold_min) * 60)

    def _nucleate(self) -> None:
        bench, recipe = self._bench, self._recipe
        if recipe.lift_to_nucleate:  # tin supercools by far more than a furnace can follow
            self._aim(-recipe.freeze_below_K, recipe.slow_K_per_min)
            bench.wait((recipe.hold_above_K + recipe.freeze_below_K) / recipe.slow_K_per_min * 60)
            bench.ask("lift", self.cell, self._monitor)
            lowest_C = self._recalescence(PlateauTracker(FREEZE), _NUCLEATION_WAIT_S * 2)
            bench.ask("lower", self.cell, self._monitor)
        else:
            lowest_C = self._cool_until_nucleated()
        if lowest_C is None:
            raise T90Error(
                f"The {self.cell.point} did not nucleate within {recipe.deepest_supercool_K:g} K of its point."
            )
        self._aim(-recipe.freeze_below_K, _RETURN_K_PER_MIN)
        bench.note(
            f"{self.cell.point} has nucleated; the monitor saw {self._plateau_C - lowest_C:.2f} K of supercool."
        )

    def _cool_until_nucleated(self) -> float | None:
        """A melt may supercool by more than the recipe's offset, so go on down in small steps."""
        recipe, tracker = self._recipe, PlateauTracker(FREEZE)
        below_K, ramp_K = recipe.nucleate_below_K, recipe.hold_above_K + recipe.nucleate_below_K
        while below_K <= recipe.deepest_supercool_K:
            self._aim(-below_K, recipe.slow_K_per_min)
            lowest_C = self._recalescence(tracker, ramp_K / recipe.slow_K_per_min * 60 + _NUCLEATION_WAIT_S)
            if lowest_C is not None:
                return lowest_C
            below_K, ramp_K = below_K + _DEEPER_K, _DEEPER_K
        return None

    def _recalescence(self, tracker: PlateauTracker, limit_s: float) -> float | None:
        """The lowest temperature before the metal nucleated, or None where it did not."""
        lowest_C, trend = self._plateau_C, Trend(_ARREST_S)
        for sample in self._bench.samples(limit_s):
            tracker.add(sample.reading.time_s, sample.temperature_C)
            trend.add(sample.reading.time_s, sample.temperature_C)
            lowest_C = min(lowest_C, sample.temperature_C)
            if tracker.phase == RECALESCENCE:
                return lowest_C
            # The thermometer's lag can hide zinc's small supercool: the cooling then simply stops.
            at_the_point = abs(sample.temperature_C - self._plateau_C) < _ARREST_K
            if at_the_point and trend.full and abs(trend.drift_per_s) * _ARREST_S < _ARREST_K:
                return lowest_C
            if self._plateau_C - lowest_C > self._recipe.deepest_supercool_K:
                break
        return None

    def _chill(self) -> None:
        self._bench.ask("chill", self.cell, self._monitor)
        self._bench.ask("preheat", self.cell, self.thermometer)

    def _settle(self) -> None:
        await_plateau(self._bench, self.cell, self._recipe, FREEZE)

    def _swap(self) -> None:
        self._bench.ask("insert", self.cell, self.thermometer)
        self._bench.watch(self.thermometer)
        self._bench.wait(self._recipe.thermometer_wait_min * 60)

    def _measure(self) -> None:
        self.rows = measure(self._bench, self.cell, self.thermometer, self._recipe)
        self._bench.furnace.cool(self._recipe.cooling_K_per_min)
