"""The commands for the identity, reset, error queue and stream."""

from t90_core import frames
from t90_fw import VERSION
from t90_fw.link.parameters import ScpiError, count, decimal, number

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from t90_fw.arbiter import Arbiter
    from t90_fw.instrument import Instrument
    from t90_fw.link.host import HostLink


def add(instrument: "Instrument", link: "HostLink", arbiter: "Arbiter") -> None:
    scpi, board, stream = link.scpi, instrument.board, link.stream

    def next_error() -> str:
        if not scpi.errors:
            return '0,"No error"'
        error = scpi.errors.pop(0)
        return f'{error.code},"{error.text}"'

    def handshake() -> str:
        return f"{frames.PROTOCOL},{VERSION},{link.number},{link.console.last_command},{stream.count}"

    def save(_register: int = 0) -> "Iterator[None]":
        yield from arbiter.claim()
        try:
            board.flash.write("settings", instrument.settings.document())
        except OSError:
            raise ScpiError(-250, "the flash is full or failing; the earlier settings are kept") from None

    def service() -> None:
        if instrument.furnace.powered:
            raise ScpiError(-221, "switch the heat off first")
        try:
            board.restart_for_service()
        except OSError:
            raise ScpiError(-250) from None

    def release() -> None:
        if instrument.furnace.powered:
            raise ScpiError(-221, "switch the heat off first")
        arbiter.release(board.uptime_ms() + 1000)  # The delay lets the reply go out first.

    scpi.add("*IDN?", lambda: f"t90,front-end,{board.serial_number},{VERSION}")
    scpi.add("*RST", arbiter.reset)
    scpi.add("*SAV", save, number(0, 0), optional=1)
    scpi.add("*CLS", scpi.errors.clear)
    scpi.add("*OPC?", lambda: 1)  # Commands run one after another, so every earlier command is complete.
    scpi.add("*WAI", lambda: None)
    scpi.add("SYSTem:ERRor?", next_error)
    scpi.add("SYSTem:ERRor:NEXT?", next_error)
    scpi.add("SYSTem:ERRor:COUNt?", lambda: len(scpi.errors))
    scpi.add("SYSTem:VERSion?", lambda: "1999.0")
    scpi.add("SYSTem:UPTime?", lambda: decimal(board.uptime_ms(), 3))
    scpi.add("SYSTem:RESet:CAUSe?", lambda: board.postmortem.reset_cause)
    scpi.add("SYSTem:EXCeption?", lambda: f'"{board.postmortem.last_exception()}"')
    scpi.add("SYSTem:EXCeption:CLEar", board.postmortem.clear)
    scpi.add("SYSTem:LINK?", handshake)
    scpi.add("SYSTem:DROPped?", lambda: board.usb.dropped_lines)
    scpi.add("SYSTem:LOCal", release)
    scpi.add("SYSTem:REMote", arbiter.claim)
    scpi.add("SYSTem:CONTrol?", lambda: "LOCAL" if arbiter.local else "REMOTE")
    scpi.add("SYSTem:SERVice", service)
    scpi.add("STReam:STARt?", stream.start, count)
    scpi.add("STReam:STOP", stream.stop)
