"""The Fluke 1529 Chub-E4. Its channels and their currents are chosen at its front panel."""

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
        """Read a channel if it has a new reading, which only the long reply format shows.

        The resistance comes from the raw input, so the unit on the display does not matter.
        """
        reply = self.line.query(f"FETC? {channel}", rf"([01]),{channel},[^,]+,([^,]+)(?:,\d+){{6}}|{NUMBER}")
        if reply[1] is None:  # it has gone back to the short format, as after a restart
            self.start()
            return None
        if reply[2].lower() in ("mv", "v", "k\xea", "ko", "kohm"):
            raise InstrumentTimeoutError(
                f"Channel {channel} of the 1529 reads {reply[2]}. Set it up for a platinum thermometer."
            )
        channel_changed, self._last_channel = channel != self._last_channel, channel
        if reply[1] == "0" or channel_changed:  # the first reading after a change of channel may be old
            return None
        return float(self.line.query(f"SENS{channel}:DATA?", rf"({NUMBER}),\s*{NUMBER}")[1])
