"""The connections to the instruments that lab.toml names.

Each instrument is the t90 board, or another maker's instrument, or one that the operator works by hand.
"""

import secrets
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Protocol

import serial

from t90.config.equipment import BOARD, MANUAL, Connection, Furnace, Source
from t90.config.lab import EMULATOR, LabConfig
from t90.errors import InputError, T90Error
from t90.instruments.board.connection import open_session
from t90.instruments.board.driver import Board
from t90.instruments.board.session import Session
from t90.instruments.drivers import capabilities_of, readout_driver, source_driver
from t90.instruments.drivers.manual import ManualSource
from t90.instruments.interfaces import SIMULATED, HeatSource, Readout
from t90.instruments.polled import Link, PolledReadout, PolledSource
from t90.instruments.ports import open_port
from t90.logs import log


class EmulatedEquipment(Protocol):
    """The ports and the clock of an emulated lab, which replace the real ones."""

    def connect(self) -> Session: ...

    def instrument_port(self, driver: str, name: str) -> serial.SerialBase: ...

    def now_s(self) -> float: ...

    def pause(self, duration_s: float) -> None: ...


@dataclass(frozen=True)
class Attendant:
    """How the instruments reach the operator, and how long they wait for a board that does not answer."""

    note: Callable[[str], None]
    ask_to_set: Callable[[str, float, str], None]  # takes a source's name, its setpoint in °C, and the prompt
    patience_s: float
    on_silence: Callable[[], None] = lambda: None


