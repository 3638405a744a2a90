"""The latest temperature of one channel, and its row on the display."""

from t90_core import records
from t90_core.curve import OutOfRange
from t90_core.stability import Trend
from t90_fw.field.thermometers import NoProbe, PT1000_FROM_nohm, Thermometers

TYPE_CHECKING = False
if TYPE_CHECKING:
    from t90_fw.measure.bridge import Reading
    from t90_fw.settings import Settings

UNITS = ("`C", " K", "`F", " ^")
_STEADY_K_PER_S = 0.02 / 60
_STEADY_K = 0.02
_PT1000_nA = 300_000


class Channel:
    """Holds one channel's latest result. `celsius` is valid only while `fault` is an empty string."""

    def __init__(self, number: int) -> None:
        self.number = number
        self.name = ""
        self.fault = "no reading yet"
        self.celsius = 0.0
        self.nohm = 0
        self.above_range = False
        self.trend = Trend(120, 3)

    def update(self, reading: "Reading", thermometers: Thermometers, settings: "Settings") -> None:
        """Convert a new reading to a temperature, and choose the channel's next measuring current."""
        self.fault, self.above_range, current_nA = "", False, 1_000_000
        try:
            probe = thermometers.probe(self.number)
            if not reading.faults:
                self.nohm = thermometers.nohm(reading, settings.standard_nohm)
            # The source cannot drive 1 mA through a hot Pt1000, so these faults suggest a Pt1000.
            is_pt1000 = (
                reading.faults in (records.COMPLIANCE, records.OVERRANGE) or self.nohm >= PT1000_FROM_nohm
            )
            self.name = probe[0] if probe else "IEC Pt1000" if is_pt1000 else "IEC Pt100"
            current_nA = probe[1] if probe else _PT1000_nA if is_pt1000 else current_nA
            if reading.faults:
                self.fault = records.fault_names(reading.faults)[0]
            else:
                self.celsius = thermometers.measured_C(self.number, self.nohm)
        except OutOfRange:
            self.fault = "out of range"
            self.above_range = thermometers.is_above_range(self.number, self.nohm)
        except NoProbe:
            self.name, self.fault = "too low for Pt100", "load its probe"
        except ValueError:
            self.fault = "stored data damaged"
        settings.current_nA[self.number - 1] = current_nA
        if self.fault:
            self.trend.clear()
        else:
            self.trend.add(reading.time_ms / 1000, self.celsius)

    def row(self, unit: int, reference: "Channel") -> str:
        """Return the channel's row of the display, in the unit `UNITS[unit]`.

        The row has the channel's number, its value, a dot if it is steady, and its difference from the
        reference thermometer.
        """
        if self.fault:
            return f"{self.number} {self.fault}"
        value = (self.celsius, self.celsius + 273.15, self.celsius * 1.8 + 32, self.nohm / 1e9)[unit]
        difference = (self.celsius - reference.celsius) * (1.8 if unit == 2 else 1)
        places = 4 if unit == 3 and value < 1000 else 3
        if reference is self:
            last_column = "ref"
        elif reference.fault:
            last_column = ""
        else:
            last_column = f"{difference:+.{3 if abs(difference) < 99 else 0}f}"
        mark = "*" if self.trend.within(_STEADY_K_PER_S, _STEADY_K) else " "
        return f"{self.number} {value:8.{places}f}{UNITS[unit]}{mark}{last_column:>8}"
