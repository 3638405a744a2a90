"""Judging a thermometer's visit to a cell while the plateau lasts, against all else that is known of it."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from t90.config.equipment import Thermometer
from t90.engine.events import SetMeasured
from t90.engine.steps import DoubtfulReadings
from t90.errors import InputError, caught_warnings
from t90.methods.common.linearity_terms import linearity_errors
from t90.methods.fixed_points import blunders
from t90.methods.fixed_points.fit import fit_fixed_points
from t90.methods.fixed_points.history import StoredRealisation, realisations_of
from t90.methods.fixed_points.job import FixedPointJob
from t90.methods.fixed_points.sets import calibration_sets, row_of, zero_current_weights
from t90.methods.fixed_points.steps.checks import INDUSTRIAL_FACTOR
from t90.methods.fixed_points.steps.memory import PointContext
from t90.methods.past import RUNS_REMEMBERED, Past
from t90.methods.results import Results
from t90.metrology.scale.plausibility import is_too_far_for_an_sprt
from t90.records.reduction import ReadingSet, reduce_set, valid_readings
from t90.sensors.platinum import is_industrial
from t90.sensors.probe_file import probe_from, read_probe_keys
from t90_core.fixed_points import POINTS, SUBRANGES
from t90_core.its90 import TPW_C, reference_ratio, reference_slope

_SIGMAS = 3.5
_NOISE_MK = 1.0  # in a self-heating
_SEATING = "Check that it is at the bottom of the cell's well, and that it is the thermometer on channel {}."


@dataclass(frozen=True)
class _Earlier:
    """An R(TPW) in ohms or a W, with the readings behind it or else the uncertainty of its certificate."""

    source: str
    value: float
    current_mA: float | None
    found: StoredRealisation | None = None
    u_mK: float = 0.0


class RealisationJudge:
    """Call it with the sets of one visit. It raises DoubtfulReadings, and warns of a lesser change."""

    def __init__(self, past: Past, job: FixedPointJob) -> None:
        self._past = past
        self._job = job
        self._histories: dict[str, list[Results]] = {}

    def __call__(self, context: PointContext, events: Sequence[SetMeasured]) -> None:
        serial, point = events[0].serial, events[0].point
        if serial not in self._job.subranges:  # a monitor only steers
            return
        run = self._past.this_run()
        sets = [
            reduce_set(valid_readings(self._past.lab.store, run.run.number, event), -1, event, run.boards[-1])
            for event in events
        ]
        before = list(realisations_of(run, serial))
        waters = [found for found in before if found.visit.point == "TPW"]
        thermometer = run.run.config.thermometers[serial]
        try:
            now = StoredRealisation.of(run.run.config, sets, waters[-1].sets if point != "TPW" else [])
        except InputError as error:
            raise DoubtfulReadings(serial, f"{serial} at {point} cannot be worked out: {error}") from None
        if point == "TPW" and waters:
            problem = _water_moved(thermometer, now, waters[-1])
        else:
            problem = self._unlike_history(context, run, thermometer, now, before)
        problem = problem or _unlike_an_sprt(now, waters) or self._fails_a_check_point(run, serial, sets)
        if problem := problem or _odd_self_heating(thermometer, now):
            raise DoubtfulReadings(serial, f"{serial} {problem} {_SEATING.format(thermometer.channel)}")

    def _unlike_history(
        self,
        context: PointContext,
        run: Results,
        thermometer: Thermometer,
        now: StoredRealisation,
        before: list[StoredRealisation],
    ) -> str:
        """It must agree with this run's last repeat, or else with one of its latest results."""
        point, recipe = now.visit.point, run.run.config.recipe(now.visit.point)
        repeats = [_earlier("this run", found) for found in before if found.visit.point == point]
        what = "an R(TPW)" if point == "TPW" else f"a W at {point}"
        factor = INDUSTRIAL_FACTOR if is_industrial(thermometer.nominal_ohm) else 1
        most_mK = recipe.tpw_history_within_mK if point == "TPW" else recipe.history_within_mK
        problems = []
        for earlier in repeats[-1:] or self._history(thermometer, point):
            change_mK = _change_mK(now, earlier.value)
            chance_mK = _SIGMAS * _u_of_change_mK(run, now, earlier)
            same_current = earlier.current_mA == now.visit.effective_current_mA
            heating_mK = 0.0 if same_current else _limits(thermometer).agreement_mK  # in one of the two
            allowed_mK, usual_mK = (
                math.hypot(limit_mK * factor, chance_mK) + heating_mK
                for limit_mK in (most_mK, recipe.history_within_mK)
            )
            found = f"has {what} that is {change_mK:+.1f} mK from that of {earlier.source}"
            if abs(change_mK) <= allowed_mK:
                if abs(change_mK) > usual_mK:
                    context.note(
                        f"{thermometer.serial} {found}. A knock can do that, but check that it is the "
                        f"thermometer on channel {thermometer.channel}.",
                        warning=True,
                    )
                return ""
            problems.append(f"{found}, where {allowed_mK:.1f} mK is allowed.")
        return next(iter(problems), "")

    def _history(self, thermometer: Thermometer, point: str) -> list[_Earlier]:
        """Newest first. With none in the records, its certificate serves."""
        serial = thermometer.serial
        if serial not in self._histories:
            self._histories[serial] = list(self._past.earlier(serial, FixedPointJob))
        history = []
        for results in self._histories[serial]:
            visits = [found for found in realisations_of(results, serial) if found.visit.point == point]
            history += [_earlier(f"run {results.run.number}", found) for found in visits[-1:]]
            if len(history) == RUNS_REMEMBERED:
                break
        return history or self._certified(thermometer, point)

    def _certified(self, thermometer: Thermometer, point: str) -> list[_Earlier]:
        keys = thermometer.probe
        # A probe file that cannot be read, or that does not reach this point, says nothing about it.
        with suppress(InputError), caught_warnings():
            if keys:
                probe = probe_from(
                    read_probe_keys(self._past.lab.folder / keys) if isinstance(keys, str) else keys
                )
                t90_C, (low_C, high_C) = POINTS[point].t90_C, probe.range_C
                if low_C - 0.1 <= t90_C <= high_C + 0.1:
                    value = probe.signal(t90_C) / (1 if point == "TPW" else probe.signal(TPW_C))
                    return [
                        _Earlier("its certificate", value, probe.current_mA, u_mK=(thermometer.U_mK or 0) / 2)
                    ]
        return []

    def _fails_a_check_point(self, run: Results, serial: str, sets: list[ReadingSet]) -> str:
        point, measured = sets[0].event.point, [*calibration_sets(run.sets, serial), *sets]
        points = {one.event.point for one in measured}
        for subrange in self._job.subranges[serial]:
            own = SUBRANGES[subrange].points
            if point == "TPW" or not points >= {"TPW", *own}:
                continue
            try:
                fit = fit_fixed_points([row_of(one, run.run.config) for one in measured], subrange)
            except InputError as error:
                return f"cannot be fitted over sub-range {subrange}: {error}"
            limit_mK = (blunders.SPRT_LIMITS if fit.is_sprt else blunders.INDUSTRIAL_LIMITS).agreement_mK
            for name, error_mK in fit.checks_mK.items():
                if abs(error_mK) > limit_mK and point in (name, *own):
                    return (
                        f"is {error_mK:+.1f} mK from its curve at the check point {name}, where {limit_mK:g} mK is "
                        f"allowed, so that point or {' or '.join(own)} is wrong."
                    )
        return ""


