"""Identity, reset, the error queue and the stream."""

from t90_core import frames
from t90_fw import VERSION
from t90_fw.link.parameters import ScpiError, count, decimal, number

TYPE_CHECKING = False
if TYPE_CHECKING:
    from t90_fw.app import App


def add(app: "App") -> None:
    scpi, board, stream = app.scpi, app.board, app.stream

    def next_error() -> str:
        if not scpi.errors:
            return '0,"No error"'
        error = scpi.errors.pop(0)
        return f'{error.code},"{error.text}"'

    def handshake() -> str:
        return f"{frames.PROTOCOL},{VERSION},{board.boot_id},{app.console.last_command},{stream.count}"

    def save(_register: int = 0) -> None:
        try:
            board.flash.write("settings", app.settings.document())
        except OSError:
            raise ScpiError(-250, "the flash is full or failing; the earlier settings are kept") from None

    def service() -> None:
        if app.furnace.powered:
            raise ScpiError(-221, "switch the heat off first")
        try:
            board.restart_for_service()
        except OSError:
            raise ScpiError(-250) from None

    scpi.add("*IDN?", lambda: f"t90,front-end,{board.serial_number},{VERSION}")
    scpi.add("*RST", app.reset)
    scpi.add("*SAV", save, number(0, 0), optional=1)
    scpi.add("*CLS", scpi.errors.clear)
    scpi.add("*OPC?", lambda: 1)  # commands run one after another, so all before it are complete
    scpi.add("*WAI", lambda: None)
    scpi.add("SYSTem:ERRor?", next_error)
    scpi.add("SYSTem:ERRor:NEXT?", next_error)
    scpi.add("SYSTem:ERRor:COUNt?", lambda: len(scpi.errors))
    scpi.add("SYSTem:VERSion?", lambda: "1999.0")
    scpi.add("SYSTem:UPTime?", lambda: decimal(board.uptime_ms(), 3))
    scpi.add("SYSTem:LINK?", handshake)
    scpi.add("SYSTem:DROPped?", lambda: board.usb.dropped_lines)
    scpi.add("SYSTem:SERVice", service)
    scpi.add("STReam:STARt?", stream.start, count)
    scpi.add("STReam:STOP", stream.stop)
