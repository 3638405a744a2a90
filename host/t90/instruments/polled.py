"""The base classes of the drivers for other makers' readouts and heat sources."""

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
    """What t90 hands to a driver: a way to open its port, the run's clock, and ways to reach the operator."""

    open: Callable[[], serial.SerialBase]
    now_s: Callable[[], float] = time.monotonic
    sleep: Callable[[float], None] = time.sleep
    ask_to_set: Callable[[str, float, str], None] = print
    note: Callable[[str], None] = print


class _Driver:
    NAME: ClassVar[str] = "the instrument"
    BAUD: ClassVar[int] = 9600
    ALLOWED: ClassVar[str] = ""  # a pattern that every command must match; with "", no port is opened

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
        """Set the instrument up, and find its `identity`. A readout is started again after it failed to answer."""

    def close(self) -> None:
        if self.ALLOWED:
            self.line.close()


class PolledReadout(_Driver):
    """The base class of a driver for a readout that t90 asks for each reading.

    A driver is a subclass that defines `measure`, and sets these class attributes as needed:

    - `NAME` is what messages call the instrument.
    - `CHANNELS` are the numbers of its channels.
    - `CURRENTS_MA` are its usual and its higher measuring current.
    - `BAUD` is its default baud rate.
    - `ALLOWED` is a regular expression that every command must match. If it is empty, no port is opened.

    The driver talks to the instrument through `self.line`. `self.line.write(command)` sends a command.
    `self.line.query(command, pattern)` sends one, and gives the `re.Match` of the reply. A driver may define
    `start()` to set the instrument up and to set `self.identity`. t90 calls it once the port is open, and again
    after the instrument has failed to answer.

    To name the driver in lab.toml, register it as an entry point in the group "t90.readouts".

    Args:
        link: The port and the clock. t90 supplies it when it connects the instrument.

    Example:
        >>> import time, types
        >>> class Ohmmeter(t90.PolledReadout):
        ...     NAME = "the ohmmeter"
        ...     CHANNELS = (1, 2)
        ...
        ...     def measure(self, channel, current_mA):
        ...         return 25.5  # a real driver queries self.line here
        >>> ohmmeter = Ohmmeter(types.SimpleNamespace(now_s=time.monotonic, sleep=time.sleep))
        >>> ohmmeter.scan({2: 1.0})
        >>> reading = ohmmeter.read()
        >>> reading.channel, reading.value
        (2, 25.5)
    """

    CHANNELS: ClassVar[Sequence[int]] = (1,)
    QUANTITY: ClassVar[Quantity] = RESISTANCE
    CURRENTS_MA: ClassVar[tuple[float, float]] = (1.0, 1.0)  # the usual and the higher measuring current

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self.connected = True
        self._scan: list[tuple[int, float]] = []
        self._fresh_s = link.now_s()

    @classmethod
    def capabilities(cls) -> Capabilities:
        return Capabilities(cls.CHANNELS, [cls.QUANTITY])

    def measure(self, channel: int, current_mA: float) -> float | None:
        """Take one reading from the instrument. Every driver must define this.

        Args:
            channel: The channel to read, which is one of `CHANNELS`.
            current_mA: The measuring current, which is one of `CURRENTS_MA`.

        Returns:
            The resistance in Ω, or None if the instrument has no new reading yet.

        Raises:
            InstrumentTimeoutError: The instrument gave no usable answer.
        """
        raise NotImplementedError

    def select(self, channel: int, current_mA: float, peak_mA: float, gain: int | None = None) -> float:
        usual_mA, higher_mA = self.CURRENTS_MA
        self._scan = [(channel, higher_mA if current_mA >= 0.99 * peak_mA else usual_mA)]
        self._fresh_s = self.link.now_s()
        return self._scan[0][1]

    def scan(self, currents_mA: Mapping[int, float]) -> None:
        """Choose the channels that `read` measures in turn.

        Args:
            currents_mA: The wanted current in mA, by channel. Only the channels are used: this class reads each
                at the instrument's usual current, and skips any that the instrument lacks.
        """
        self._scan = [(channel, self.CURRENTS_MA[0]) for channel in currents_mA if channel in self.CHANNELS]

    def rest(self) -> None:
        self._scan = []

    def read(self) -> Reading | None:
        """Measure the next channel of the scan.

        Returns:
            A reading with `time_s`, `channel`, `current_mA`, `value` and `fault`, or None if there is no new
            one. If the reading failed, `value` is NaN, and `fault` gives the cause and the remedy.
        """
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
    """The base class of a driver for a bath, a dry block or a furnace that has its own controller.

    A driver is a subclass that defines `set_setpoint` and `read_temperature`, and if possible
    `present_setpoint_C`. The older names of the first two, `aim` and `look`, work too. `NAME`, `BAUD`,
    `ALLOWED`, `start()` and `self.line` are as in `PolledReadout`, except that `start()` is called only once.
    To name the driver in lab.toml, register it as an entry point in the group "t90.heat_sources".

    t90 cannot cut the power of such a source, so "off" means that it is sent to its idle setpoint. Only its own
    over-temperature cut-out protects it if its controller fails.

    Args:
        link: The port and the clock. t90 supplies it when it connects the instrument.
        source: The settings of this bath or furnace from lab.toml. t90 supplies them too.

    Example:
        >>> import time, types
        >>> class InstantBath(t90.PolledSource):
        ...     def set_setpoint(self, setpoint_C, rate_K_per_min):
        ...         self.temperature_C = setpoint_C  # a real driver writes to self.line here
        ...
        ...     def read_temperature(self):
        ...         return self.temperature_C, None
        >>> with t90.Lab("baths") as lab:
        ...     bath = InstantBath(types.SimpleNamespace(now_s=time.monotonic), lab.config.baths["cold-bath"])
        >>> bath.ramp(40.0, rate_K_per_min=2.0)
        >>> state = bath.state()
        >>> state.state, state.zones_C[0]
        ('heating', 40.0)
    """

    def __init__(self, link: Link, source: Source) -> None:
        super().__init__(link)
        self.source = source
        self._limit_C = source.limit_C
        self._activity, self._setpoint_C, self._trip = "unknown", source.resting_C, ""
        self._state: FurnaceState | None = None
        self._heard_s = link.now_s()
        self._source_checks = SourceChecks(source)

    def set_setpoint(self, setpoint_C: float, rate_K_per_min: float | None) -> None:
        """Send a setpoint to the instrument, and read it back as a check. Every driver must define this.

        Args:
            setpoint_C: The new setpoint, in °C.
            rate_K_per_min: The rate of the ramp to it, in K/min. None means as fast as possible.
        """
        raise NotImplementedError

    def read_temperature(self) -> tuple[float | None, float | None]:
        """Read the instrument's own temperature and its heater power. Every driver must define this.

        Returns:
            The temperature in °C, and the power from 0 to 1. Either is None if the instrument does not report
            it.
        """
        raise NotImplementedError

    aim, look = set_setpoint, read_temperature  # their names in release 0.1.0

    def __init_subclass__(cls, **options: Any) -> None:
        """Give a driver both the new and the old name of each of those two methods, whichever it defines."""
        super().__init_subclass__(**options)
        for names in (("set_setpoint", "aim"), ("read_temperature", "look")):
            nearest = next(vars(base) for base in cls.__mro__ if vars(base).keys() & set(names))
            for name, other in (names, names[::-1]):
                if name not in nearest:
                    setattr(cls, name, nearest[other])

    def present_setpoint_C(self) -> float | None:
        """Read the instrument's setpoint in °C, whoever set it. A driver should define this if it can.

        The default gives None. t90 then knows only the setpoints that it has sent itself.
        """
        return None

    def prepare(self, furnace: Source, cell_limit_C: float) -> None:
        self._limit_C = min(furnace.limit_C, cell_limit_C)

    def forget(self) -> None:
        """Forget the last state and any trip, because a new run has its own clock and starts afresh."""
        self._state, self._trip, self._source_checks = None, "", SourceChecks(self.source)

    def set_offsets(self, top_K: float, bottom_K: float) -> None:
        pass  # it has only one heater zone

    def ramp(self, setpoint_C: float, rate_K_per_min: float) -> None:
        """Start a ramp to a setpoint, and return without waiting.

        Args:
            setpoint_C: The setpoint, in °C.
            rate_K_per_min: The rate of the ramp, in K/min.

        Raises:
            InputError: The setpoint is not below the temperature limit of the source or of its cell.
        """
        if setpoint_C >= self._limit_C:
            raise InputError(
                f"{setpoint_C:g} °C is not below the limit of {self.source.name}, {self._limit_C:g} °C."
            )
        self._trip = ""
        self._set_and_remember("heating", setpoint_C, rate_K_per_min)

    def cool(self, rate_K_per_min: float) -> None:
        """Start a ramp to the idle setpoint, which is `idle_C` in lab.toml.

        Args:
            rate_K_per_min: The rate of the ramp, in K/min.
        """
        if (
            self._activity != "off"
        ):  # a ramp would slow down a source that is already on its way at full speed
            self._set_and_remember("cooling", self.source.resting_C, rate_K_per_min)

    def off(self) -> None:
        """Send the source to its idle setpoint as fast as it can go."""
        self._set_and_remember("off", self.source.resting_C, None)

    def last_known(self) -> tuple[str, float]:
        """Give the last known state, such as "heating", and the setpoint in °C. It sends nothing."""
        return self._activity, self._setpoint_C

    def present_trip(self) -> str:
        return self._trip

    def state(self) -> FurnaceState | None:
        """Give the state of the source. The instrument is read at most once in 5 s.

        If the readings show a fault, such as a temperature above the limit, the source trips: it is sent to its
        idle setpoint. Two minutes without an answer are reported as a trip too.

        Returns:
            An object with `time_s`, `setpoint_C` and `state`, which is "off", "heating", "cooling", "tripped"
            or "unknown". `zones_C[0]` is the temperature, and `powers[0]` is the power from 0 to 1. `trip`
            gives the cause and the remedy of a trip, and is otherwise empty.
        """
        now_s, source = round(self.link.now_s(), 3), self.source
        if self._state and now_s - self._state.time_s < _STATE_S:
            return self._state
        if self._state is None or now_s - self._state.time_s > _LONGEST_SILENCE_S:
            self._heard_s = now_s  # it was not asked, so that time does not count as silence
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
        activity, zones_C = "tripped" if self._trip else self._activity, (temperature_C, None, None)
        self._state = FurnaceState(
            now_s,
            activity,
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
        if temperature_C > self._limit_C and self._activity == "heating":
            trip = (
                f"{self.source.name} read {temperature_C:.1f} °C, above its limit of {self._limit_C:.1f} °C. "
                "t90 cannot cut its power, so go and check that it cools."
            )
        return "" if self._trip else trip

    def _set_and_remember(self, activity: str, setpoint_C: float, rate_K_per_min: float | None) -> None:
        self._activity, self._setpoint_C = activity, setpoint_C
        try:
            self.set_setpoint(setpoint_C, rate_K_per_min)
        except BaseException:
            self._activity = "unknown"
            raise

    def _follow_its_setpoint(self, setpoint_C: float | None, temperature_C: float | None) -> None:
        """Adopt the instrument's setpoint, which an earlier run or someone at its front panel may have changed."""
        idle_C = self.source.resting_C
        if setpoint_C is not None and (
            self._activity == "unknown" or abs(setpoint_C - self._setpoint_C) > _SAME_SETPOINT_K
        ):
            self._setpoint_C = setpoint_C
            self._activity = "off" if abs(setpoint_C - idle_C) <= _SAME_SETPOINT_K else "heating"
        if (
            self._activity == "cooling"
            and temperature_C is not None
            and abs(temperature_C - idle_C) < _ARRIVED_K
        ):
            self._activity = "off"
