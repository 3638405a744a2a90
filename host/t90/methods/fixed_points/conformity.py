"""Judging a thermometer that was calibrated at the fixed points against a class or a tolerance."""

from t90.config.conformity import ConformityOptions
from t90.errors import InputError
from t90.methods.fixed_points.propagation import Uncertainty
from t90.metrology.conformity import Conformity
from t90.sensors.platinum import Probe
from t90_core.its90 import TPW_C


def conformity_at_points(options: ConformityOptions, uncertainty: Uncertainty) -> Conformity | None:
    """Judge the resistance at each measured point."""
    if not options.has_specification:
        return None
    calibration = uncertainty.calibration
    if calibration.r_tpw_ohm is None:
        raise InputError(
            "a class or a tolerance is judged in ohms, and these results are values of W. Give resistances, or "
            "bridge ratios and the standard resistor's value."
        )
    if lacking := [point for point in calibration.w if point not in uncertainty.budgets]:
        raise InputError(
            f"every measured point is judged, and there is no uncertainty for {' and '.join(lacking)}. Add a row "
            "for each point."
        )
    temperatures_C = {"TPW": TPW_C} | calibration.temperatures_C
    points = sorted(temperatures_C, key=temperatures_C.__getitem__)
    budgets = [uncertainty.resistance_budget(point) for point in points]
    return options.judge(
        Probe,
        [temperatures_C[point] for point in points],
        [calibration.r_tpw_ohm * calibration.w.get(point, 1.0) for point in points],
        [budget.U / 1000 for budget in budgets],
        [budget.k for budget in budgets],
    )