class Instruments:
    """A lab's instruments. The board and the readout are connected at once, and a heat source at its first use."""

    def __init__(self, config: LabConfig, port: str, emulator: EmulatedEquipment | None) -> None:
        self._config = config
        self._emulator = emulator
        self._real_s: Callable[[], float] = emulator.now_s if emulator else time.monotonic
        self._offset_s = 0.0
        self._boot_id = secrets.randbits(30)
        self._sources: dict[str, PolledSource] = {}
        self._attendant = Attendant(print, print, 0.0)
        self._polled_readout: PolledReadout | None = None
        self.capabilities = capabilities_of(config.readout)
        self.session: Session | None = None
        self.board: Board | None = None
        no_furnace = Furnace.model_construct(name="", zones=1, driver=MANUAL)
        self._no_source = ManualSource(self._link(no_furnace, "", ManualSource.BAUD), no_furnace)
        for source in config.sources.values():
            if source.driver != BOARD:
                source_driver(source.driver)  # so that an unknown one is refused now, and not in mid-run
        with ExitStack() as opened:
            if config.uses_board:
                self.session = opened.enter_context(
                    emulator.connect() if emulator else open_session(port or None)
                )
                self.board = Board(self.session)
            if config.readout.driver != BOARD:
                driver = readout_driver(config.readout.driver)
                self._polled_readout = driver(self._link(config.readout, "readout", driver.BAUD))
                opened.callback(self._polled_readout.close)
            self._opened = opened.pop_all()

    def close(self) -> None:
        self._opened.close()

    def attend(self, attendant: Attendant) -> None:
        """Make the instruments use this attendant from now on."""
        self._attendant = attendant
        if self.session:
            self.session.wait_with(attendant.patience_s, attendant.on_silence)

    @property
    def boot_id(self) -> int:
        """A number that changes whenever the board restarts. With no board, it changes whenever t90 restarts."""
        return self.session.boot_id if self.session else self._boot_id

    @property
    def readout(self) -> Readout:
        readout = self._polled_readout or self.board
        assert readout is not None
        return readout

    def now_s(self) -> float:
        """Give the run's time by the PC's clock, which goes on while the readout cannot be reached."""
        return self._real_s() + self._offset_s

    def take_control(self) -> tuple[float, int]:
        """Take over from the board's front panel. Give the board's clock, and the number of its next record."""
        return self.board.take_control() if self.board else (0.0, 0)

    def join(self, standard_ohm: float, now_s: float, offset_s: float, first_record: int) -> tuple[str, bool]:
        """Put every instrument on a run's clock. Give the readout's identity, and whether anything is emulated."""
        self._offset_s = now_s - self._real_s()
        for source in (self._no_source, *self._sources.values()):
            source.forget()
        identities = []
        if self.board:
            self.board.follow(
                standard_ohm, offset_s, first_record, heat_only=self._polled_readout is not None
            )
            identities.append(self.board.identity())
        if self._polled_readout:
            identities.append(self._polled_readout.identity)
        return identities[-1], self._emulator is not None or any(SIMULATED in text for text in identities)

    def source(self, name: str | None = None) -> HeatSource:
        """Give a heat source by its name in lab.toml. With no name, give the board, or a dummy if there is none."""
        if name is None:
            return self.board or self._no_source
        settings = self._config.sources[name]
        if settings.driver == BOARD and self.board:
            return self.board
        if name not in self._sources:
            driver = source_driver(settings.driver)
            self._sources[name] = driver(self._link(settings, name, driver.BAUD), settings)
            self._opened.callback(self._sources[name].close)
            log.info("Connected to %s: %s", name, self._sources[name].identity)
        return self._sources[name]

    def heating(self) -> list[HeatSource]:
        """List the sources that t90 drives, and knows to be holding a setpoint."""
        driven = [source for source in list(self._sources.values()) if source.source.driver != MANUAL]
        heating: list[HeatSource] = [source for source in driven if source.last_known()[0] == "heating"]
        return [self.board, *heating] if self.board and self.board.activity == "heating" else heating

    def not_connected(self) -> list[str]:
        """Name the heat sources of other makers that have not been connected yet."""
        return [
            name
            for name, source in self._config.sources.items()
            if source.driver not in (BOARD, MANUAL) and name not in self._sources
        ]

    def outlook(self) -> str:
        """Say what happens to the heat if t90 does nothing more. It sends nothing, so any thread may call it."""
        sentences = [self.board.outlook()] if self.board else []
        sentences += [_outlook_of(source) for source in list(self._sources.values())]
        return " ".join(filter(None, sentences))

    def stop_heat(self, rate_K_per_min: float | None, everywhere: bool = False, board: bool = True) -> None:
        """Ramp down the heat sources that are in use, or switch them off if there is no rate.

        With `everywhere`, that includes the sources that are not in use. If one source fails, the others are
        still stopped before the error is raised.
        """
        others = [
            name
            for name, source in self._config.sources.items()
            if source.driver != BOARD and (everywhere or name in self._sources)
        ]
        failures = []
        for name in [None, *others] if self.board and board else others:
            try:
                if rate_K_per_min:
                    self.source(name).cool(rate_K_per_min)
                else:
                    self.source(name).off()
            except T90Error as error:
                log.error("The heat of %s could not be stopped: %s", name or "the board", error)
                failures.append(error)
            else:
                order = "ramp down, if it is heating" if rate_K_per_min else "switch the heat off"
                log.info("t90 has told %s to %s.", name or "the board", order)
        if failures:
            raise failures[0]

    def cool_unguarded(self) -> None:
        """Ramp down other makers' sources that are in use. Unlike the board, they would never cool by themselves."""
        self.stop_heat(self._config.recipe("TPW").cooling_K_per_min, board=False)

    def _link(self, settings: Connection | Source, name: str, usual_baud: int) -> Link:
        emulator = self._emulator

        def open_its_port() -> serial.SerialBase:
            if not settings.port:
                raise InputError(f"lab.toml: {name} has no port. Add one, such as COM3 or /dev/ttyUSB0.")
            if emulator and settings.port == EMULATOR:
                return emulator.instrument_port(settings.driver, name)
            return open_port(settings.port, settings.baud or usual_baud)

        return Link(
            open_its_port,
            self.now_s,
            emulator.pause if emulator else time.sleep,
            lambda *task: self._attendant.ask_to_set(*task),
            lambda text: self._attendant.note(text),
        )


def _outlook_of(source: PolledSource) -> str:
    activity, setpoint_C = source.last_known()
    name, setpoint = source.source.name, f"{setpoint_C:g} °C"
    if source.source.ice:
        return ""
    if source.source.driver == MANUAL:
        return f"{name} is set by hand, and stays as you have set it."
    if activity == "heating":
        return f"{name} holds {setpoint} until you run `t90 furnace --off`."
    if activity == "unknown":
        return f"{name} may still be heating. Go and check it."
    return f"{name} has been sent to its idle setpoint, {setpoint}."
