"""Judging the standard in a blackbody against earlier runs, with the infrared thermometer as a witness.

That thermometer may truly have changed, and so may the blackbody's own sensor. Where they still agree with each
other, and the standard no longer does, it is the standard that is in doubt.
"""

from itertools import islice

from t90.analysis.infrared.calibrate import InfraredPoint
from t90.config.jobs import InfraredJob
from t90.lab.folder import Lab
from t90.lab.visit_judge import RUNS_REMEMBERED
from t90.procedures.steps import DoubtfulReadings

_DRIFT_K = 0.2  # beyond U


class BlackbodyJudge:
    """Call it with a setpoint, the standard's temperature and the indication. It raises DoubtfulReadings."""

    def __init__(self, lab: Lab, job: InfraredJob, simulated: bool) -> None:
        self._job = job
        self._history: list[tuple[int, float, InfraredPoint]] = []  # with the run's number and the setpoint
        for results in islice(lab.earlier_results(job.unit, InfraredJob, simulated), RUNS_REMEMBERED):
            earlier, found = results.run.job, results.infrared.get(job.unit)
            if found and isinstance(earlier, InfraredJob) and earlier.blackbody == job.blackbody:
                for setpoint_C, point in zip(earlier.setpoints_C, found.points, strict=False):
                    self._history.append((results.run.number, setpoint_C, point))

    def __call__(self, setpoint_C: float, standard_C: float, indication_C: float) -> None:
        job, problems = self._job, []
        for number, earlier_setpoint_C, point in self._history:
            if earlier_setpoint_C != setpoint_C:
                continue
            change_K, shown_K = standard_C - point.source_C, indication_C - point.indication_C
            if abs(change_K) <= _DRIFT_K + point.budget.U or abs(shown_K) > abs(change_K) / 2:
                return
            problems.append(
                f"{job.standard} reads {change_K:+.2f} K from what the standard did at {setpoint_C:g} °C in run "
                f"{number}, while {job.unit} has moved by {shown_K:+.2f} K. Check that {job.standard} is in its "
                f"well in {job.blackbody}, and that it is the thermometer on its channel."
            )
        if problems:
            raise DoubtfulReadings(job.unit, problems[0])
