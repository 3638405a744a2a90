"""A pyserial port whose far end is a rig in this process."""

import time

import serial

from t90_hil.rig import Rig


class Pace:
    """Slows a virtual clock to `speed` times real time. It does not run faster to make up for a pause."""

    def __init__(self, speed: float | None) -> None:
        self.speed = speed
        self._due = time.monotonic()

    def passed(self, virtual_s: float) -> None:
        if self.speed:
            now = time.monotonic()
            self._due = max(self._due, now - 0.25) + virtual_s / self.speed
            if self._due - now > 0.005:
                time.sleep(self._due - now)


class RigPort(serial.SerialBase):
    """A pyserial port to the emulated board. Its timeout is in virtual seconds.

    Time passes only while the host waits to read, so a seed gives the same bytes at any speed.
    """

    def __init__(self, rig: Rig, timeout: float = 5.0, pace: Pace | None = None) -> None:
        super().__init__(timeout=timeout)
        self._rig = rig
        self._pace = pace or Pace(None)
        self.open()

    def open(self) -> None:
        self._check_cable()
        self.is_open = self._rig.usb.host_open = True

    def close(self) -> None:
        if self.is_open:
            self.is_open = self._rig.usb.host_open = False

    def __del__(self) -> None:
        pass  # Collecting an abandoned port must not close the port that replaced it.

    @property
    def in_waiting(self) -> int:
        return self._rig.usb.host_waiting()

    def read(self, size: int = 1) -> bytes:
        rig = self._rig
        self._check_cable()
        if rig.usb.host_waiting() >= size:
            return rig.usb.host_read(size)
        data = b""
        start_ms = rig.clock.now_ms
        end_ms = start_ms + round((self.timeout or 0) * 1000)
        while True:
            rig.run((end_ms - rig.clock.now_ms) / 1000, until_output=True)
            data += rig.usb.host_read(size - len(data))
            if len(data) == size or rig.clock.now_ms >= end_ms:
                self._pace.passed((rig.clock.now_ms - start_ms) / 1000)
                return data

    def write(self, data: bytes) -> int:  # type: ignore[override]
        self._check_cable()
        self._rig.usb.host_write(data)
        return len(data)

    def reset_input_buffer(self) -> None:
        self._rig.usb.host_read()

    def _check_cable(self) -> None:
        if not self._rig.usb.plugged or (self.is_open and not self._rig.usb.host_open):
            raise serial.SerialException("the device is not connected")

    def _reconfigure_port(self) -> None:
        pass
