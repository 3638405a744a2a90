"""Finding and opening serial ports, and saying why a port cannot be opened."""

import errno
import sys
from contextlib import suppress
from dataclasses import dataclass

import serial
from serial.tools.list_ports import comports

from t90.errors import InputError

_BAUD = 115200
_PICO_VENDOR = 0x2E8A
_REMEDIES = {
    "absent": "Check the cable and the name; `t90 ports` lists the ports.",
    "busy": "Close the program that holds it, such as another t90, a terminal or Thonny.",
    "forbidden": "On Linux, join the port's group (usually: sudo usermod -aG dialout $USER), and log in again.",
    "unusable": "Name a serial port, or a pyserial URL such as socket://127.0.0.1:4000.",
}


@dataclass(frozen=True)
class Port:
    name: str
    state: str  # free, absent, busy, forbidden or unusable; "not tried" for another maker's device
    description: str = ""
    is_pico: bool = False

    @property
    def remedy(self) -> str:
        return _REMEDIES.get(self.state, "")


def list_ports(names: list[str] | None = None) -> list[Port]:
    """List the named ports, or else all USB ports.

    Opening a port can reset its device, so a port of another maker's device is tried only if it is named.
    """
    known = {info.device: info for info in comports()}
    ports = []
    for name in names or sorted(name for name, info in known.items() if info.vid):
        info = known.get(name)
        is_pico = info is not None and info.vid == _PICO_VENDOR
        description = " ".join(filter(None, (info.description, info.serial_number))) if info else ""
        ports.append(Port(name, _try(name) if names or is_pico else "not tried", description, is_pico))
    return ports


def only_pico() -> str:
    """Give the port of the only Pico that is plugged in. It is an error if there is none, or several."""
    picos = [info.device for info in comports() if info.vid == _PICO_VENDOR]
    if len(picos) != 1:
        problem = (
            f"there are several Picos, on {', '.join(sorted(picos))}" if picos else "no Pico is plugged in"
        )
        raise InputError(f"{problem}. Name the port with --port; `t90 ports` lists the ports.")
    return picos[0]


def open_port(name: str, baud: int = _BAUD, *, even_if_busy: bool = False) -> serial.SerialBase:
    """Open a port. With `even_if_busy`, share it with the program that holds it, if the system allows that."""
    try:
        return open_or_raise(name, baud)
    except (OSError, ValueError) as error:
        state = _state(error)
        if even_if_busy and state == "busy":
            with suppress(OSError):
                return serial.serial_for_url(name, baudrate=baud)
        raise InputError(f"the port {name} is {state}. {_REMEDIES[state]}") from None


def open_or_raise(name: str, baud: int = _BAUD) -> serial.SerialBase:
    """Open a port, and leave pyserial's own error as it is, for a caller that keeps trying."""
    return serial.serial_for_url(name, baudrate=baud, exclusive=True)


def _try(name: str) -> str:
    try:
        open_or_raise(name).close()
    except (OSError, ValueError) as error:
        return _state(error)
    return "free"


def _state(error: Exception) -> str:
    cause = error.__context__
    number = getattr(error, "errno", None) or getattr(cause, "errno", None)
    if sys.platform == "win32" and not number:
        # There pyserial gives only text, and a port in use is "access denied".
        return "busy" if "PermissionError" in str(error) else "absent"
    if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO, errno.ECONNREFUSED):
        return "absent"
    if number in (errno.EBUSY, errno.EAGAIN):
        return "busy"
    return "forbidden" if number in (errno.EACCES, errno.EPERM) else "unusable"
