"""Runs main.py under MicroPython, with its hardware calls forwarded to the emulator over stdin and stdout.

The guest sends a list of calls, and the emulator answers the last of them. A call that needs no answer is
queued until there is one that does. While the guest waits, the emulator may interrupt it with "timer",
"edge", "heap" or "reset".
"""

import gc
import json
import sys

from t90_hil.guest import messages
from t90_hil.guest.modules import hardware_modules

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_UNANSWERED = "pin_write spi_setup kbd_intr uart_setup uart_write timer_start timer_stop watchdog_feed"


class _Reset(BaseException):
    pass


class Proxy:
    """Stands in for the emulator's `Peripherals` inside the guest, and forwards each call to it."""

    def __init__(self) -> None:
        self.restart()
        self._ticks_ms = self._free_bytes = 0
        self._suspended = False
        self.on_timer: Any = None
        self.on_edge: dict[int, Any] = {}

    def __getattr__(self, name: str) -> "Any":
        send = self._queue if name in _UNANSWERED else self.call
        return lambda *arguments: send(name, *arguments)

    def restart(self) -> None:
        self._calls: list[Any] = []
        self._received = b""
        self._sending = bytearray()
        self._resetting = False

    def ticks_ms(self) -> int:
        return self._ticks_ms

    def idle(self, timeout_ms: int) -> None:
        self._received += self.call("idle", timeout_ms)

    def usb_waiting(self) -> int:
        return len(self._received)

    def usb_read(self, size: int) -> bytes:
        data, self._received = self._received[:size], self._received[size:]
        return data

    def usb_writable(self) -> bool:
        return self._free_bytes > len(self._sending) or self._suspended

    def usb_write(self, data: bytes) -> "Any":
        # The write must wait, and only the emulator can let time pass.
        if len(self._sending) + len(data) > self._free_bytes:
            return self.call("usb_write", data)
        self._sending.extend(data)
        return len(data)

    def call(self, name: str, *arguments: object) -> "Any":
        # A real reset runs no exception handlers, so the calls that the firmware's handlers make are dropped.
        if self._resetting:
            return None
        self._send(name, *arguments)
        while True:
            text = sys.stdin.buffer.readline()
            if not text:
                raise SystemExit
            try:
                kind, value, self._ticks_ms, self._free_bytes, self._suspended = messages.unpack(
                    json.loads(text)
                )
            except (ValueError, TypeError):
                continue  # This line is left over from an earlier connection.
            if kind == "value":
                return value
            if kind in ("timer", "edge"):
                (self.on_timer if kind == "timer" else self.on_edge[value])()
                self._send("resume", 0)
            elif kind == "heap":
                gc.collect()
                self._send("resume", gc.mem_alloc())  # type: ignore[attr-defined]
            elif kind == "reset":
                self._resetting = True
                raise _Reset(value)
            else:
                raise OSError(value) if kind == "OSError" else RuntimeError(f"{kind}: {value}")

    def _queue(self, *call: object) -> None:
        self._calls.append(messages.pack(call))

    def _send(self, *call: object) -> None:
        if self._sending:
            self._queue("usb_write", bytes(self._sending))
            self._sending = bytearray()
        self._queue(*call)
        try:
            sys.stdout.buffer.write(messages.line(self._calls))
        except OSError:
            raise SystemExit from None  # The emulator has ended.
        self._calls = []


def run(main: str) -> None:
    """Import the module `main` at each reset, for as long as the emulator is there."""
    proxy, token = Proxy(), ""
    failure, print_exception = "", sys.print_exception  # type: ignore[attr-defined]
    while True:
        try:
            proxy.call("stopped", failure, token)
            failure = token = ""
            # These callbacks would keep the previous boot's objects alive.
            proxy.on_timer, proxy.on_edge = None, {}
            for name in list(sys.modules):
                if name.startswith("t90_fw") or name == main:
                    del sys.modules[name]
            sys.modules.update(hardware_modules(proxy, print_exception))  # type: ignore[arg-type]
            gc.collect()
            __import__(main)
        except _Reset as reset:
            proxy.restart()
            # The token is sent back, which shows the emulator that both ends are in step.
            failure, token = "", reset.args[0]
        except Exception as error:
            failure = repr(error)
