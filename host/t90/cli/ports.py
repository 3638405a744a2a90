"""t90 ports"""

from dataclasses import asdict
from typing import Annotated

import typer

from t90.console.options import JsonFlag
from t90.console.output import emit


def ports(
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="PORT", help="Try to open these ports. By default, t90 lists all the USB serial ports."
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """List serial ports, and say whether each is free, absent, busy or forbidden."""
    from t90.config.lab import EMULATOR
    from t90.instruments.ports import Port, list_ports

    listed = [
        Port(EMULATOR, "free", "It runs inside t90.") if port.name == EMULATOR else port
        for port in list_ports(names)
    ]
    lines = [
        f"{port.name:<22} {port.state:<10} {' '.join(filter(None, (port.description, port.remedy)))}".rstrip()
        for port in listed
    ]
    nothing = "No USB serial port was found. Check that the cable carries data, and that MicroPython is on the Pico."
    values = {"ports": [asdict(port) | {"remedy": port.remedy} for port in listed]}
    emit(values, lambda: "\n".join(lines) or nothing, [], as_json=as_json)
    if names and any(port.state != "free" for port in listed):
        raise typer.Exit(1)
