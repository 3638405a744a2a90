"""The board gives a short code; these are the words, with what to do."""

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
_TOO_HOT = "The {zone} zone read {measured:.1f} °C, above the limit of {required:.1f} °C. Check its relay"
_BAD_SAMPLES = "The {zone} zone gave {measured:.0f} bad samples in a row, where {required:.0f} are allowed. "
_TRIPS = {
    records.FURNACE_TOO_HOT: _TOO_HOT,
    records.CELL_TOO_HOT: _TOO_HOT,
    records.SENSOR_OPEN: _BAD_SAMPLES + "Check its thermocouple and plug",
    records.SENSOR_STALE: _BAD_SAMPLES + "Check its converter, and for leakage from the heater",
}


def explain_faults(channel: int, faults: int) -> str:
    remedies = dict.fromkeys(remedy for bit, remedy in _FAULTS.items() if faults & bit)
    return f"Channel {channel}: {', '.join(records.fault_names(faults))}. {' '.join(remedies)}"


def explain_trip(cause: int, reply: str) -> str:
    """`reply` is the board's answer to FURN:TRIP?, which may by now be about another trip, or none."""
    opening = f"The furnace tripped ({records.TRIP_NAMES[cause]}), and its heat is off."
    code, _name, *details = reply.split(",")
    if int(code) != cause:
        return opening
    zone, measured, required = details
    advice = _TRIPS[cause].format(zone=zone.lower(), measured=float(measured), required=float(required))
    return f"{opening} {advice}, then clear the trip."
