"""Judging a unit's readings in a comparison against its earlier ones, while the bath still holds."""

from itertools import islice

from t90.analysis.comparison.calibrate import Comparison
from t90.config.jobs import ComparisonJob
from t90.lab.folder import Lab
from t90.lab.visit_judge import RUNS_REMEMBERED
from t90.procedures.steps import DoubtfulReadings

_DRIFT_K = 0.2  # beyond U. A sound industrial thermometer drifts by less between two calibrations
_SAME_POINT_K = 5.0


class UnitJudge:
    """Call it with a unit's resistance, and the standard's temperature. It raises DoubtfulReadings."""

    def __init__(self, lab: Lab, job: ComparisonJob, simulated: bool) -> None:
        self._standard = job.standard
        self._histories = {
            serial: [
                (results.run.number, results.comparisons[serial])
                for results in islice(lab.earlier_results(serial, ComparisonJob, simulated), RUNS_REMEMBERED)
                if serial in results.comparisons
            ]
            for serial in job.units
        }

    def __call__(self, serial: str, ohm: float, t_C: float) -> None:
        problems = []
        for number, earlier in self._histories[serial]:
            if (change_K := _change_K(earlier, ohm, t_C)) is None:
                continue
            if abs(change_K) <= (allowed_K := _DRIFT_K + earlier.U_K):
                return
            problems.append(
                f"{serial} reads {change_K:+.2f} K from what it did at {t_C:.0f} °C in run {number}, where "
                f"{allowed_K:.2f} K is allowed. Check that it and {self._standard} are both in the bath, and that "
                "each is the thermometer on its channel."
            )
        if problems:
            raise DoubtfulReadings(serial, problems[0])


def _change_K(earlier: Comparison, ohm: float, t_C: float) -> float | None:
    """None where that comparison says nothing about this temperature."""
    if not earlier.in_ohms:
        return None
    for point, slope in zip(earlier.points, earlier.slopes_ohm_per_K, strict=True):
        if abs(t_C - point.temperature_C) < _SAME_POINT_K:
            return (ohm - point.reading) / slope - (t_C - point.temperature_C)
    if earlier.fit and min(earlier.fit.temperatures_C) < t_C < max(earlier.fit.temperatures_C):
        probe = earlier.fit.probe
        return float((ohm - probe.resistance(t_C)) / probe.slope_ohm_per_K(t_C))
    return None
