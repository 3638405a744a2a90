"""The link to a host: the SCPI interpreter, the stream of records, and the console that carries both."""

from t90_core import records
from t90_fw.link.console import Console
from t90_fw.link.parameters import ScpiError
from t90_fw.link.scpi import Scpi
from t90_fw.link.stream import Stream

TYPE_CHECKING = False
if TYPE_CHECKING:
    from t90_fw.drivers.usb import UsbSerial
    from t90_fw.measure.bridge import Reading


class HostLink:
    """Starts with no commands: `t90_fw.commands` adds them. A host sees a new `number` as a restart."""

    def __init__(self, usb: "UsbSerial", boot_id: int) -> None:
        self.number = boot_id
        self.stream = Stream()
        self.scpi = Scpi()
        self.console = Console(usb, self.scpi, self.stream, self.number)

    def renew(self) -> None:
        """Make the link look restarted, so that a host cannot continue its run after the panel has had control."""
        self.number = self.number * 7 % 536_870_909 + 1
        self.console.last_command = self.number
        self.stream.clear()

    def report_memory_lost(self) -> None:
        self.scpi.report(ScpiError(-314))

    def report_faults(self, reading: "Reading") -> bool:
        """Put a reading's faults in the error queue, and return whether it had any."""
        if reading.faults:
            names = ", ".join(records.fault_names(reading.faults))
            self.scpi.report(ScpiError(-230, f"channel {reading.channel}: {names}"))
        return bool(reading.faults)

    def stream_reading(self, reading: "Reading") -> None:
        self.stream.add(records.READING, reading.fields())
