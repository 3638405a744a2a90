"""The commands for the furnace: setpoints, tuning, limits and trips."""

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


def _modbus_addresses(text: str) -> list[int]:
    """Parse three Modbus addresses, such as (1,2,3)."""
    addresses = [count(address.strip()) for address in text.strip("()").split(",")]
    if len(addresses) != 3 or len(set(addresses)) != 3 or not 1 <= min(addresses) <= max(addresses) <= 247:
        raise ScpiError(-222, "give three different units from 1 to 247, as (1,2,3)")
    return addresses


def _format_numbers(values: "Sequence[float]") -> str:
    return ",".join([f"{value:.3f}" for value in values])


def add(instrument: "Instrument", link: "HostLink") -> None:
    scpi, furnace, settings = link.scpi, instrument.furnace, instrument.settings

    def add_action(header: str, handler: "Callable[..., None]", *parsers: "Callable[[str], Any]") -> None:
        """Add a command that the furnace may refuse. A refusal becomes SCPI error -221."""

        def act(*values: "Any") -> None:
            try:
                handler(*values)
            except Refused as refusal:
                raise ScpiError(-221, str(refusal)) from None

        scpi.add(header, act, *parsers)

    def add_setting(header: str, name: str, parse: "Callable[[str], Any]", wiring: bool = False) -> None:
        """Add a setting's command and its query.

        A setting of the `wiring` may change only with the heat off.
        """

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
            return _format_numbers([value]) if isinstance(value, float) else value

        scpi.add(header, write, parse)
        scpi.add(header + "?", read)

    def set_offsets(top_K: float, bottom_K: float) -> None:
        settings.offsets_K = [0.0, top_K, bottom_K]

    def set_pid(zone: int, *tuning: float) -> None:
        settings.pid[zone] = list(tuning)

    def temperatures() -> str:
        zones = furnace.zones
        texts = [_format_numbers([temperature_C]) for temperature_C in zones.temperatures_C]
        return ",".join([NOT_A_NUMBER if zones.faults[z] else texts[z] for z in range(settings.zones)])

    def trip() -> str:
        trip = furnace.trip
        if not trip:
            return '0,"none"'
        values = _format_numbers([trip.measured, trip.required])
        return f'{trip.cause},"{records.TRIP_NAMES[trip.cause]}",{records.ZONE_NAMES[trip.zone].upper()},{values}'

    for header in ("OUTPut", "OUTPut:STATe"):
        add_action(header, lambda on: furnace.heat() if on else furnace.off(), switch)
        scpi.add(header + "?", lambda: int(furnace.powered))
    add_action("FURNace:SETPoint", furnace.set_target, _celsius)
    scpi.add("FURNace:SETPoint?", lambda: _format_numbers([furnace.ramp.target_C]))
    scpi.add("FURNace:SETPoint:WORKing?", lambda: _format_numbers([furnace.ramp.setpoint_C]))
    add_setting("FURNace:RATE", "rate_K_per_min", _rate)
    add_action("FURNace:COOL", furnace.cool)
    add_setting("FURNace:COOL:RATE", "cooling_K_per_min", _rate)
    add_action("FURNace:OFFSet", set_offsets, _offset, _offset)
    scpi.add("FURNace:OFFSet?", lambda: _format_numbers(settings.offsets_K[1:]))
    add_action("FURNace:PID", set_pid, _zone, number(0.1, 500), number(10, 20000), number(0, 2000))
    scpi.add("FURNace:PID?", lambda zone: _format_numbers(settings.pid[zone]), _zone)
    add_setting("FURNace:LIMit", "furnace_limit_C", _celsius)
    add_setting("FURNace:LIMit:CELL", "cell_limit_C", _celsius)
    add_setting("FURNace:LIMit:SPRead", "spread_limit_K", number(1, 200))
    add_setting("FURNace:RESPonse", "response_s", number(20, 7200))
    add_setting("SYSTem:HOST:TIMeout", "host_timeout_s", number(10, 604800))
    add_action("FURNace:TUNE", furnace.tune)
    add_setting("FURNace:CONTroller", "controller", _series, wiring=True)
    add_setting("FURNace:CONTroller:UNITs", "controller_units", _modbus_addresses, wiring=True)
    add_setting("FURNace:CONTroller:BAUD", "controller_baud", _one_of(4800, 9600, 19200), wiring=True)
    add_setting("FURNace:ZONes", "zones", _one_of(1, 3), wiring=True)
    add_setting("FURNace:THERmocouple", "thermocouple", choice(TYPES), wiring=True)
    add_setting("SYSTem:LFRequency", "mains_Hz", _one_of(50, 60), wiring=True)
    scpi.add("FURNace:STATe?", lambda: records.STATE_NAMES[furnace.state].upper())
    scpi.add("FURNace:TEMPerature?", temperatures)
    scpi.add("FURNace:POWer?", lambda: _format_numbers(furnace.zones.powers[: settings.zones]))
    scpi.add("FURNace:TRIP?", trip)
    add_action("FURNace:TRIP:CLEar", furnace.clear_trip)
