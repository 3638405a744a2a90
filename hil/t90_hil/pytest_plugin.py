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
    """Give the emulated lab, including the true state that a host cannot see.

    A test that needs this fixture is skipped on a real board. The marker `@pytest.mark.t90(...)` configures
    it. The marker takes the arguments of `t90_hil.rig.Rig`, such as `seed`, `ideal_adc`, `subrange`,
    `controllers` and `micropython`. It also takes `scenario`, which is the name of a shipped scenario or the
    path of a file.

    Example:
        >>> rig.run(600)  # Ten minutes pass, in which the host is silent.
        >>> round(rig.lab.furnace.temperature_C)
        23
    """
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
    """Give the virtual clock of the `rig`. Read the time from `now_s`, or schedule an action with `call_in`.

    Example:
        >>> clock.call_in(60_000, lambda: print(f"The cable is pulled at minute {clock.now_s / 60:.0f}."))
        >>> clock.call_in(60_000, lambda: faults.inject("cable_pulled"))
        >>> rig.run(90)
        The cable is pulled at minute 1.
    """
    return rig.clock


@pytest.fixture
def faults(rig: "Rig") -> "Faults":
    """Give the fault injector of the `rig`. Its method `inject` makes a part fail, or the operator blunder.

    Example:
        >>> faults.inject("sense_lead_open", channel=3)
        >>> board.query("MEAS:FRES? (@3)")  # This is how SCPI writes "not a number".
        '9.91E37'
        >>> board.query("SYST:ERR?")
        '-230,"Data corrupt or stale;channel 3: open circuit"'
    """
    from t90_hil.faults import Faults

    return Faults(rig)


@pytest.fixture
def board(request: pytest.FixtureRequest) -> Iterator["Terminal"]:
    """Give a SCPI terminal (a `t90_hil.terminal.Terminal`) that is connected to the board.

    The board is that of the emulated `rig`, unless pytest is run with `--t90-port=PORT`. It is then the real
    board on that port, which gets `*RST` before and after each test. A test that would switch a real board's
    heat on is skipped, unless `--t90-allow-heat` is given.

    Example:
        >>> board.do("FURN:SETP 100", "OUTP ON")
        >>> board.wait(60)
        >>> board.query("FURN:STAT?")
        'HEATING'
    """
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
