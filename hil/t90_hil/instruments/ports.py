"""An emulated instrument's serial port: in this process, or on a loopback socket."""

import select
import socket
import time
from collections.abc import Callable
from contextlib import suppress

import serial

from t90_hil.instruments.device import Device

_STRIDE_S = 0.25


class DevicePort(serial.SerialBase):
    """A pyserial port to an instrument in this process.

    Virtual time passes only while the host waits to read. The port then calls `run` with the seconds that are
    to pass.
    """

    def __init__(self, device: Device, run: Callable[[float], None]) -> None:
        super().__init__(timeout=1.0)
        self._device, self._run, self.is_open = device, run, True

    def read(self, size: int = 1) -> bytes:
        device, left_s = self._device, self.timeout or 0
        while len(device.to_host) < size and left_s > 0:
            self._run(_STRIDE_S)
            left_s -= _STRIDE_S
        data, device.to_host = bytes(device.to_host[:size]), device.to_host[size:]
        return data

    def write(self, data: bytes) -> int:  # type: ignore[override]
        self._device.receive(data)
        return len(data)

    def reset_input_buffer(self) -> None:
        self._device.to_host.clear()

    def _reconfigure_port(self) -> None:
        pass


def serve_device(
    device: Device, run: Callable[[float], None], speed: float, announce: Callable[[str], None]
) -> None:
    """Serve an instrument on a loopback socket, to one client after another, until the process is interrupted."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        announce(f"socket://127.0.0.1:{listener.getsockname()[1]}")
        last_s = time.monotonic()
        while True:
            with listener.accept()[0] as client, suppress(OSError):
                device.to_host.clear()
                while True:
                    if select.select([client], [], [], 0.01)[0]:
                        if not (data := client.recv(4096)):
                            break
                        device.receive(data)
                    earlier_s, last_s = last_s, time.monotonic()
                    run(min(60.0, (last_s - earlier_s) * speed))
                    client.sendall(device.to_host)
                    device.to_host.clear()
