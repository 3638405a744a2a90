"""The check that a readout can read the thermometers of a plan."""

from collections.abc import Iterable

from t90.config.equipment import Thermometer
from t90.errors import InputError
from t90.instruments.interfaces import Capabilities


def check_wiring(thermometers: Iterable[Thermometer], readout: Capabilities) -> None:
    on_channel: dict[int, str] = {}
    for thermometer in thermometers:
        serial, channel, quantity = thermometer.serial, thermometer.channel, thermometer.kind.QUANTITY
        if channel not in readout.channels:
            raise InputError(
                f"{serial} is on channel {channel}, which the readout lacks. Move it to another channel."
            )
        if quantity not in readout.quantities:
            raise InputError(
                f"the readout cannot measure the {quantity.name} of {serial}. Use another readout."
            )
        if (other := on_channel.setdefault(channel, serial)) != serial:
            raise InputError(
                f"{other} and {serial} are both on channel {channel}. Move one of them to a free channel."
            )
