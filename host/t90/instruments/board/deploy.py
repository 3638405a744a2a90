"""Copying a firmware image to a Pico with mpremote."""

import contextlib
import subprocess
import sys
import time
from pathlib import Path

from t90.errors import T90Error
from t90.instruments.ports import list_ports, open_port

# main.py is removed first and copied last, so that a copy that is cut short leaves a board that runs nothing.
# The settings and a latched trip are kept. The request for the MicroPython prompt is removed, in case mpremote
# interrupted the firmware before it saw that. A stored exception is removed, since its line numbers are out of date.
_CLEAR = """import os
def remove(path):
    if os.stat(path)[0] & 0x4000:
        for name in os.listdir(path):
            remove(path + '/' + name)
        os.rmdir(path)
    else:
        os.remove(path)
for name in ('main.py', 'firmware_main.py', 't90_core', 't90_fw', 't90_hil',
             'service.t90', 'crash.t90', 'exception.t90'):
    if name in os.listdir():
        remove(name)
open('deployed.t90', 'w').close()
"""
_RETURN_TRIES = 40
_RETURN_PAUSE_S = 0.25


def mpremote_arguments(port: str, image: Path) -> list[str]:
    """Give the arguments that make mpremote copy the image. It must be run in the image's folder."""
    names = sorted((path.name for path in image.iterdir()), key=lambda name: (name == "main.py", name))
    arguments = ["connect", port, "exec", _CLEAR]
    for name in names:
        arguments += ["+", "fs", "cp", "-r", name, ":"]
    return [*arguments, "+", "reset"]


def deploy(port: str, image: Path) -> None:
    _leave_firmware(port)
    command = [sys.executable, "-m", "mpremote", *mpremote_arguments(port, image)]
    result = subprocess.run(command, cwd=image, capture_output=True, text=True, errors="replace")
    if result.returncode:
        last_line = (result.stderr + result.stdout).strip().splitlines()[-1:]
        raise T90Error(
            f"mpremote failed: {''.join(last_line)}. Check that MicroPython is on the Pico, and deploy again."
        )


def _leave_firmware(port: str) -> None:
    """Ask the board to restart at the MicroPython prompt. The firmware ignores Ctrl-C, and has a watchdog."""
    with contextlib.suppress(OSError), open_port(port) as line:  # it vanishes as it restarts
        # Plain SCPI, which firmware of any protocol understands.
        line.timeout = 2
        line.write(b"\nSTR:STOP\n*CLS\n*IDN?\n")
        if b"t90,front-end" not in line.read_until(b"t90,front-end", 8192):
            return  # it is at the prompt already
        line.write(b"SYST:SERV\nSYST:ERR?\n")
        if b'"' in line.read_until(b'"', 8192):
            raise T90Error("the board is heating, or its flash is full. Deploy when the furnace is off.")
    for _ in range(_RETURN_TRIES):
        time.sleep(_RETURN_PAUSE_S)
        if list_ports([port])[0].state == "free":
            return
    raise T90Error(f"the board did not come back on {port}. Find it with `t90 ports`, and deploy again.")
