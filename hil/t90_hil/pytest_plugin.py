"""Fixtures for testing against the emulated lab, or a real board. Installing t90 registers them with pytest."""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from t90_hil.clock import Clock
    from t90_hil.faults import Faults
    from t90_hil.rig import Rig
    from t90_hil.terminal import Terminal

_HEATS = re.compile(r"OUTP\w*(:STAT\w*)?\s+(ON|1)|STAT\w*\s+(ON|1)|TUNE", re.IGNORECASE)


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("t90")
    group.addoption("--t90-port", help="Give the board fixture a real board, on this port or pyserial URL.")
    group.addoption("--t90-allow-heat", action="store_true", help="Let tests heat that board's furnace.")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers", "t90(scenario=None, **options): arguments for the emulated rig, such as seed"
    )


@pytest.fixture
def rig(request: pytest.FixtureRequest) -> Iterator["Rig"]:
    """The emulated lab, with the truth in view. A test that needs it is skipped on a real board."""
    from t90_hil.rig import Rig
    from t90_hil.scenario import Scenario

    if request.config.getoption("t90_port"):
        pytest.skip("needs the emulator")
    options = {}
    for marker in reversed(list(request.node.iter_markers("t90"))):
        options.update(marker.kwargs)
    name = options.pop("scenario", None)
    scenario = Scenario.load(name) if name else Scenario()
    with Rig(**{"controllers": scenario.controllers, **options}) as rig:
        scenario.play(rig)
        yield rig


@pytest.fixture
def clock(rig: "Rig") -> "Clock":
    """The rig's virtual clock: read `now_s`, or plan something with `call_in`."""
    return rig.clock


@pytest.fixture
def faults(rig: "Rig") -> "Faults":
    from t90_hil.faults import Faults

    return Faults(rig)


@pytest.fixture
def board(request: pytest.FixtureRequest) -> Iterator["Terminal"]:
    """A SCPI terminal on the emulated board, or on the one at --t90-port."""
    import serial

    from t90_hil.port import RigPort
    from t90_hil.terminal import Terminal

    url = request.config.getoption("t90_port")
    if not url:
        rig = request.getfixturevalue("rig")
        yield Terminal(RigPort(rig), pause=rig.run)
        return

    class RealTerminal(Terminal):
        def send(self, line: str) -> None:
            if _HEATS.search(line) and not request.config.getoption("t90_allow_heat"):
                pytest.skip("would heat a real furnace: give --t90-allow-heat")
            super().send(line)

    with serial.serial_for_url(url, exclusive=True) as port:
        terminal = RealTerminal(port)
        terminal.send("\nSTR:STOP")
        terminal.resynchronise()
        if terminal.query("OUTP?") != "0":
            pytest.exit("the board's furnace is heating; test it when that is over", returncode=1)
        terminal.do("*CLS", "*RST")
        yield terminal
        terminal.send("*RST")
        terminal.resynchronise()
