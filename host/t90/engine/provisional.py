"""Provisional temperatures, by which a run follows its thermometers before they are calibrated."""

import math
from collections.abc import Iterable

from t90.config.equipment import Thermometer
from t90.engine.events import Sample
from t90.engine.memory import RunMemory
from t90.instruments.interfaces import Reading
from t90.metrology.quantities import Quantity
from t90.sensors.sensor import NominalCurve


class ProvisionalScale:
    """The conversion of each reading to a temperature, with the nominal curve of the sensor on its channel."""

    def __init__(
        self, thermometers: Iterable[Thermometer], memory: RunMemory, usual_quantity: Quantity
    ) -> None:
        self._memory = memory
        self._usual_quantity = usual_quantity  # assumed for a channel that has no thermometer
        self._curves: dict[tuple[str, float | None], NominalCurve] = {}
        self.thermometers = {thermometer.channel: thermometer for thermometer in thermometers}

    def assign(self, thermometer: Thermometer) -> None:
        """Assume from now on that this thermometer is connected to its channel."""
        self.thermometers[thermometer.channel] = thermometer

    def curve_of(self, thermometer: Thermometer) -> NominalCurve:
        key = thermometer.serial, self._memory.r_tpw_ohm.get(thermometer.serial)
        if key not in self._curves:
            self._curves[key] = thermometer.kind.nominal_curve(thermometer, key[1])
        return self._curves[key]

    def sample_of(self, reading: Reading) -> Sample:
        if (thermometer := self.thermometers.get(reading.channel)) is None:
            return Sample(reading, math.nan, referred=False, quantity=self._usual_quantity)
        curve = self.curve_of(thermometer)
        on_scale = curve.span[0] < reading.value < curve.span[1]
        return Sample(
            reading,
            curve.temperature_C(reading.value) if on_scale else math.nan,
            curve.referred,
            above_scale=curve.is_beyond_hottest(reading.value),
            valid=on_scale,
            quantity=thermometer.kind.QUANTITY,
        )
