"""Thermometers with a display of their own. The operator reads them, so they need no channel and no curve."""

import math

from t90.metrology.quantities import INDICATION
from t90.sensors.sensor import HYSTERESIS, STABILITY, Sensor, SensorTerm


class DirectReading(Sensor):
    NAME = "direct-reading thermometer"
    QUANTITY = INDICATION

    @classmethod
    def budget_terms(cls) -> list[SensorTerm]:
        return [
            SensorTerm("unit repeatability", "UUT: repeatability", "K"),
            SensorTerm("unit resolution", "UUT: resolution", "K", "resolution_K", "K", k=math.sqrt(12)),
            SensorTerm(STABILITY, "UUT: stability at 0 °C", "K", "u_short_drift_mK"),
            SensorTerm(HYSTERESIS, "UUT: hysteresis", "K", "u_hysteresis_mK"),
        ]

    @classmethod
    def rough_sensitivity(cls, signal: float, temperature_C: float) -> float:
        return 1.0
