"""Hart Scientific and Fluke baths, dry-wells and the 9150 furnace. The commands are from their user's guides.

Every model has `s` and `t`. Some lack the ramp (`sc`, `sr`), the duty (`po`), `*ver`, or the query of the unit.
"""

import re

from t90.errors import T90Error
from t90.instruments.polled import PolledSource
from t90.instruments.transport import NUMBER, InstrumentTimeoutError

_OPTIONAL = {"*ver": r"ver\.(.+)", "sc": r"scan:.*", "sr": r"srat:.*", "po": rf"p[o%]:\s*({NUMBER}).*"}
_TEMPERATURE = rf"\s*({NUMBER})\s*([CF])"
_WITHIN = 0.051  # the tolerance of a value that is read back, which some models round to a tenth


class Hart(PolledSource):
    NAME = "the Hart heat source"
    BAUD = 2400
    # Not t=, which changes the setpoint, nor r=, al=, de=, be=, *b0= or *bg=, which change the calibration.
    ALLOWED = rf"du=h|sa=0|u=c|sc=o[nf]|sr?={NUMBER}|\*ver|s|t|sc|sr|po"

    def start(self) -> None:
        self._set_up()
        replies = {name: self._optional(name) for name in _OPTIONAL}
        self._has = {name for name, reply in replies.items() if reply}
        self._told_of_no_ramp = False
        if version := replies["*ver"]:
            self.identity = f"Hart,{version[1]}"

    def set_setpoint(self, setpoint_C: float, rate_K_per_min: float | None) -> None:
        self._set_up()  # in Fahrenheit, the same number would be another temperature
        if rate_K_per_min and self._has >= {"sc", "sr"}:
            self._set("sr", max(0.1, round(rate_K_per_min, 1)), "srat", "C/min")
            self._scan(True)
        elif "sc" in self._has:
            self._scan(False)
        if rate_K_per_min and not (self._has >= {"sc", "sr"} or self._told_of_no_ramp):
            self._told_of_no_ramp = True
            self.link.note(f"{self.source.name} has no ramp, so it goes to each setpoint at its own rate.")
        self._set("s", round(setpoint_C, 2), "set", "C")

    def read_temperature(self) -> tuple[float, float | None]:
        reply = self.line.query("t", rf"t:(?:{_TEMPERATURE}|\s*(err.*))", tries=2)
        if error := reply[3]:
            raise InstrumentTimeoutError(
                f"{self.source.name} shows {error!r} for its temperature. Check its own sensor."
            )
        duty = self._optional("po") if "po" in self._has else None
        return _celsius(reply), min(1.0, abs(float(duty[1])) / 100) if duty else None

    def present_setpoint_C(self) -> float:
        return _celsius(self.line.query("s", "set:" + _TEMPERATURE, tries=2))

    def _set_up(self) -> None:
        """Select half duplex, no automatic samples and °C. The unit in the setpoint's reply confirms the last."""
        for command in ("du=h", "sa=0", "u=c"):
            self.line.write(command)
        self.line.query("s", rf"set:\s*{NUMBER}\s*C")

    def _optional(self, name: str) -> re.Match[str] | None:
        try:
            return self.line.query(name, _OPTIONAL[name], tries=2)
        except InstrumentTimeoutError:
            return None

    def _scan(self, on: bool) -> None:
        self.line.write("sc=on" if on else "sc=of")
        self.line.query("sc", r"scan:\s*ON" if on else r"scan:\s*OFF?")

    def _set(self, name: str, value: float, label: str, unit: str) -> None:
        for _ in range(3):
            self.line.write(f"{name}={value:g}")
            read_back = float(self.line.query(name, rf"{label}:\s*({NUMBER})\s*{unit}")[1])
            if abs(read_back - value) <= _WITHIN:
                return
        raise T90Error(
            f"{self.source.name} was set to {value:g} {unit}, and reads back {read_back:g}. Check that its "
            "range allows the setpoints, the rate and idle_C in lab.toml."
        )


def _celsius(reply: re.Match[str]) -> float:
    return float(reply[1]) if reply[2] in "Cc" else (float(reply[1]) - 32) / 1.8
