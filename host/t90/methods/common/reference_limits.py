"""The conditions under which a reference thermometer's calibration holds: its range and its current."""

from collections.abc import Iterable

from t90.metrology.currents import is_same_current
from t90.notices import Notice, failed_check
from t90.sensors.sensor import EXTRAPOLATED, Sensor, extrapolation_notices

# A calibration may be extrapolated by this share of its range, and by this many kelvins at most.
_REACH_SHARE, _REACH_K = 0.02, 5.0


def reach_K(reference: Sensor) -> float:
    low_C, high_C = reference.certified_C
    return min(_REACH_K, _REACH_SHARE * (high_C - low_C))


def with_range_checked(
    reference: Sensor, temperatures_C: Iterable[float], doubts: Iterable[Notice]
) -> list[Notice]:
    """Give the doubts about a reference thermometer, with its use outside its range judged by how far that went."""
    notices = [notice for notice in doubts if notice.code != EXTRAPOLATED]
    (low_C, high_C), used_C = reference.certified_C, sorted(temperatures_C)
    for side, end_C, past_K, t_C in (
        ("below", low_C, low_C - used_C[0], used_C[0]),
        ("above", high_C, used_C[-1] - high_C, used_C[-1]),
    ):
        if past_K > reach_K(reference):
            wording = (
                "it is calibrated from {low_C:.7g} °C to {high_C:.7g} °C, and was used at "
                "{temperature_C:z.2f} °C. Leave "
                "out the points beyond its range, or measure them with another reference thermometer."
            )
            notices.append(
                failed_check("reference_out_of_range", wording, low_C=low_C, high_C=high_C, temperature_C=t_C)
            )
        else:
            notices += extrapolation_notices(side, end_C, past_K)
    return notices


def excess_heating_K(reference: Sensor, temperature_C: float, current_mA: float, mK_at_1_mA: float) -> float:
    """Give the self-heating that a thermometer's calibration does not include, from that at 0 °C and 1 mA.

    It is negative where the calibration holds at a larger current.
    """
    if reference.current_mA is None or holds_at(reference, current_mA):
        return 0.0
    power = current_mA**2 - reference.current_mA**2
    return mK_at_1_mA / 1000 * power * reference.self_heating_factor(temperature_C)


def holds_at(reference: Sensor, current_mA: float) -> bool:
    """Say whether a calibration holds at this current. One that names no current is taken to hold."""
    stated_mA = reference.current_mA
    return stated_mA is None or is_same_current(stated_mA, current_mA)
