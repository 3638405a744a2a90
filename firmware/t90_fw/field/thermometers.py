"""Each channel's temperature, from its loaded probe or else by IEC 60751.

A resistance stays a whole number of nano-ohms until it has become W, since a float has only seven digits.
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
PT1000_FROM_nohm = 4 * _PT100_nohm  # past a Pt100's 850 °C, and a Pt1000's −149 °C
# A Pt100 at −80 °C. Less is likelier to be a 25 Ω SPRT, which has 65 Ω at the zinc point.
_LEAST_UNKNOWN_nohm = 68_300_000_000
_ONE = 1 << 27


class NoProbe(ValueError):
    """It would be a guess to take this thermometer for a Pt100."""


class Thermometers:
    def __init__(self, flash: "Flash") -> None:
        self._flash = flash
        self._iec = cvd_curve(1.0, *cvd.IEC_60751)
        self.reload()

    def reload(self) -> None:
        """Read the files afresh when they are next needed."""
        self._probes: dict[int, tuple[str, int, int, Curve] | None] = {}
        self._errors_ppb: dict[int, list[int] | None] = {}

    def probe(self, channel: int) -> "tuple[str, int, int, Curve] | None":
        """Its serial number, current, scale in nΩ and curve. Raises ValueError where the file is damaged."""
        if channel not in self._probes:
            stored = self._flash.read(f"probe{channel}")
            if stored and "cvd" in stored:
                curve = cvd_curve(1.0, *stored["cvd"])
            elif stored:
                curve = its90_curve(1.0, {int(number): own for number, own in stored["its90"].items()})
            self._probes[channel] = stored and (
                stored["serial"],
                stored["current_nA"],
                stored["scale_nohm"],
                curve,
            )
        return self._probes[channel]

    def nohm(self, reading: "Reading", standard_nohm: int) -> int:
        """Corrected for the ADC's non-linearity, where that is loaded for this gain."""
        if reading.gain not in self._errors_ppb:
            stored = self._flash.read(f"linearity{reading.gain}")
            self._errors_ppb[reading.gain] = stored and stored["errors_ppb"]
        nohm = standard_nohm * reading.sum_x // reading.sum_s
        if errors := self._errors_ppb[reading.gain]:
            own, standard = (
                relative_error(errors, total / FULL_SUM) for total in (reading.sum_x, reading.sum_s)
            )
            nohm -= nohm * round((own - standard) * 1e6) // 1_000_000_000
        return nohm

    def measured_C(self, channel: int, nohm: int) -> float:
        """Of whatever is wired to the channel. Raises NoProbe where that is in doubt."""
        if nohm < _LEAST_UNKNOWN_nohm and not self.probe(channel):
            raise NoProbe
        return self.celsius(channel, nohm)

    def celsius(self, channel: int, nohm: int) -> float:
        """Raises ValueError for a resistance that this thermometer cannot have."""
        curve, scale_nohm = self._curve(channel, nohm)
        return curve.temperature(nohm * _ONE // scale_nohm / _ONE)

    def is_above_range(self, channel: int, nohm: int) -> bool:
        curve, scale_nohm = self._curve(channel, nohm)
        return nohm / scale_nohm > curve.limits_ohm[1]

    def _curve(self, channel: int, nohm: int) -> "tuple[Curve, int]":
        if probe := self.probe(channel):
            return probe[3], probe[2]
        return self._iec, _PT100_nohm * (10 if nohm >= PT1000_FROM_nohm else 1)
