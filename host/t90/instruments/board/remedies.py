"""The messages for the board's fault and trip codes, each with its remedy."""

from t90_core import records

_ADC = "Check the ADC's supply and its SPI wiring."
_FAULTS = {
    records.OPEN: "Check all four leads and their terminals.",
    records.SHORT: "Look for touching leads or a shorting plug.",
    records.REVERSED: "Swap the two potential leads.",
    records.OVERRANGE: "Lower the current, or set the gain to AUTO.",
    records.COMPLIANCE: "Lower the current, look for a poor current lead, and check the standard resistor's value.",
    records.UNSTEADY: "Look for a loose terminal, or wait until the thermometer is at rest.",
    records.CHECKSUM: _ADC,
    records.ADC_RESET: _ADC,
    records.ADC_SILENT: _ADC,
    records.REFERENCE: _ADC,
}
_TOO_HOT = (
    "The {zone} heater zone read {measured:.1f} °C, above the limit of {required:.1f} °C. Check its relay"
)
_BAD_SAMPLES = (
    "The {zone} heater zone gave {measured:.0f} bad samples in a row, where {required:.0f} are allowed. "
)
_LEAP = "The {zone} heater zone leapt to {measured:.1f} °C from {required:.1f} °C. "
_TRIPS = {
    records.FURNACE_TOO_HOT: _TOO_HOT,
    records.CELL_TOO_HOT: _TOO_HOT,
    records.SENSOR_OPEN: _BAD_SAMPLES + "Check its thermocouple and plug",
    records.SENSOR_STALE: _BAD_SAMPLES + "Check its converter or controller, and for leakage from the heater",
    records.SENSOR_SHORTED: _LEAP + "Look for a short in its thermocouple's cable",
    records.SENSOR_ERRATIC: _LEAP + "Look for a loose or chafed thermocouple cable",
    records.SENSOR_REVERSED: "The {zone} heater zone read {measured:.1f} °C, below the {required:.1f} °C that a heated "
    "furnace can have. Swap its thermocouple's wires",
    records.NO_HEATING: "At full power the {zone} heater zone gained {measured:.1f} K, and {required:.1f} K is "
    "required. Check its heater and fuse, and that its thermocouple is in place and not shorted",
    records.UNPOWERED_RISE: "With no power the {zone} heater zone rose by {measured:.1f} K, and {required:.1f} K is "
    "allowed. Its relay may be welded: replace it",
    records.ZONES_APART: "The {zone} heater zone was {measured:.1f} K from the main one, and {required:.1f} K is "
    "allowed. Check both heaters and thermocouples",
    records.LEASE_EXPIRED: "The control loop paused for {measured:.1f} s, and {required:.1f} s is allowed. "
    "Report this as a firmware fault",
    records.HOST_SILENT: "The PC sent nothing for {measured:.0f} s, and {required:.0f} s is allowed. Check the PC and "
    "the cable",
    records.CONTROLLER: _BAD_SAMPLES + "Put its controller in auto and remote, and check its setpoint limits",
    records.SENSOR_LOW: "The reference thermometer read {measured:.1f} °C while the block's thermocouple read "
    "{required:.1f} °C. Look for a chafed or shorted cable, and check that the thermocouple is in place",
    records.MEMORY_LOST: "The board's flash is damaged, or was written by newer firmware. Check every setting, "
    "and send *SAV",
}


def explain_faults(channel: int, faults: int) -> str:
    remedies = dict.fromkeys(remedy for bit, remedy in _FAULTS.items() if faults & bit)
    return f"Channel {channel}: {', '.join(records.fault_names(faults))}. {' '.join(remedies)}"


def explain_trip(cause: int, reply: str) -> str:
    """Give the cause and the remedy of a trip.

    `reply` is the board's answer to FURN:TRIP?. By now it may describe another trip, or none.
    """
    outcome = "it was set to ramp down" if cause == records.HOST_SILENT else "its heat is off"
    opening = f"The furnace tripped ({records.TRIP_NAMES[cause]}), and {outcome}."
    code, _name, *details = reply.split(",")
    if int(code) != cause:
        return opening
    zone, measured, required = details
    advice = _TRIPS[cause].format(zone=zone.lower(), measured=float(measured), required=float(required))
    return f"{opening} {advice}, then clear the trip."
