"""What the panel knows of one channel."""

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
    """`celsius` holds only while `fault` is ""."""

    def __init__(self, number: int) -> None:
        self.number = number
        self.name = ""
        self.fault = "no reading yet"
        self.celsius = 0.0
        self.nohm = 0
        self.above_range = False
        self.trend = Trend(120, 3)

    def take(self, reading: "Reading", thermometers: Thermometers, settings: "Settings") -> None:
        self.fault, self.above_range, current_nA = "", False, 1_000_000
        try:
            probe = thermometers.probe(self.number)
            if not reading.faults:
                self.nohm = thermometers.nohm(reading, settings.standard_nohm)
            # A hot Pt1000 is more than the source can drive at 1 mA.
            large = reading.faults in (records.COMPLIANCE, records.OVERRANGE) or self.nohm >= PT1000_FROM_nohm
            self.name = probe[0] if probe else "IEC Pt1000" if large else "IEC Pt100"
            current_nA = probe[1] if probe else _PT1000_nA if large else current_nA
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
        """Its number, value, a dot where it is steady, and its difference from the reference."""
        if self.fault:
            return f"{self.number} {self.fault}"
        value = (self.celsius, self.celsius + 273.15, self.celsius * 1.8 + 32, self.nohm / 1e9)[unit]
        difference = (self.celsius - reference.celsius) * (1.8 if unit == 2 else 1)
        places = 4 if unit == 3 and value < 1000 else 3
        last = (
            "ref"
            if reference is self
            else ""
            if reference.fault
            else f"{difference:+.{3 if abs(difference) < 99 else 0}f}"
        )
        mark = "*" if self.trend.within(_STEADY_K_PER_S, _STEADY_K) else " "
        return f"{self.number} {value:8.{places}f}{UNITS[unit]}{mark}{last:>8}"
