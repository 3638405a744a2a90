"""Thermometers with a display of their own. The operator reads them, so they need no channel and no curve."""

import math

from t90.metrology.quantities import INDICATION
from t90.sensors.sensor import HYSTERESIS, STABILITY, Sensor, SensorTerm

RESOLUTION = "unit resolution"  # the key of the term for a display's last digit
_LARGEST_ERROR_K, _LARGEST_ERROR_SHARE = 10.0, 0.05


def is_beyond_any_display(error_K: float, temperature_C: float) -> bool:
    """Say whether an indication is further off than that of a working thermometer can be."""
    return abs(error_K) > _LARGEST_ERROR_K + _LARGEST_ERROR_SHARE * abs(temperature_C)


class DirectReading(Sensor):
    NAME = "direct-reading thermometer"
    QUANTITY = INDICATION

    @classmethod
    def budget_terms(cls) -> list[SensorTerm]:
        return [
            SensorTerm("unit repeatability", "UUT: repeatability", "K"),
            SensorTerm(RESOLUTION, "UUT: resolution", "K", "resolution_K", "K", k=math.sqrt(12)),
            SensorTerm(STABILITY, "UUT: stability at 0 °C", "K", "u_short_drift_mK"),
            SensorTerm(HYSTERESIS, "UUT: hysteresis", "K", "u_hysteresis_mK"),
        ]

    @classmethod
    def rough_sensitivity(cls, signal: float, temperature_C: float) -> float:
        return 1.0
