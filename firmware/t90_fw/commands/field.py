"""Temperatures, and the files of the standalone calibrator."""

from binascii import a2b_base64, b2a_base64, crc32

from t90_fw.field.room import JOB, jobs_left
from t90_fw.field.thermometers import NoProbe, Thermometers
from t90_fw.link.parameters import NOT_A_NUMBER, ScpiError, billionths, channels, count

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Sequence

    from t90_fw.instrument import Instrument
    from t90_fw.link.host import HostLink
    from t90_fw.measure.bridge import Reading

_PART_BYTES = 192
_LARGEST_BYTES = 2000


def _name(text: str) -> str:
    name = text.lower()
    if name.rstrip("0123456789") not in ("probe", "plan", "linearity", "clock", JOB) or len(name) > 12:
        raise ScpiError(-224, text + " is no file of the calibrator")
    return name


def add(instrument: "Instrument", link: "HostLink") -> None:
    scpi, flash = link.scpi, instrument.board.flash
    thermometers, draft = Thermometers(flash), b""

    def celsius(channel: int, convert: "Callable[..., float]", value: object) -> str:
        try:
            return f"{convert(channel, value):.5f}"
        except NoProbe:
            scpi.report(ScpiError(-221, f"channel {channel} reads too low for a Pt100: load its probe"))
        except ValueError:
            scpi.report(
                ScpiError(-222, f"channel {channel}: out of its probe's range, or its stored data is damaged")
            )
        return NOT_A_NUMBER

    def measured_C(channel: int, reading: "Reading") -> float:
        return thermometers.measured_C(channel, thermometers.nohm(reading, instrument.settings.standard_nohm))

    def measure(listed: "Sequence[int]" = (1,)) -> "Generator[None, None, str]":
        replies = []
        for channel in listed:
            reading = yield from instrument.scanner.read(channel)
            faulty = link.report_faults(reading)
            replies.append(NOT_A_NUMBER if faulty else celsius(channel, measured_C, reading))
        return ",".join(replies)

    def convert(nohm: int, listed: "Sequence[int]" = (1,)) -> str:
        return ",".join([celsius(channel, thermometers.celsius, nohm) for channel in listed])

    def add_data(text: str = "") -> None:
        nonlocal draft
        try:
            draft = (draft + a2b_base64(text))[:_LARGEST_BYTES] if text else b""
        except ValueError:
            raise ScpiError(-104, "not base64") from None

    def store(name: str, check: int) -> None:
        nonlocal draft
        body, draft = draft, b""
        thermometers.reload()
        if name.startswith(JOB) or check != crc32(body):
            raise ScpiError(-230, "the data does not match its CRC, or is named as a job")
        try:
            flash.write(name, body)
        except OSError:
            raise ScpiError(-250, "the flash is full or failing; the earlier file is kept") from None

    def part(name: str, start: int) -> bytes:
        try:
            return flash.part(name, start, _PART_BYTES)
        except (OSError, OverflowError):
            return b""

    def delete(name: str, check: int = -1) -> "Generator[None, None, None]":
        """A job goes only for a host that shows that it has all of it."""
        if name.startswith(JOB):
            found = start = 0
            while data := part(name, start):
                found, start = crc32(data, found), start + len(data)
                yield None
            if found != check:
                raise ScpiError(-221, "a job is deleted only with its CRC")
        flash.remove(name)
        thermometers.reload()

    scpi.add("MEASure:TEMPerature?", measure, channels, optional=1)
    scpi.add("CALCulate:CONVert:TEST?", convert, billionths("-1E6", "1E6", "OHM"), channels, optional=1)
    scpi.add("FIELd:DATA", add_data, str, optional=1)
    scpi.add("FIELd:STORe", store, _name, count)
    scpi.add("FIELd:READ?", lambda name, start: b2a_base64(part(name, start)).decode().strip(), _name, count)
    scpi.add("FIELd:DELete", delete, _name, count, optional=1)
    scpi.add("FIELd:LIST?", lambda name: ",".join(map(str, flash.numbers(name))), _name)
    scpi.add("FIELd:ROOM?", lambda: jobs_left(flash))
    scpi.add("FIELd:BOOT?", lambda: f"{instrument.board.boot_id},{instrument.board.uptime_ms()}")
