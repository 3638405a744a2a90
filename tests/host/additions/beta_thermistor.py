"""A kind of sensor in one file: a thermistor whose resistance is R₂₅·exp(β(1/T − 1/298.15 K))."""

import numpy as np

from t90.metrology.conformity import judge_errors
from t90.metrology.curves.models import Model
from t90.metrology.quantities import RESISTANCE
from t90.sensors.probe_keys import finite
from t90.sensors.sensor import Coefficients, Sensor, SensorTerm

USUAL_BETA_K = 3900.0


def ratio(beta_K, temperature_C):
    return np.exp(beta_K * (1 / (np.asarray(temperature_C) + 273.15) - 1 / 298.15))


class BetaThermistor(Sensor):
    NAME = "thermistor"
    QUANTITY = RESISTANCE
    TABLES = ("beta",)
    MODELS = {"beta": "The β equation"}  # noqa: RUF012
    CLASSES = ("HALF",)
    TERMS = (
        SensorTerm(
            "unit self-heating", "UUT: self-heating", "K", "self_heating_mK", distribution="rectangular"
        ),
    )
    range_C = (-20.0, 120.0)

    def __init__(self, r25_ohm, beta_K):
        self._r25_ohm, self._beta_K = r25_ohm, beta_K

    @classmethod
    def from_document(cls, document, subrange):
        return cls(*(finite(key, document["beta"].get(key)) for key in ("r25_ohm", "beta_K")))

    def temperature(self, signal):
        ohm = self._accepted(signal, (self.signal(self.range_C[1]), self.signal(self.range_C[0])), "Ω")
        return 1 / (np.log(ohm / self._r25_ohm) / self._beta_K + 1 / 298.15) - 273.15

    def signal(self, temperature_C):
        return self._r25_ohm * ratio(self._beta_K, temperature_C)

    def sensitivity(self, temperature_C):
        return -self.signal(temperature_C) * self._beta_K / (temperature_C + 273.15) ** 2

    @classmethod
    def rough_sensitivity(cls, signal, temperature_C):
        return -signal * USUAL_BETA_K / (temperature_C + 273.15) ** 2

    @classmethod
    def nominal_curve(cls, thermometer, r_tpw_ohm):
        return Nominal(cls(thermometer.nominal_ohm, USUAL_BETA_K))

    @classmethod
    def nominal_error_K(cls, temperature_C):
        return 3.0

    @classmethod
    def model(cls, name, range_C, subranges, degree):
        return Model(
            name,
            start={"r25_ohm": 1.0, "beta_K": USUAL_BETA_K},
            steps={"beta_K": 1e-3},
            ratio=lambda values, t_C: ratio(values["beta_K"], t_C),
            probe=lambda values: {"beta": values},
            rises=False,
        )

    @classmethod
    def printed(cls, model, document):
        r25, beta = f"{document['beta']['r25_ohm']:.4f}", f"{document['beta']['beta_K']:.3f}"
        rows = [("R25", r25, "Ω"), ("β", beta, "K")]
        printed = Coefficients("Coefficients of the β equation", "", "R = R_25 e^(beta (1/T - 1/T_25))", rows)
        return [printed], {"beta": {"r25_ohm": float(r25), "beta_K": float(beta)}}

    @classmethod
    def judge_class(cls, name, temperatures_C, signals, U_K):
        errors_K = cls(1000.0, USUAL_BETA_K).temperature(signals) - temperatures_C
        return judge_errors(
            "half a kelvin", list(zip(temperatures_C, errors_K.tolist(), U_K, strict=True)), 0.5, 0
        )


class Nominal:
    referred = False

    def __init__(self, sensor):
        self.temperature_C = sensor.temperature
        self.span = sensor.signal(sensor.range_C[1]), sensor.signal(sensor.range_C[0])

    def is_beyond_hottest(self, signal):
        return signal <= self.span[0]

    def could_read(self, signal, temperature_C):
        return abs(self.temperature_C(signal) - temperature_C) < 3
