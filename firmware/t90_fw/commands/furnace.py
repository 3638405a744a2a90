"""Setpoints, tuning, limits and trips."""

from t90_core import records
from t90_fw.drivers.eurotherm import REMOTE_SETPOINT
from t90_fw.drivers.max31856 import TYPES
from t90_fw.furnace.control import Refused
from t90_fw.link.parameters import NOT_A_NUMBER, ScpiError, choice, count, number, switch
from t90_fw.settings import NO_CONTROLLER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator, Sequence
    from typing import Any

    from t90_fw.instrument import Instrument
    from t90_fw.link.host import HostLink

_celsius = number(0, 1300)
_offset = number(-10, 10)
_rate = number(0.01, 20)
_series = choice([NO_CONTROLLER] + sorted(REMOTE_SETPOINT))


def _zone(text: str) -> int:
    return records.ZONE_NAMES.index(choice(records.ZONE_NAMES)(text).lower())


def _one_of(*values: int) -> "Callable[[str], int]":
    return lambda text: int(choice(values)(text))


def _units(text: str) -> list[int]:
    """Three Modbus addresses, such as (1,2,3)."""
    units = [count(unit.strip()) for unit in text.strip("()").split(",")]
    if len(units) != 3 or len(set(units)) != 3 or not 1 <= min(units) <= max(units) <= 247:
        raise ScpiError(-222, "give three different units from 1 to 247, as (1,2,3)")
    return units


def _listed(values: "Sequence[float]") -> str:
    return ",".join([f"{value:.3f}" for value in values])


def add(instrument: "Instrument", link: "HostLink") -> None:
    scpi, furnace, settings = link.scpi, instrument.furnace, instrument.settings

    def action(header: str, handler: "Callable[..., None]", *parsers: "Callable[[str], Any]") -> None:
        def act(*values: "Any") -> None:
            try:
                handler(*values)
            except Refused as refusal:
                raise ScpiError(-221, str(refusal)) from None

        scpi.add(header, act, *parsers)

    def setting(header: str, name: str, parse: "Callable[[str], Any]", wiring: bool = False) -> None:
        def write(value: object) -> "Iterator[None]":
            rewired = wiring and value != getattr(settings, name)
            if rewired and furnace.powered:
                raise ScpiError(-221, "switch the heat off first")
            setattr(settings, name, value)
            if rewired:
                yield from instrument.restart_zones()

        def read() -> object:
            value = getattr(settings, name)
            if isinstance(value, list):
                return "(" + ",".join(map(str, value)) + ")"
            return _listed([value]) if isinstance(value, float) else value

        scpi.add(header, write, parse)
        scpi.add(header + "?", read)

    def set_offsets(top_K: float, bottom_K: float) -> None:
        settings.offsets_K = [0.0, top_K, bottom_K]

    def set_pid(zone: int, *tuning: float) -> None:
        settings.pid[zone] = list(tuning)

    def temperatures() -> str:
        zones = furnace.zones
        texts = [_listed([temperature_C]) for temperature_C in zones.temperatures_C]
        return ",".join([NOT_A_NUMBER if zones.faults[z] else texts[z] for z in range(settings.zones)])

    def trip() -> str:
        trip = furnace.trip
        if not trip:
            return '0,"none"'
        values = _listed([trip.measured, trip.required])
        return f'{trip.cause},"{records.TRIP_NAMES[trip.cause]}",{records.ZONE_NAMES[trip.zone].upper()},{values}'

    for header in ("OUTPut", "OUTPut:STATe"):
        action(header, lambda on: furnace.heat() if on else furnace.off(), switch)
        scpi.add(header + "?", lambda: int(furnace.powered))
    action("FURNace:SETPoint", furnace.aim, _celsius)
    scpi.add("FURNace:SETPoint?", lambda: _listed([furnace.ramp.target_C]))
    scpi.add("FURNace:SETPoint:WORKing?", lambda: _listed([furnace.ramp.setpoint_C]))
    setting("FURNace:RATE", "rate_K_per_min", _rate)
    action("FURNace:COOL", furnace.cool)
    setting("FURNace:COOL:RATE", "cooling_K_per_min", _rate)
    action("FURNace:OFFSet", set_offsets, _offset, _offset)
    scpi.add("FURNace:OFFSet?", lambda: _listed(settings.offsets_K[1:]))
    action("FURNace:PID", set_pid, _zone, number(0.1, 500), number(10, 20000), number(0, 2000))
    scpi.add("FURNace:PID?", lambda zone: _listed(settings.pid[zone]), _zone)
    setting("FURNace:LIMit", "furnace_limit_C", _celsius)
    setting("FURNace:LIMit:CELL", "cell_limit_C", _celsius)
    setting("FURNace:LIMit:SPRead", "spread_limit_K", number(1, 200))
    setting("FURNace:RESPonse", "response_s", number(20, 7200))
    setting("SYSTem:HOST:TIMeout", "host_timeout_s", number(10, 604800))
    action("FURNace:TUNE", furnace.tune)
    setting("FURNace:CONTroller", "controller", _series, wiring=True)
    setting("FURNace:CONTroller:UNITs", "controller_units", _units, wiring=True)
    setting("FURNace:CONTroller:BAUD", "controller_baud", _one_of(4800, 9600, 19200), wiring=True)
    setting("FURNace:ZONes", "zones", _one_of(1, 3), wiring=True)
    setting("FURNace:THERmocouple", "thermocouple", choice(TYPES), wiring=True)
    setting("SYSTem:LFRequency", "mains_Hz", _one_of(50, 60), wiring=True)
    scpi.add("FURNace:STATe?", lambda: records.STATE_NAMES[furnace.state].upper())
    scpi.add("FURNace:TEMPerature?", temperatures)
    scpi.add("FURNace:POWer?", lambda: _listed(furnace.zones.powers[: settings.zones]))
    scpi.add("FURNace:TRIP?", trip)
    action("FURNace:TRIP:CLEar", furnace.clear_trip)
