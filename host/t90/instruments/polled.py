"""What another maker's readout or heat source needs, to stand behind the two interfaces. A driver is a subclass."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import serial

from t90.config.equipment import Source
from t90.errors import InputError
from t90.instruments.interfaces import Capabilities, FurnaceState, Reading
from t90.instruments.source_checks import SourceChecks
from t90.instruments.transport import InstrumentTimeoutError, TextLine
from t90.metrology.quantities import RESISTANCE, Quantity

_PAUSE_S = 0.25
_STATE_S = 5.0
_LONGEST_REPEAT_S = 60.0
_LONGEST_SILENCE_S = 120.0
_SAME_SETPOINT_K = 0.06
_ARRIVED_K = 1.0
_RESISTANCE_OHM = (0.005, 1e5)  # a meter shows a short circuit as a few milliohms


@dataclass
class Link:
    """A driver's way to its port, and the run's clock. Through it, a driver also reaches the operator."""

    open: Callable[[], serial.SerialBase]
    now_s: Callable[[], float] = time.monotonic
    sleep: Callable[[float], None] = time.sleep
    ask_to_set: Callable[[str, float, str], None] = print
    note: Callable[[str], None] = print


class _Driver:
    NAME: ClassVar[str] = "the instrument"
    BAUD: ClassVar[int] = 9600
    ALLOWED: ClassVar[str] = ""  # a pattern for every command that it may send; "" opens no port

    def __init__(self, link: Link) -> None:
        self.link = link
        self.identity = self.NAME
        if self.ALLOWED:
            self.line = TextLine(link.open, self.NAME, self.ALLOWED)
            try:
                self.start()
            except BaseException:
                self.line.close()
                raise

    def start(self) -> None:
        """Set the instrument up, and find its `identity`. It is called again after a silence."""

    def close(self) -> None:
        if self.ALLOWED:
            self.line.close()


class PolledReadout(_Driver):
    """A readout that is asked for each reading. A driver supplies `measure`."""

    CHANNELS: ClassVar[Sequence[int]] = (1,)
    QUANTITY: ClassVar[Quantity] = RESISTANCE
    CURRENTS_MA: ClassVar[tuple[float, float]] = (1.0, 1.0)  # its usual one, and its higher one

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self.connected = True
        self._scan: list[tuple[int, float]] = []
        self._fresh_s = link.now_s()

    @classmethod
    def capabilities(cls) -> Capabilities:
        return Capabilities(cls.CHANNELS, [cls.QUANTITY])

    def measure(self, channel: int, current_mA: float) -> float | None:
        """Give a reading, or None where there is no new one yet. Raises InstrumentTimeoutError on silence."""
        raise NotImplementedError

    def select(self, channel: int, current_mA: float, peak_mA: float, gain: int | None = None) -> float:
        usual_mA, higher_mA = self.CURRENTS_MA
        self._scan = [(channel, higher_mA if current_mA >= 0.99 * peak_mA else usual_mA)]
        self._fresh_s = self.link.now_s()
        return self._scan[0][1]

    def scan(self, currents_mA: Mapping[int, float]) -> None:
        self._scan = [(channel, self.CURRENTS_MA[0]) for channel in currents_mA if channel in self.CHANNELS]

    def rest(self) -> None:
        self._scan = []

    def read(self) -> Reading | None:
        value, fault, started_s = None, "", self.link.now_s()
        if self._scan:
            try:
                if not self.connected:
                    self.start()
                value, self.connected = self.measure(*self._scan[0]), True
            except InstrumentTimeoutError as error:
                fault, self.connected = str(error), False
        time_s = round((started_s + self.link.now_s()) / 2, 3)
        if value is None or self.link.now_s() - started_s < 0.01:
            self.link.sleep(_PAUSE_S)
        if value is None and not fault:
            if not self._scan or time_s - self._fresh_s < _LONGEST_REPEAT_S:
                return None
            fault = f"{self.NAME} only repeats an old reading. Check that it is measuring this channel."
        elif value is not None:
            self._fresh_s = time_s
            low, high = _RESISTANCE_OHM if self.QUANTITY is RESISTANCE else self.QUANTITY.limits
            if not low < value < high:
                fault = f"{self.NAME} reads {value:g} {self.QUANTITY.unit}: an open or short circuit. Check the leads."
        channel, current_mA = self._scan[0]
        self._scan = self._scan[1:] + self._scan[:1]
        return Reading(time_s, channel, current_mA, math.nan if fault or value is None else value, fault)


class PolledSource(_Driver):
    """A bath, block or furnace with its own controller. A driver supplies `set_setpoint` and `read_temperature`.

    It has no switch for its heater, so "off" is its idle setpoint. Its own cut-out is what guards it.
    """

    def __init__(self, link: Link, source: Source) -> None:
        super().__init__(link)
        self.source = source
        self._limit_C = source.limit_C
        self._doing, self._setpoint_C, self._trip = "unknown", source.resting_C, ""
        self._state: FurnaceState | None = None
        self._heard_s = link.now_s()
        self._source_checks = SourceChecks(source)

    def set_setpoint(self, setpoint_C: float, rate_K_per_min: float | None) -> None:
        """Set it and read it back. With no rate, it goes as fast as it can."""
        raise NotImplementedError

    def read_temperature(self) -> tuple[float | None, float | None]:
        """Its own temperature in °C, and its power from 0 to 1. Either is None where it cannot say."""
        raise NotImplementedError

    aim, look = set_setpoint, read_temperature  # their names in release 0.1.0

    def __init_subclass__(cls, **options: Any) -> None:
        """A driver may define each of those two under either name, and then has it under both."""
        super().__init_subclass__(**options)
        for names in (("set_setpoint", "aim"), ("read_temperature", "look")):
            nearest = next(vars(base) for base in cls.__mro__ if vars(base).keys() & set(names))
            for name, other in (names, names[::-1]):
                if name not in nearest:
                    setattr(cls, name, nearest[other])

    def present_setpoint_C(self) -> float | None:
        """In °C, whoever set it. None where it cannot say: t90 then knows only what it has asked for itself."""
        return None

    def prepare(self, furnace: Source, cell_limit_C: float) -> None:
        self._limit_C = min(furnace.limit_C, cell_limit_C)

    def forget(self) -> None:
        """A new run has a clock of its own, and is not stopped by the last one's trip."""
        self._state, self._trip, self._source_checks = None, "", SourceChecks(self.source)

    def set_offsets(self, top_K: float, bottom_K: float) -> None:
        pass  # it has one zone

    def ramp(self, setpoint_C: float, rate_K_per_min: float) -> None:
        if setpoint_C >= self._limit_C:
            raise InputError(
                f"{setpoint_C:g} °C is not below the limit of {self.source.name}, {self._limit_C:g} °C."
            )
        self._trip = ""
        self._set_and_remember("heating", setpoint_C, rate_K_per_min)

    def cool(self, rate_K_per_min: float) -> None:
        if self._doing != "off":  # or the ramp would slow down one that was sent there at once
            self._set_and_remember("cooling", self.source.resting_C, rate_K_per_min)

    def off(self) -> None:
        self._set_and_remember("off", self.source.resting_C, None)

    def last_known(self) -> tuple[str, float]:
        """What it is doing, as a state has it, and its setpoint in °C. It asks the instrument nothing."""
        return self._doing, self._setpoint_C

    def present_trip(self) -> str:
        return self._trip

    def state(self) -> FurnaceState | None:
        now_s, source = round(self.link.now_s(), 3), self.source
        if self._state and now_s - self._state.time_s < _STATE_S:
            return self._state
        if self._state is None or now_s - self._state.time_s > _LONGEST_SILENCE_S:
            self._heard_s = now_s  # nobody was asking
        temperature_C = power = None
        try:
            temperature_C, power = self.read_temperature()
            self._follow_its_setpoint(self.present_setpoint_C(), temperature_C)
            self._heard_s = now_s
            if temperature_C is not None and (trip := self._new_trip(now_s, temperature_C, power)):
                self._trip = trip
                self.off()
        except InstrumentTimeoutError as error:
            if now_s - self._heard_s > _LONGEST_SILENCE_S:
                self._trip = f"{error} It may still be heating: go to {source.name}."
        doing, zones_C = "tripped" if self._trip else self._doing, (temperature_C, None, None)
        self._state = FurnaceState(
            now_s,
            doing,
            self._setpoint_C,
            zones_C,
            (power, 0.0, 0.0),
            self._trip,
            None,
            source.name,
            source.driver,
        )
        return self._state

    def _new_trip(self, now_s: float, temperature_C: float, power: float | None) -> str:
        trip = self._source_checks.trip(now_s, temperature_C, self._setpoint_C, power)
        if temperature_C > self._limit_C and self._doing == "heating":
            trip = (
                f"{self.source.name} read {temperature_C:.1f} °C, above its limit of {self._limit_C:.1f} °C. "
                "t90 cannot cut its power, so go and see that it cools."
            )
        return "" if self._trip else trip

    def _set_and_remember(self, doing: str, setpoint_C: float, rate_K_per_min: float | None) -> None:
        self._doing, self._setpoint_C = doing, setpoint_C
        try:
            self.set_setpoint(setpoint_C, rate_K_per_min)
        except BaseException:
            self._doing = "unknown"
            raise

    def _follow_its_setpoint(self, setpoint_C: float | None, temperature_C: float | None) -> None:
        """An earlier t90 may have left it at work, and anyone may have been at its keys."""
        idle_C = self.source.resting_C
        if setpoint_C is not None and (
            self._doing == "unknown" or abs(setpoint_C - self._setpoint_C) > _SAME_SETPOINT_K
        ):
            self._setpoint_C = setpoint_C
            self._doing = "off" if abs(setpoint_C - idle_C) <= _SAME_SETPOINT_K else "heating"
        if (
            self._doing == "cooling"
            and temperature_C is not None
            and abs(temperature_C - idle_C) < _ARRIVED_K
        ):
            self._doing = "off"
