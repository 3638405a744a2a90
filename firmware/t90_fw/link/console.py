"""The board's end of the link: plain SCPI lines, the same commands in frames, and the stream."""

from t90_core import frames
from t90_fw.drivers.usb import LONGEST_LINE, UsbSerial
from t90_fw.link.parameters import ScpiError
from t90_fw.link.scpi import Scpi
from t90_fw.link.stream import Stream

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

_WAITING_LINES = 16


class Console:
    def __init__(self, usb: UsbSerial, scpi: Scpi, stream: Stream, boot_id: int) -> None:
        self._usb = usb
        self._scpi = scpi
        self._stream = stream
        # Commands run in order, so a measurement makes the later ones wait.
        self._pending: list[Iterator[None]] = []
        self.heard = False  # Each valid command or acknowledgement sets this. Noise on the line does not.
        self._last_text = ""
        self._last_reply = b""
        # Numbering starts anew at each boot, so a command that is resent after a reset is refused.
        self.last_command = boot_id

    def serve(self) -> bool:
        """Read at most one line, advance the commands, and send what is due.

        Return True if more work may be ready.
        """
        line = self._usb.read_line()
        if line:
            self._accept(line)
        finished = bool(self._pending) and self._advance_command()
        if self._usb.backlog:
            self._usb.flush()
        frame = None if self._usb.backlog else self._stream.next_frame()
        if frame:
            self._usb.write(frame)
        return finished or frame is not None

    def _advance_command(self) -> bool:
        try:
            next(self._pending[0])
        except StopIteration:
            self._pending.pop(0)
            return True
        return False

    def _accept(self, line: bytes) -> None:
        if chr(line[0]) in frames.MARKS:
            frame = frames.decode(line)
            if frame:  # A damaged frame gets no answer, and the host sends it again.
                self._accept_frame(*frame)
        elif len(line) > LONGEST_LINE or len(self._pending) >= _WAITING_LINES:
            self._scpi.report(ScpiError(-363))
        elif not frames.printable(line.replace(b"\t", b" ")):
            self._scpi.report(ScpiError(-101))
        else:
            self._pending.append(self._run_plain(line.decode()))

    def _accept_frame(self, mark: str, number: int, text: str) -> None:
        self.heard = True
        if mark == frames.ACK:
            self._stream.acknowledge(number)
        elif mark != frames.COMMAND or len(self._pending) >= _WAITING_LINES:
            return
        elif number == frames.UNSEQUENCED and text == frames.HANDSHAKE:
            self._pending.append(self._run_framed(number, text))
        elif number == self.last_command + 1:
            self.last_command, self._last_text, self._last_reply = number, text, b""
            self._pending.append(self._run_framed(number, text))
        elif number == self.last_command and text == self._last_text:
            # The command was resent, so it is answered again but not run again.
            self._usb.write(self._last_reply)
        else:
            self._usb.write(frames.encode(frames.REPLY, number, f"{frames.OUT_OF_SEQUENCE},Out of sequence"))

    def _run_plain(self, text: str) -> "Iterator[None]":
        replies: list[str] = []
        try:
            yield from self._scpi.execute(text, replies)
            self.heard = True
        except ScpiError as error:
            self._scpi.report(error)
        if replies:
            self._usb.write((";".join(replies) + "\n").encode())

    def _run_framed(self, number: int, text: str) -> "Iterator[None]":
        replies: list[str] = []
        try:
            yield from self._scpi.execute(text, replies)
            outcome = "0," + ";".join(replies)
        except ScpiError as error:
            outcome = f"{error.code},{error.text}"
        reply = frames.encode(frames.REPLY, number, outcome)
        if number == self.last_command:
            self._last_reply = reply
        self._usb.write(reply)
