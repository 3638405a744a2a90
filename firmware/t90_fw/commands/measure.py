"""The commands for the measuring current, the gain, single readings and the scan."""

from t90_fw.drivers.ads1263 import GAINS
from t90_fw.drivers.current_source import nearest_nA
from t90_fw.link.parameters import NOT_A_NUMBER, billionths, channels, choice, decimal
from t90_fw.measure.bridge import Reading
from t90_fw.settings import AUTO_GAIN, CHANNELS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Sequence

    from t90_fw.instrument import Instrument
    from t90_fw.link.host import HostLink

_FIRST = (1,)
_ALL = tuple(range(1, CHANNELS + 1))
_BILLION = 1_000_000_000


def add(instrument: "Instrument", link: "HostLink") -> None:
    scpi, scanner, settings = link.scpi, instrument.scanner, instrument.settings

    def add_measurement(header: str, to_text: "Callable[[Reading], str]") -> None:
        def measure(listed: "Sequence[int]" = _FIRST) -> "Generator[None, None, str]":
            replies = []
            for channel in listed:
                replies.append(to_text((yield from scanner.read(channel))))
            return ",".join(replies)

        scpi.add(header, measure, channels, optional=1)

    def times_ratio(reading: Reading, billionths: int) -> str:
        """Return the reading's ratio times `billionths` × 10⁻⁹, as text. Integers keep all of its digits."""
        if link.report_faults(reading):
            return NOT_A_NUMBER
        return decimal((10 * billionths * reading.sum_x + reading.sum_s // 2) // reading.sum_s, 10)

    def add_channel_setting(
        header: str, name: str, parse: "Callable[[str], int]", to_text: "Callable[[int], str]"
    ) -> None:
        def write(value: int, listed: "Sequence[int]" = _ALL) -> None:
            for channel in listed:
                getattr(settings, name)[channel - 1] = value
            scanner.restart()

        def read(listed: "Sequence[int]" = _FIRST) -> str:
            return ",".join([to_text(getattr(settings, name)[channel - 1]) for channel in listed])

        scpi.add(header, write, parse, channels, optional=1)
        scpi.add(header + "?", read, channels, optional=1)

    def parse_gain(text: str) -> int:
        word = choice(("AUTO",) + GAINS)(text)
        return AUTO_GAIN if word == "AUTO" else int(word)

    def amperes(current_nA: int) -> str:
        return decimal(nearest_nA(current_nA), 9)

    def set_standard_resistor(standard_nohm: int) -> None:
        settings.standard_nohm = standard_nohm

    add_measurement("MEASure:RATio?", lambda reading: times_ratio(reading, _BILLION))
    add_measurement("MEASure:FRESistance?", lambda reading: times_ratio(reading, settings.standard_nohm))
    add_measurement("MEASure:RAW?", lambda reading: ",".join(map(str, reading.fields())))
    scpi.add("SENSe:STANdard", set_standard_resistor, billionths("0.1", "2000", "OHM"))
    scpi.add("SENSe:STANdard?", lambda: decimal(settings.standard_nohm, 9))
    add_channel_setting("SENSe:CURRent", "current_nA", billionths("0.00005", "0.015", "A"), amperes)
    add_channel_setting("SENSe:CURRent:PEAK", "peak_current_nA", billionths("0", "0.015", "A"), amperes)
    add_channel_setting(
        "SENSe:GAIN", "gain", parse_gain, lambda gain: "AUTO" if gain == AUTO_GAIN else str(gain)
    )
    scpi.add("ROUTe:SCAN", scanner.scan, channels)
    scpi.add("ROUTe:SCAN?", lambda: "(@" + ",".join(map(str, scanner.channels)) + ")")
    scpi.add("ABORt", lambda: scanner.scan([]))
