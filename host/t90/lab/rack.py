"""The instruments that lab.toml names, connected. Any of them may be the t90 board, another maker's, or a person."""

import contextlib
import secrets
import time
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from t90.config.equipment import BOARD, MANUAL, Connection, Furnace, Source
from t90.config.lab import EMULATOR, LabConfig
from t90.errors import InputError, T90Error
from t90.instruments.drivers import readout_driver, source_driver
from t90.instruments.front_end import FrontEnd
from t90.instruments.interfaces import SIMULATED, HeatSource, Readout
from t90.instruments.manual import ManualSource
from t90.instruments.polled import Link, PolledReadout, PolledSource
from t90.link.ports import connect, open_port
from t90.link.session import Session

if TYPE_CHECKING:
    from t90.emulation import Emulator


class Rack:
    """The board, if anything needs it, and the readout are connected at once; a heat source, when it is first used."""

    def __init__(self, config: LabConfig, port: str, emulator: "Emulator | None") -> None:
        self._config = config
        self._emulator = emulator
        self._real_s: Callable[[], float] = emulator.now_s if emulator else time.monotonic
        self._offset_s = 0.0
        self._boot_id = secrets.randbits(30)
        self._sources: dict[str, PolledSource] = {}
        self.ask: Callable[[str, float, str], None] = print
        self.note: Callable[[str], None] = print
        self.session: Session | None = None
        self.board: FrontEnd | None = None
        self._meter: PolledReadout | None = None
        nothing = Furnace.model_construct(name="", zones=1, driver=MANUAL)
        self._no_source = ManualSource(self._link(nothing, "", ManualSource.BAUD), nothing)
        with contextlib.ExitStack() as self._held:
            for source in config.sources.values():
                if source.driver != BOARD:
                    source_driver(source.driver)
            if config.uses_board:
                self.session = self._held.enter_context(
                    emulator.connect() if emulator else connect(port or None)
                )
            if config.readout.driver != BOARD:
                driver = readout_driver(config.readout.driver)
                self._meter = driver(self._link(config.readout, "readout", driver.BAUD))
                self._held.callback(self._meter.close)
            held = self._held.pop_all()
        self._held = held

    def close(self) -> None:
        self._held.close()

    @property
    def boot_id(self) -> int:
        return self.session.boot_id if self.session else self._boot_id

    @property
    def keeps_readings(self) -> bool:
        """Whether the readout holds on to what nobody fetched."""
        return self._meter is None

    @property
    def readout(self) -> Readout:
        readout = self._meter or self.board
        assert readout is not None
        return readout

    def now_s(self) -> float:
        return self._real_s() + self._offset_s

    def uptime(self) -> tuple[float, int]:
        """The board's clock, and the number of its next record."""
        if self.session is None:
            return 0.0, 0
        self.session.command("SYST:REM")
        return float(self.session.command("SYST:UPT?")), int(self.session.command("SYST:LINK?").split(",")[4])

    def join(self, standard_ohm: float, now_s: float, offset_s: float, first_record: int) -> tuple[str, bool]:
        """Put everything on a run's clock. It gives the readout's identity, and whether that is emulated."""
        self._offset_s = now_s - self._real_s()
        for source in (self._no_source, *self._sources.values()):
            source.forget()
        identity = ""
        if self.session:
            self.board = FrontEnd(self.session)
            self.board.follow(standard_ohm, offset_s, first_record, alone=not self.keeps_readings)
            identity = self.session.command("*IDN?")
        simulated = self._emulator is not None or SIMULATED in identity
        identity = self._meter.identity if self._meter else identity
        return identity, simulated or SIMULATED in identity

    def source(self, name: str | None = None) -> HeatSource:
        """By its name in lab.toml. With none: the board, or else one that is not there."""
        if name is None:
            return self.board or self._no_source
        settings = self._config.sources[name]
        if settings.driver == BOARD and self.board:
            return self.board
        if name not in self._sources:
            driver = source_driver(settings.driver)
            self._sources[name] = driver(self._link(settings, name, driver.BAUD), settings)
            self._held.callback(self._sources[name].close)
        return self._sources[name]

    def heating(self) -> list[HeatSource]:
        """Those that t90 drives, and knows to be holding a setpoint."""
        driven = [source for source in list(self._sources.values()) if source.source.driver != MANUAL]
        heating: list[HeatSource] = [source for source in driven if source.last_known()[0] == "heating"]
        return [self.board, *heating] if self.board and self.board.doing == "heating" else heating

    def not_connected(self) -> list[str]:
        return [
            name
            for name, source in self._config.sources.items()
            if source.driver not in (BOARD, MANUAL) and name not in self._sources
        ]

    def outlook(self) -> str:
        """What becomes of the heat if t90 does nothing more. It asks no instrument, so any thread may call it."""
        sentences = [_outlook_of(source) for source in list(self._sources.values())]
        if self.board:
            minutes = f"{self.board.host_timeout_s / 60:g} min"
            board = {
                "heating": f"The board holds its furnace for {minutes}, and then ramps it down.",
                "cooling": "The board is ramping its furnace down.",
                "tuning": "The board is tuning its furnace, and then switches it off.",
            }.get(self.board.doing, "The board's heat is off.")
            if not self.board.connected:
                board = f"The board cannot be reached. If it is heating, it ramps down after {minutes} of silence."
            sentences.insert(0, board)
        return " ".join(filter(None, sentences))

    def stop_heat(self, rate_K_per_min: float | None, everywhere: bool = False, board: bool = True) -> None:
        """Ramp down what is in use, or with no rate switch it off. One that fails does not hold up the rest."""
        others = [
            name
            for name, source in self._config.sources.items()
            if source.driver != BOARD and (everywhere or name in self._sources)
        ]
        failures = []
        for name in [None, *others] if self.session and board else others:
            try:
                if name is None and self.session and not self.board:  # no run has begun
                    self.board = FrontEnd(self.session)
                if rate_K_per_min:
                    self.source(name).cool(rate_K_per_min)
                else:
                    self.source(name).off()
            except T90Error as error:
                failures.append(error)
        if failures:
            raise failures[0]

    def _link(self, settings: Connection | Source, name: str, usual_baud: int) -> Link:
        emulator, baud = self._emulator, settings.baud or usual_baud

        def refuse() -> None:
            raise InputError(f"lab.toml: {name} has no port. Add one, such as COM3 or /dev/ttyUSB0.")

        opener = partial(open_port, settings.port, baud) if settings.port else refuse
        if emulator and settings.port == EMULATOR:
            opener = partial(emulator.instrument_port, settings.driver, name)
        sleep = emulator.pause if emulator else time.sleep
        return Link(opener, self.now_s, sleep, lambda *task: self.ask(*task), lambda text: self.note(text))  # type: ignore[arg-type]


def _outlook_of(source: PolledSource) -> str:
    doing, setpoint_C = source.last_known()
    name, setpoint = source.source.name, f"{setpoint_C:g} °C"
    if source.source.ice:
        return ""
    if source.source.driver == MANUAL:
        return f"{name} is set by hand, and stays as you have set it."
    if doing == "heating":
        return f"{name} holds {setpoint} for good, until `t90 furnace --off`."
    if doing == "unknown":
        return f"{name} may still be heating: go and see."
    return f"{name} has been sent to its idle setpoint, {setpoint}."
