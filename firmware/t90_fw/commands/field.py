"""The commands that give temperatures, and those that manage the standalone calibrator's files."""

from binascii import a2b_base64, b2a_base64, crc32

from t90_fw.field.log_capacity import JOB, jobs_left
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


def _file_name(text: str) -> str:
    name = text.lower()
    if name.rstrip("0123456789") not in ("probe", "plan", "linearity", "clock", JOB) or len(name) > 12:
        raise ScpiError(-224, text + " is no file of the calibrator")
    return name


def add(instrument: "Instrument", link: "HostLink") -> None:
    scpi, flash = link.scpi, instrument.board.flash
    thermometers, upload = Thermometers(flash), b""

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
        nonlocal upload
        try:
            upload = (upload + a2b_base64(text))[:_LARGEST_BYTES] if text else b""
        except ValueError:
            raise ScpiError(-104, "not base64") from None

    def store(name: str, expected_crc: int) -> None:
        nonlocal upload
        body, upload = upload, b""
        thermometers.reload()
        if name.startswith(JOB) or expected_crc != crc32(body):
            raise ScpiError(-230, "the data does not match its CRC, or is named as a job")
        try:
            flash.write(name, body)
        except OSError:
            raise ScpiError(-250, "the flash is full or failing; the earlier file is kept") from None

    def read_part(name: str, start: int) -> bytes:
        try:
            return flash.part(name, start, _PART_BYTES)
        except (OSError, OverflowError):
            return b""

    def delete(name: str, expected_crc: int = -1) -> "Generator[None, None, None]":
        """Delete a file.

        To delete a job, the host must give its CRC, which proves that it has fetched all of it.
        """
        if name.startswith(JOB):
            found_crc = start = 0
            while data := read_part(name, start):
                found_crc, start = crc32(data, found_crc), start + len(data)
                yield None
            if found_crc != expected_crc:
                raise ScpiError(-221, "a job is deleted only with its CRC")
        flash.remove(name)
        thermometers.reload()

    scpi.add("MEASure:TEMPerature?", measure, channels, optional=1)
    scpi.add("CALCulate:CONVert:TEST?", convert, billionths("-1E6", "1E6", "OHM"), channels, optional=1)
    scpi.add("FIELd:DATA", add_data, str, optional=1)
    scpi.add("FIELd:STORe", store, _file_name, count)
    scpi.add(
        "FIELd:READ?",
        lambda name, start: b2a_base64(read_part(name, start)).decode().strip(),
        _file_name,
        count,
    )
    scpi.add("FIELd:DELete", delete, _file_name, count, optional=1)
    scpi.add("FIELd:LIST?", lambda name: ",".join(map(str, flash.numbers(name))), _file_name)
    scpi.add("FIELd:ROOM?", lambda: jobs_left(flash))
    scpi.add("FIELd:BOOT?", lambda: f"{instrument.board.boot_id},{instrument.board.uptime_ms()}")
