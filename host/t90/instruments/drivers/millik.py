"""The Isotech milliK, with or without millisKanners."""

import math

from t90.instruments.polled import PolledReadout
from t90.instruments.transport import NUMBER

_LOW_RANGE_OHM, _HIGH_RANGE_OHM = 115, 460


class MilliK(PolledReadout):
    NAME = "the milliK"
    CHANNELS = (1, 2, *(first + offset for first in (10, 20, 30, 40) for offset in range(8)))
    CURRENTS_MA = (1.0, round(math.sqrt(2), 6))
    ALLOWED = r"MILLIK:(REMOTE|LOCAL)|\*IDN\?|(SENSE:[A-Z:]+( \w+|\?);?)+(READ\?)?"

    def start(self) -> None:
        self._ranges: dict[int, int] = {}
        self.line.write("MILLIK:REMOTE")
        # Readings are bare numbers, so this also clears away any that came too late.
        self.identity = self.line.query("*IDN?", r".*,milliK,.*")[0]
        self.line.query("SENSE:FUNCTION RESISTANCE;SENSE:FUNCTION?", r".*RESISTANCE.*")
        self.line.query("SENSE:RESISTANCE:WIRES 4;SENSE:RESISTANCE:WIRES?", "4")

    def measure(self, channel: int, current_mA: float) -> float | None:
        """Read a channel. Every setting is sent each time, so that none is left over from the front panel."""
        range_ohm = self._ranges.get(channel, _HIGH_RANGE_OHM)
        settings = (
            f"CHANNEL {channel}",
            "FUNCTION RESISTANCE",
            f"RESISTANCE:RANGE {range_ohm}",
            "RESISTANCE:WIRES 4",
            f"CURRENT {'ROOT2' if current_mA > 1.2 else 'NORMAL'}",
        )
        command = "".join(f"SENSE:{setting};" for setting in settings) + "READ?"
        ohm = float(self.line.query(command, NUMBER, tries=1)[0])
        self._ranges[channel] = _LOW_RANGE_OHM if 0 < ohm < 0.97 * _LOW_RANGE_OHM else _HIGH_RANGE_OHM
        return ohm if self._ranges[channel] == range_ohm else None

    def close(self) -> None:
        self.line.write("MILLIK:LOCAL")
        super().close()
