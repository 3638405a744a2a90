"""The Fluke 1502A, which has one channel."""

from t90.instruments.polled import PolledReadout
from t90.instruments.transport import NUMBER

_READING = rf"t:\s*({NUMBER})\s*([CFKO])\s*(\d+:\d\d:\d\d)?"


class Fluke1502A(PolledReadout):
    NAME = "the 1502A"
    BAUD = 2400
    ALLOWED = r"DU=H|SA=0|U=O|ST=ON|\*IDN\?|T"

    def start(self) -> None:
        for command in ("DU=H", "SA=0", "U=O", "ST=ON"):
            self.line.write(command)
        self.identity = self.line.query("*IDN?", r".*1502.*,.*")[0]
        self._stamp = self.line.query("T", rf"t:\s*{NUMBER}\s*O\s*(\d+:\d\d:\d\d)")[1]

    def measure(self, channel: int, current_mA: float) -> float | None:
        value, unit, stamp = self.line.query("T", _READING).groups()
        if unit.upper() != "O" or not stamp:  # its settings were changed at its panel, or by a restart
            self.start()
            return None
        fresh, self._stamp = stamp != self._stamp, stamp
        return float(value) if fresh else None
