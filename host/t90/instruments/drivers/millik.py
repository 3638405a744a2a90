"""The Isotech milliK, with or without millisKanners."""

import math

from t90.instruments.polled import PolledReadout
from t90.instruments.transport import NUMBER

_RANGE_OHM = (115, 460)


class MilliK(PolledReadout):
    NAME = "the milliK"
    CHANNELS = (1, 2, *(tens + unit for tens in (10, 20, 30, 40) for unit in range(8)))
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
        """All the settings go with each reading, so none can be left over from the front panel."""
        range_ohm = self._ranges.get(channel, _RANGE_OHM[1])
        settings = (
            f"CHANNEL {channel}",
            "FUNCTION RESISTANCE",
            f"RESISTANCE:RANGE {range_ohm}",
            "RESISTANCE:WIRES 4",
            f"CURRENT {'ROOT2' if current_mA > 1.2 else 'NORMAL'}",
        )
        ohm = float(
            self.line.query("".join(f"SENSE:{one};" for one in settings) + "READ?", NUMBER, tries=1)[0]
        )
        self._ranges[channel] = _RANGE_OHM[not 0 < ohm < 0.97 * _RANGE_OHM[0]]
        return ohm if self._ranges[channel] == range_ohm else None

    def close(self) -> None:
        self.line.write("MILLIK:LOCAL")
        super().close()
