"""The Fluke 1529 Chub-E4. Its channels and their currents are chosen at its own keys."""

from t90.instruments.polled import PolledReadout
from t90.instruments.transport import NUMBER, InstrumentTimeoutError


class Fluke1529(PolledReadout):
    NAME = "the 1529"
    CHANNELS = (1, 2, 3, 4)
    ALLOWED = r"\*IDN\?|FORM:STAM ON|FETC\? [1-4]|SENS[1-4]:DATA\?"

    def start(self) -> None:
        self.identity = self.line.query("*IDN?", r".*1529.*,.*")[0]
        self.line.write("FORM:STAM ON")
        self._last_channel = 0

    def measure(self, channel: int, current_mA: float) -> float | None:
        """Only the long format tells a new reading from an old one. Ohms come from the raw input, in any unit."""
        reply = self.line.query(f"FETC? {channel}", rf"([01]),{channel},[^,]+,([^,]+)(?:,\d+){{6}}|{NUMBER}")
        if reply[1] is None:  # the short format: it was switched off
            self.start()
            return None
        if reply[2].lower() in ("mv", "v", "k\xea", "ko", "kohm"):
            raise InstrumentTimeoutError(
                f"Channel {channel} of the 1529 reads {reply[2]}. Set it up for a platinum thermometer."
            )
        waiting, self._last_channel = channel != self._last_channel, channel
        if reply[1] == "0" or waiting:  # one that was waiting to be fetched may be of any age
            return None
        return float(self.line.query(f"SENS{channel}:DATA?", rf"({NUMBER}),\s*{NUMBER}")[1])
