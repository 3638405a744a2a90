"""Bringing a bath, a block or a multi-entrance cell to a temperature, and waiting until it is stable."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from statistics import fmean

from t90.analysis.probe_document import probe_from
from t90.config.equipment import Bath, Thermometer
from t90.config.jobs import Stability
from t90.config.lab import LabConfig
from t90.errors import InputError
from t90.procedures import checks
from t90.procedures.bench import Bench
from t90.procedures.furnace import approach, cool_for_loading
from t90.procedures.steps import BadReadings, DoubtfulReadings, PointFailed, Step
from t90_core.cross_check import Stall
from t90_core.its90 import TPW_C, reference_ratio, reference_slope
from t90_core.stability import Trend

_NEAR_K = 4.0  # a block's own sensor may be wrong by a kelvin or two
_NEAR_ICE_K = 0.1
_NEAR_NOMINAL_K = 15.0  # by its nominal resistance, a thermometer is kelvins off
_ON_PLATEAU_K = 0.3
_FROZEN_BELOW_K = 6.0
_ALLOWANCE = 5  # times the limits, for the whole of the reading


def standard_of(config: LabConfig, serial: str, calibrated: bool) -> Thermometer:
    standard = config.thermometer(serial)
    if calibrated and not standard.probe:
        raise InputError(
            f"{serial} cannot be the standard: lab.toml names no probe file for it. Add its probe."
        )
    return standard


def check_standard_reaches(standard: Thermometer, setpoint_C: float) -> None:
    if isinstance(standard.probe, dict):
        low_C, high_C = probe_from(standard.probe).range_C
        if not low_C - 3 <= setpoint_C <= high_C + 3:
            raise InputError(
                f"{standard.serial} is calibrated from {low_C:g} °C to {high_C:g} °C, and not at {setpoint_C:g} °C."
            )


def bath_for(baths: Sequence[Bath], setpoint_C: float) -> Bath:
    """The ice point for 0 °C, and otherwise the first that reaches."""
    for bath in sorted(baths, key=lambda bath: not bath.ice):
        if bath.reaches(setpoint_C):
            return bath
    ranges = "; ".join(f"{bath.name}: {bath.span_C[0]:g} °C to {bath.span_C[1]:g} °C" for bath in baths)
    raise InputError(
        f"no bath reaches {setpoint_C:g} °C ({ranges or 'lab.toml has none'}). Add one, or change the setpoint."
    )


class Setpoint:
    """In the bench's memory, `bath` is where the thermometers are, and `level_C` the standard once it was stable."""

    def __init__(
        self,
        bath: Bath,
        setpoint_C: float,
        standard: Thermometer,
        limits: Stability,
        wired: Sequence[Thermometer],
        serials: Sequence[str],
    ) -> None:
        self.bath = bath
        self.setpoint_C = setpoint_C
        self._standard = standard
        self._limits = limits
        self._wired = {thermometer.serial: thermometer for thermometer in wired}
        self._serials = list(dict.fromkeys([standard.serial, *serials]))
        self._probe = probe_from(standard.probe) if isinstance(standard.probe, dict) else None

    def steps(self, from_C: float) -> list[Step]:
        bath, standard = self.bath, self._standard
        estimate_s = (
            abs(self.setpoint_C - from_C) / bath.rate_K_per_min * 60 * (not bath.ice)
            + self._limits.window_min * 60
            + 900
        )
        steps = [
            Step("place", f"Place the thermometers in {bath.name}", 60, standard, self._place, blind=True)
        ]
        hot = partial(Step, watches=standard, blind=True, limit_C=bath.limit_C)
        if bath.plateau_C is not None:
            steps.append(hot("freeze", "Freeze the cell", estimate_s + 3600, run=self._freeze))
        return [*steps, hot("settle", "Wait until it is stable", estimate_s, run=self._settle)]

    def reading_step(
        self,
        key: str,
        title: str,
        estimate_s: float,
        run: Callable[[Bench], None],
        fragile: str = "it may have moved",
    ) -> Step:
        """One of those that follow, once it is stable."""
        return Step(
            key,
            title,
            estimate_s,
            self._standard,
            run,
            fragile=fragile,
            limit_C=self.bath.limit_C,
            before_retake=self._put_right,
        )

    def check_readings(self, bench: Bench, bursts_ohm: Mapping[str, Sequence[float]]) -> None:
        """By serial number. Each thermometer must have been steady, and at about the standard's temperature."""
        allowed_mK, level_C = self._allowed_mK(bench), bench.memory["level_C"]
        mK_per_share = 1000 * reference_ratio(level_C) / reference_slope(level_C)
        for serial, ohms in bursts_ohm.items():
            if (spread_mK := (max(ohms) / min(ohms) - 1) * mK_per_share) > allowed_mK:
                raise BadReadings(
                    f"{serial} moved by {spread_mK:.0f} mK during the readings, and {allowed_mK:.0f} mK "
                    f"is allowed. Check that it is in {self.bath.name}, and that it has had time to settle."
                )
        standard_C = self.standard_C(bench, fmean(bursts_ohm[self._standard.serial]))
        for serial, ohms in bursts_ohm.items():
            if serial != self._standard.serial and serial not in bench.memory.get("vouched_for", ()):
                self._check_unit(bench, self._wired[serial], fmean(ohms), standard_C)

    def standard_C(self, bench: Bench, ohm: float) -> float:
        """The setpoint stands in where the standard has no calibration."""
        known_ohm = bench.memory["r_tpw_ohm"].get(self._standard.serial)
        if not known_ohm:
            return self.setpoint_C
        return self._celsius(ohm, checks.about_C(self._standard, ohm, known_ohm))

    def _check_unit(self, bench: Bench, unit: Thermometer, ohm: float, standard_C: float) -> None:
        if not checks.is_near(unit, ohm, standard_C, None):
            raise DoubtfulReadings(
                unit.serial,
                f"{unit.serial} reads about {checks.about_C(unit, ohm, None):.0f} °C, and {self.bath.name} is at "
                f"{standard_C:.0f} °C. Check that it is in there, that it is the thermometer on channel "
                f"{unit.channel}, and its nominal_ohm in lab.toml.",
            )
        bench.judge_unit(unit.serial, ohm, standard_C)

    def moved(self, bench: Bench) -> str:
        """Why the readings since it was stable cannot be used, or ""."""
        if bench.by_hand:
            return ""
        bench.watch(self._standard)
        change_mK = 1000 * (
            fmean(self._celsius(s.reading.resistance_ohm, s.temperature_C) for s in bench.samples(20))
            - bench.memory["level_C"]
        )
        allowed_mK = self._allowed_mK(bench) if self.bath.plateau_C is None else self.bath.plateau_within_mK
        if abs(change_mK) <= allowed_mK:
            return ""
        return (
            f"{self.bath.name} moved by {change_mK:+.1f} mK during the readings, and {allowed_mK:.1f} mK is allowed. "
            f"Check it, and that {self._standard.serial} is still in it."
        )

    def _allowed_mK(self, bench: Bench) -> float:
        minutes: float = (bench.now_s - bench.memory["stable_s"]) / 60
        return _ALLOWANCE * (self._limits.drift_mK_per_min * minutes + self._limits.scatter_mK)

    def _place(self, bench: Bench) -> None:
        bath, memory = self.bath, bench.memory
        if self._probe:
            near_C = min(max(TPW_C, self._probe.range_C[0]), self._probe.range_C[1])
            memory["r_tpw_ohm"][self._standard.serial] = self._probe.resistance(near_C) / reference_ratio(
                near_C
            )
        zones = bench.zones()
        if memory.get("bath") != bath.name or zones.state != "heating":  # as after a restart
            if (zones.zones_C[0] or 0) > bath.limit_C - 5:  # a block that is still hot from other work
                cool_for_loading(bench, bath, bath.limit_C - 5, bath.rate_K_per_min)
            bench.furnace.prepare(bath, bath.limit_C)
            bench.furnace.set_offsets(0, 0)
        if memory.get("bath") not in (None, bath.name):
            bench.source(memory["bath"]).cool(bath.rate_K_per_min)
        if memory.get("bath") != bath.name or not memory["undisturbed"]:
            self._immerse(bench)
            memory.update(bath=bath.name, undisturbed=True)

    def _immerse(self, bench: Bench) -> None:
        action = "immerse_in_ice" if self.bath.ice else "immerse"
        channels = [thermometer.channel for thermometer in self._wired.values()]
        bench.ask_to(action, self.bath.name, ", ".join(self._serials), channels)

    def _put_right(self, bench: Bench) -> None:
        self._immerse(bench)
        self._settle(bench)

    def _freeze(self, bench: Bench) -> None:
        """Just below the plateau, the standard also shows what the block's own sensor is wrong by."""
        below_C = self.setpoint_C - _FROZEN_BELOW_K
        if bench.by_hand:
            bench.furnace.ramp(below_C, self.bath.rate_K_per_min)
        else:
            approach(bench, self._standard, below_C, self.bath.rate_K_per_min, self._limits.timeout_min * 60)
        loose = self._limits.model_copy(update={"drift_mK_per_min": 10.0, "scatter_mK": 50.0})
        level_C = self._wait(bench, loose, below_C, _NEAR_K)
        bench.memory["trim_K"] = below_C - level_C

    def _settle(self, bench: Bench) -> None:
        bath, target_C, near_K = self.bath, self.setpoint_C, _NEAR_ICE_K if self.bath.ice else _NEAR_K
        if bath.plateau_C is not None:
            target_C, near_K = target_C + bath.melt_above_K + bench.memory["trim_K"], _ON_PLATEAU_K
        near_K = near_K if self._probe else _NEAR_NOMINAL_K
        bench.furnace.ramp(target_C, bath.rate_K_per_min)
        level_C = self._wait(bench, self._limits, self.setpoint_C, near_K)
        bench.memory.update(level_C=level_C, stable_s=bench.now_s)

    def _wait(self, bench: Bench, limits: Stability, goal_C: float, near_K: float) -> float:
        if bench.by_hand:
            bench.ask_to("await_stable", self.bath.name, self._standard.serial, [], goal_C)
            return goal_C
        trend, t_C = Trend(limits.window_min * 60), float("nan")
        stall = Stall(near_K if self.bath.ice else max(near_K, _NEAR_K))
        bench.backlog.clear()
        for sample in bench.samples(limits.timeout_min * 60):
            t_C = self._celsius(sample.reading.resistance_ohm, sample.temperature_C)
            if abs(t_C - goal_C) >= near_K:
                trend.clear()
                self._check_that_it_follows(bench, stall, sample.reading.time_s, t_C)
                continue
            trend.add(sample.reading.time_s, t_C)
            if trend.within(limits.drift_mK_per_min / 60_000, limits.scatter_mK / 1000):
                bench.note(f"Stable at {trend.mean:.4f} °C: {_figures(trend)}.")
                return trend.mean
        if abs(t_C - goal_C) >= near_K:
            suspect = "plateau_C" if goal_C == self.bath.plateau_C else "sensor"
            raise PointFailed(
                f"{self._standard.serial} reads {t_C:.2f} °C after {limits.timeout_min:g} min, while "
                f"{self.bath.name} should bring it within {near_K:g} K of {goal_C:g} °C. {self._remedy(suspect)}"
            )
        found = _figures(trend) if trend.full else f"the standard reads {t_C:.2f} °C"
        raise PointFailed(
            f"{self.bath.name} was not stable at {goal_C:g} °C within {limits.timeout_min:g} min: {found}, where "
            f"{limits.drift_mK_per_min:g} mK/min and {limits.scatter_mK:g} mK are allowed."
        )

    def _check_that_it_follows(self, bench: Bench, stall: Stall, time_s: float, t_C: float) -> None:
        bath, serial = self.bath, self._standard.serial
        own_C = 0.0 if bath.ice else bench.main_C
        on_plateau = bath.plateau_C is not None and abs(t_C - bath.plateau_C) < _ON_PLATEAU_K
        if own_C is not None and not on_plateau and stall.check(time_s, own_C, t_C):
            verb = "is at" if bath.ice else "reads"
            raise PointFailed(
                f"{serial} stays at {t_C:.2f} °C, while {bath.name} {verb} {own_C:.2f} °C. "
                + self._remedy("sensor")
            )

    def _remedy(self, suspect: str) -> str:
        """For a standard that is not at the bath's temperature. `suspect` is the part of the bath to check."""
        standard, bath = self._standard, self.bath
        then = "the ice" if bath.ice else f"the {suspect} of {bath.name}, and its heater"
        return (
            f"Check that {standard.serial} is in it and is the thermometer on channel {standard.channel}; "
            f"then check {then}."
        )

    def _celsius(self, ohm: float, provisional_C: float) -> float:
        """By the standard's own curve, where that reaches."""
        if self._probe and self._probe.range_C[0] < provisional_C < self._probe.range_C[1] - 0.5:
            return self._probe.temperature(ohm)
        return provisional_C


def _figures(trend: Trend) -> str:
    return f"drift {trend.drift_per_s * 60_000:+.2f} mK/min, scatter {trend.scatter * 1000:.2f} mK"
