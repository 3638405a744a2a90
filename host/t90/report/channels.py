"""Each channel's mean, scatter and drift over the last minutes."""

import math

from t90.config.lab import LabConfig
from t90.engine.events import Sample
from t90.errors import InputError
from t90.instruments.drivers import capabilities_of
from t90_core.stability import Trend

HEADINGS = ("Ch", "mA", "mean, Ω", "≈ °C", "scatter, mK", "drift, mK/min")
_WINDOW_S = 120.0
_FEW_CHANNELS = 8


class Channel:
    def __init__(self) -> None:
        self._value, self._celsius = Trend(_WINDOW_S), Trend(_WINDOW_S)
        self._count = 0
        self._last: Sample | None = None

    def take(self, sample: Sample) -> None:
        reading, last = sample.reading, self._last
        if last and (reading.fault or reading.current_mA != last.reading.current_mA):
            self._value.clear()
            self._celsius.clear()
            self._count = 0
        self._last = sample
        self._count += not reading.fault
        self._value.add(reading.time_s, reading.value)
        self._celsius.add(reading.time_s, sample.temperature_C)

    def figures(self) -> dict[str, object]:
        """Give the channel's figures. They include a temperature only if the thermometer's R(TPW) is known."""
        assert self._last is not None
        reading, celsius = self._last.reading, self._celsius
        on_scale = not math.isnan(self._last.temperature_C)
        steady = on_scale and self._count > 2
        return {
            "channel": reading.channel,
            "current_mA": reading.current_mA,
            f"mean_{self._last.quantity.plain_unit}": None if reading.fault else self._value.mean,
            "provisional_C": celsius.mean if on_scale and self._last.referred else None,
            "scatter_mK": celsius.scatter * 1000 if steady else None,
            "drift_mK_per_min": celsius.drift_per_s * 60_000 if steady else None,
            "fault": reading.fault,
        }

    def cells(self) -> list[str]:
        styles = ("d", ".3f", ".6f", ".3f", ".2f", "+.2f")
        return [
            "--" if v is None else format(v, style)
            for v, style in zip(self.figures().values(), styles, strict=False)
        ]


def channels_to_show(config: LabConfig) -> list[int]:
    """Give all the channels of a small readout. For a scanner, give only those that have a thermometer."""
    in_use = sorted({thermometer.channel for thermometer in config.thermometers.values()})
    try:
        channels = list(capabilities_of(config.readout).channels)
    except InputError:  # the error is reported when t90 connects
        return in_use
    return channels if len(channels) <= _FEW_CHANNELS else in_use
