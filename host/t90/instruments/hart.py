"""Hart Scientific and Fluke baths, dry-wells and the 9150 furnace, after their user's guides."""

from contextlib import suppress

from t90.errors import T90Error
from t90.instruments.dialogue import NUMBER, Silent
from t90.instruments.polled import PolledSource


class Hart(PolledSource):
    NAME = "the Hart heat source"
    BAUD = 2400
    # Not t=, which changes the setpoint, nor r=, al=, de=, be=, *b0= or *bg=, which change the calibration.
    ALLOWED = rf"du=h|sa=0|u=c|sc=o[nf]|sr?={NUMBER}|\*ver|u|s|t|sc|sr|po"

    def start(self) -> None:
        for command in ("du=h", "sa=0", "u=c"):
            self.line.tell(command)
        self.line.ask("u", r"u:\s*c")
        with suppress(Silent):  # older models lack it
            self.identity = "Hart," + self.line.ask("*ver", r"ver\.(.+)", tries=1)[1]

    def aim(self, setpoint_C: float, rate_K_per_min: float | None) -> None:
        self.start()  # in Fahrenheit, the same number would be another temperature
        if rate_K_per_min:
            self._set("sr", max(0.1, round(rate_K_per_min, 1)), "srat", "C/min", 0.051)
        self.line.tell("sc=on" if rate_K_per_min else "sc=of")
        self.line.ask("sc", r"scan:\s*ON" if rate_K_per_min else r"scan:\s*OFF?")
        self._set("s", round(setpoint_C, 2), "set", "C", 0.051)

    def look(self) -> tuple[float, float]:
        value, unit = self.line.ask("t", rf"t:\s*({NUMBER})\s*([CF])", tries=2).groups()
        power = float(self.line.ask("po", rf"po:\s*({NUMBER}).*", tries=2)[1]) / 100
        return float(value) if unit in "Cc" else (float(value) - 32) / 1.8, min(1.0, abs(power))

    def _set(self, name: str, value: float, label: str, unit: str, within: float) -> None:
        for _ in range(3):
            self.line.tell(f"{name}={value:g}")
            if (
                abs((found := float(self.line.ask(name, rf"{label}:\s*({NUMBER})\s*{unit}")[1])) - value)
                <= within
            ):
                return
        raise T90Error(
            f"{self.source.name} was set to {value:g} {unit}, and reads back {found:g}. Check its range, against "
            "the setpoints, the rate and idle_C in lab.toml."
        )
