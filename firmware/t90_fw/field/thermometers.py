"""Converts each channel's resistance to temperature, with its loaded probe file or else by IEC 60751.

A resistance stays a whole number of nano-ohms until it has been divided to give W, because the board's floats
have only seven digits.
"""

from t90_core import cvd
from t90_core.curve import cvd_curve, its90_curve
from t90_core.linearity import FULL_SUM, relative_error

TYPE_CHECKING = False
if TYPE_CHECKING:
    from t90_core.curve import Curve
    from t90_fw.drivers.flash import Flash
    from t90_fw.measure.bridge import Reading

_PT100_nohm = 100_000_000_000
PT1000_FROM_nohm = 4 * _PT100_nohm  # This is more than a Pt100 has at 850 °C. A Pt1000 has it at −149 °C.
# This is a Pt100 at −80 °C. A lower resistance is more likely a 25 Ω SPRT, which has 65 Ω at the zinc point.
_LEAST_UNKNOWN_nohm = 68_300_000_000
_RATIO_SCALE = 1 << 27


class NoProbe(ValueError):
    """The channel has no probe file, and its resistance is too low to assume a Pt100."""


class Thermometers:
    def __init__(self, flash: "Flash") -> None:
        self._flash = flash
        self._iec = cvd_curve(1.0, *cvd.IEC_60751)
        self.reload()

    def reload(self) -> None:
        """Forget the loaded files, so that they are read again when they are next needed."""
        self._probes: dict[int, tuple[str, int, int, Curve] | None] = {}
        self._errors_ppb: dict[int, list[int] | None] = {}

    def probe(self, channel: int) -> "tuple[str, int, int, Curve] | None":
        """Return a channel's serial number, current, scale in nΩ and curve, or None if it has no probe file.

        Raise ValueError if the file is damaged.
        """
        if channel not in self._probes:
            stored = self._flash.read(f"probe{channel}")
            if stored and "cvd" in stored:
                curve = cvd_curve(1.0, *stored["cvd"])
            elif stored:
                curve = its90_curve(1.0, {int(number): values for number, values in stored["its90"].items()})
            self._probes[channel] = stored and (
                stored["serial"],
                stored["current_nA"],
                stored["scale_nohm"],
                curve,
            )
        return self._probes[channel]

    def nohm(self, reading: "Reading", standard_nohm: int) -> int:
        """Return a reading's resistance, corrected for the ADC's non-linearity if that is loaded for its gain."""
        if reading.gain not in self._errors_ppb:
            stored = self._flash.read(f"linearity{reading.gain}")
            self._errors_ppb[reading.gain] = stored and stored["errors_ppb"]
        nohm = standard_nohm * reading.sum_x // reading.sum_s
        if errors := self._errors_ppb[reading.gain]:
            thermometer_error, resistor_error = (
                relative_error(errors, total / FULL_SUM) for total in (reading.sum_x, reading.sum_s)
            )
            nohm -= nohm * round((thermometer_error - resistor_error) * 1e6) // 1_000_000_000
        return nohm

    def measured_C(self, channel: int, nohm: int) -> float:
        """Convert a resistance that was measured on the channel.

        Raise NoProbe if the sensor's type is in doubt.
        """
        if nohm < _LEAST_UNKNOWN_nohm and not self.probe(channel):
            raise NoProbe
        return self.celsius(channel, nohm)

    def celsius(self, channel: int, nohm: int) -> float:
        """Convert any resistance with the channel's curve.

        Raise ValueError if it is outside the curve's range.
        """
        curve, scale_nohm = self._curve(channel, nohm)
        return curve.temperature(nohm * _RATIO_SCALE // scale_nohm / _RATIO_SCALE)

    def is_above_range(self, channel: int, nohm: int) -> bool:
        curve, scale_nohm = self._curve(channel, nohm)
        return nohm / scale_nohm > curve.limits_ohm[1]

    def _curve(self, channel: int, nohm: int) -> "tuple[Curve, int]":
        if probe := self.probe(channel):
            return probe[3], probe[2]
        return self._iec, _PT100_nohm * (10 if nohm >= PT1000_FROM_nohm else 1)
