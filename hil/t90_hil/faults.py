"""The faults that can be injected, including the operator's blunders.

Each kind of fault is a function that switches the fault on or off.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from t90_core.records import ZONE_NAMES
from t90_hil.physics import blunders
from t90_hil.physics.thermometer import Thermometer
from t90_hil.pico.peripherals import POWER_ON_RESET
from t90_hil.rig import Rig


@dataclass(frozen=True)
class Target:
    """Where a fault acts, and how large it is."""

    zone: int
    channel: int  # Channel 0 is the standard resistor.
    amount: float | None
    point: str | None = None  # A blunder is made at this cell or bath, or at all of them for None.

    def amount_or(self, default: float) -> float:
        return default if self.amount is None else self.amount


Switch = Callable[[Rig, Target, bool], None]


def _attribute(
    owner: Callable[[Rig, Target], object], name: str, faulty: object = True, normal: object = False
) -> Switch:
    def switch(rig: Rig, target: Target, on: bool) -> None:
        value = faulty if target.amount is None or isinstance(faulty, bool) else target.amount
        setattr(owner(rig, target), name, value if on else normal)

    return switch


def _event(action: Callable[[Rig], None]) -> Switch:
    return lambda rig, _target, on: action(rig) if on else None


def _thermocouple(wiring: str, rig: Rig, target: Target, on: bool) -> None:
    rig.thermocouple_wiring[target.zone] = wiring if on else "intact"
    rig.chafed_fractions[target.zone] = target.amount_or(0.5)


def _stuck(power: float, rig: Rig, target: Target, on: bool) -> None:
    rig.stuck_powers[target.zone] = power if on else None
    rig.switch_heaters()


def _noise(kind: str, rig: Rig, target: Target, on: bool) -> None:
    for cable in (rig.usb.inward, rig.usb.outward):
        cable.rates.pop(kind, None)
        if on:
            cable.rates[kind] = target.amount_or(0.002)


def _cable_pulled(rig: Rig, _target: Target, on: bool) -> None:
    """Pull the USB cable out, or put it back. The board keeps running, because it has its own supply."""
    rig.usb.plug(not on)


def _adc_missing(rig: Rig, _target: Target, on: bool) -> None:
    rig.pico.silent_chips = {rig.adc} if on else set()


def _damage_flash(rig: Rig) -> None:
    rig.pico.files["settings.t90"] = rig.pico.files.get("settings.t90", b"")[:-1] + b"?"
    rig.pico.reset(POWER_ON_RESET)


def _leads(rig: Rig, target: Target) -> object:
    return rig.analog.wiring[target.channel]


def _converter(rig: Rig, target: Target) -> object:
    return rig.converters[target.zone]


def _controller(rig: Rig, target: Target) -> object:
    return rig.controllers[target.zone]


def _thermometer(rig: Rig, target: Target) -> Thermometer:
    thermometer = rig.lab.usual_channels.get(target.channel)
    if not isinstance(thermometer, Thermometer):
        raise ValueError(f"channel {target.channel} of this lab has no thermometer to blunder with")
    return thermometer


def _wrong_thermometer(rig: Rig, target: Target, on: bool) -> None:
    _thermometer(rig, target).stand_in = 1 + target.amount_or(1.0) * _FRACTION_PER_K if on else 1.0


def _blunder(kind: str, default: float, rig: Rig, target: Target, on: bool) -> None:
    blunder = blunders.Blunder(kind, _thermometer(rig, target), target.amount_or(default), target.point)
    active = rig.operator.blunders.active
    active[:] = [other for other in active if other != blunder]
    if on:
        active.append(blunder)
    if kind == blunders.RAISED and not (on and target.point):
        blunder.thermometer.raised_mm = blunder.amount if on else 0.0


def _pulled_out(rig: Rig, target: Target, on: bool) -> None:
    if on:
        rig.operator.blunders.pull_out(_thermometer(rig, target), rig.lab.room)
    else:
        rig.operator.blunders.put_back(_thermometer(rig, target))


_FRACTION_PER_K = 0.00398854  # This is platinum's relative change of resistance at the water point.
_HIGHEST_MM = 200
_PLACING_BLUNDERS: dict[str, Switch] = {
    "thermometer_late": partial(_blunder, blunders.LATE, 720.0),
    "thermometer_raised": partial(_blunder, blunders.RAISED, 150.0),
    "thermometer_not_moved": partial(_blunder, blunders.NOT_MOVED, 0.0),
}
_WITH_A_THERMOMETER: dict[str, Switch] = {
    **_PLACING_BLUNDERS,
    "thermometer_pulled_out": _pulled_out,
    "wrong_thermometer": _wrong_thermometer,
}
KINDS: dict[str, Switch] = {
    **{
        f"thermocouple_{how}": partial(_thermocouple, how)
        for how in ("open", "shorted", "reversed", "chafed")
    },
    "thermocouple_overvoltage": _attribute(_converter, "overvoltage"),
    "thermocouple_frozen": _attribute(_converter, "hung"),
    "heater_broken": partial(_stuck, 0.0),
    "relay_welded": partial(_stuck, 1.0),
    "controller_silent": _attribute(_controller, "silent"),
    "controller_manual": _attribute(_controller, "manual"),
    "current_lead_open": _attribute(_leads, "current_lead_open"),
    "sense_lead_open": _attribute(_leads, "sense_lead_open"),
    "leads_shorted": _attribute(_leads, "shorted"),
    "leads_swapped": _attribute(_leads, "swapped"),
    "lead_resistance": _attribute(_leads, "lead_ohm", 2000.0, 0.5),
    "adc_checksum": _attribute(lambda rig, _: rig.adc, "noisy_line"),
    "adc_reset": _event(lambda rig: rig.adc.reset()),
    "adc_missing": _adc_missing,
    **{f"{kind}_bytes": partial(_noise, kind) for kind in ("drop", "corrupt", "repeat")},
    "cable_pulled": _cable_pulled,
    "host_stalled": _attribute(lambda rig, _: rig.usb, "host_stalled"),
    "host_asleep": _attribute(lambda rig, _: rig.usb, "host_asleep"),
    "firmware_hang": _attribute(lambda rig, _: rig, "hung"),
    "firmware_crash": _event(lambda rig: setattr(rig.pico, "crash_next", True)),
    "board_reset": _event(lambda rig: rig.pico.reset(POWER_ON_RESET)),
    "flash_full": _attribute(lambda rig, _: rig.pico, "flash_full"),
    "flash_damaged": _event(_damage_flash),
    **_WITH_A_THERMOMETER,
    "operator_absent": _attribute(lambda rig, _: rig.operator, "absent"),
}


class Faults:
    """Injects faults into an emulated lab.

    Args:
        rig: The emulated lab.

    Example:
        >>> Faults(rig).inject("leads_shorted", channel=3)
        >>> board.query("MEAS:FRES? (@3)")  # This is how SCPI writes "not a number".
        '9.91E37'
    """

    def __init__(self, rig: Rig) -> None:
        self._rig = rig

    def inject(
        self,
        kind: str,
        *,
        at_s: float = 0,
        for_s: float | None = None,
        zone: str = "main",
        channel: int = 1,
        amount: float | None = None,
        point: str | None = None,
    ) -> None:
        """Make something fail, now or later.

        Args:
            kind: The kind of fault, such as "relay_welded". docs/reference/scenarios.md lists them.
            at_s: The time from now until the fault begins, in seconds.
            for_s: How long the fault lasts, in seconds. With None it lasts for ever.
            zone: The heater zone of a fault in the furnace: "main", "top" or "bottom".
            channel: The channel of a fault in the leads or of a blunder: 1 to 4, or 0 for the standard resistor.
            amount: The size of the fault. Its meaning and its default depend on the kind.
            point: The one cell or bath at which a thermometer is late, raised or not moved. None means all.

        Raises:
            ValueError: The kind is unknown, or this rig cannot have that fault.

        Example:
            >>> board.do("FURN:SETP 100", "OUTP ON")
            >>> faults.inject("thermocouple_open", at_s=60, for_s=30, zone="top")
            >>> board.wait(120)
            >>> board.query("FURN:TRIP?").split(",")[1:3]
            ['"thermocouple open"', 'TOP']
        """
        target = self.target(kind, zone, channel, amount, point)
        switch = partial(KINDS[kind], self._rig, target)
        if at_s:
            self._rig.clock.call_in(round(at_s * 1000), partial(switch, True))
        else:
            switch(True)
        if for_s is not None:
            self._rig.clock.call_in(round((at_s + for_s) * 1000), partial(switch, False))

    def target(self, kind: str, zone: str, channel: int, amount: float | None, point: str | None) -> Target:
        """Check a fault's arguments, and return its target.

        Raise ValueError if this rig cannot have that fault.
        """
        if kind not in KINDS:
            raise ValueError(f"there is no fault {kind!r}. Choose from: {', '.join(KINDS)}")
        if zone not in ZONE_NAMES or channel not in range(5):
            raise ValueError(
                "the heater zones are main, top and bottom; the channels are 1 to 4, and 0 for the standard resistor"
            )
        if kind.startswith("controller") and not self._rig.controllers:
            raise ValueError(f"{kind} needs a furnace with controllers: set controllers = true")
        if kind == "thermometer_raised" and (amount or 0) > _HIGHEST_MM:
            raise ValueError(
                f"{kind} takes an amount of up to {_HIGHEST_MM} mm. For more, use thermometer_pulled_out"
            )
        if point is not None and kind not in _PLACING_BLUNDERS:
            raise ValueError(f"{kind} takes no point. Only these do: {', '.join(_PLACING_BLUNDERS)}")
        places = [*self._rig.lab.cells, *self._rig.lab.media]
        if point not in (None, *places):
            raise ValueError(f"there is no point {point!r}. Choose from: {', '.join(places)}")
        target = Target(ZONE_NAMES.index(zone), channel, amount, point)
        if kind in _WITH_A_THERMOMETER:
            _thermometer(self._rig, target)
        return target