def _limits(thermometer: Thermometer) -> blunders.Limits:
    return blunders.INDUSTRIAL_LIMITS if is_industrial(thermometer.nominal_ohm) else blunders.SPRT_LIMITS


def _earlier(source: str, found: StoredRealisation) -> _Earlier:
    return _Earlier(source, found.value, found.visit.effective_current_mA, found)


def _change_mK(now: StoredRealisation, earlier: float) -> float:
    return (now.value / earlier - 1) * _mK_per_share(now)


def _mK_per_share(found: StoredRealisation) -> float:
    t_C = found.visit.temperature_C
    return 1000 * reference_ratio(t_C) / reference_slope(t_C)


def _water_moved(thermometer: Thermometer, now: StoredRealisation, last: StoredRealisation) -> str:
    change_mK, allowed_mK = _change_mK(now, last.value), _limits(thermometer).agreement_mK
    annealed = now.sets[0].event.purpose == "stability"  # which is meant to move it
    if annealed or abs(change_mK) <= allowed_mK:
        return ""
    return (
        f"has an R(TPW) that is {change_mK:+.1f} mK from its last one in this run, where {allowed_mK:g} mK is "
        "allowed. If that is true, it needs annealing."
    )


def _unlike_an_sprt(now: StoredRealisation, waters: list[StoredRealisation]) -> str:
    t_C = now.visit.temperature_C
    if not now.water or t_C < POINTS["Ar"].t90_C:  # below argon, real SPRTs stray further
        return ""
    wr = reference_ratio(t_C)
    if not is_too_far_for_an_sprt(waters[-1].value, (now.value - wr) / (wr - 1)):
        return ""
    return f"reads {_change_mK(now, wr) / 1000:+.2f} K from the {now.visit.point} point, which is too far for an SPRT."


def _odd_self_heating(thermometer: Thermometer, now: StoredRealisation) -> str:
    """It shows a disturbance of the one set at the higher current."""
    heating_mK, most_mK = now.visit.self_heating_mK, _limits(thermometer).self_heating_mK
    if heating_mK is None:
        return ""
    usual = [one.current_mA == min(other.current_mA for other in now.sets) for one in now.sets]
    weights = [
        at / sum(usual) - weight for at, weight in zip(usual, zero_current_weights(now.sets), strict=True)
    ]
    allowance_mK = _SIGMAS * _u_linearity(now.sets, weights) * _mK_per_share(now)
    if -allowance_mK - _NOISE_MK <= heating_mK <= most_mK + allowance_mK:
        return ""
    return f"shows {heating_mK:.1f} mK of self-heating at {now.visit.point}, where 0 to {most_mK:g} mK is expected."


def _u_of_change_mK(run: Results, now: StoredRealisation, earlier: _Earlier) -> float:
    """What the readout can put between the two. One board with one correction has the same error in both."""
    signed = [(now.sets, 1), (now.water, -1)]
    signed += [(earlier.found.sets, -1), (earlier.found.water, 1)] if earlier.found else []
    sets = [one for visit, _ in signed for one in visit]
    weights = [sign * weight for visit, sign in signed if visit for weight in zero_current_weights(visit)]
    u_share = _u_linearity(sets, weights)
    if any(one.conversion is None for one in sets):
        u_share = math.hypot(u_share, 2e-6 * (run.run.config.readout.u_linearity_ppm or 0))
    return math.hypot(u_share * _mK_per_share(now), earlier.u_mK)


def _u_linearity(sets: Sequence[ReadingSet], weights: Sequence[float]) -> float:
    """Of a weighted sum of the sets' relative errors."""
    first, *others = (weight * error for weight, error in zip(weights, linearity_errors(sets), strict=True))
    return float(sum(others, first).u)
