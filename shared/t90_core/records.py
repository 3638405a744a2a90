"""The records that the board streams, and the meaning of their codes.

A record is a letter and a row of integers.
"""

# R, time_ms, channel, current_nA, gain, conversions, sum_x, sum_s, faults
READING = "R"
# Z, time_ms, state, trip, setpoint_mC, then main, top and bottom in m°C, then their power in 1/1000
ZONES = "Z"

NO_TEMPERATURE_mC = -999999
ZONE_NAMES = ("main", "top", "bottom")

# These are a reading's faults, as bits. If any of them is set, the reading's sums are not valid.
OPEN = 1
SHORT = 2
REVERSED = 4
OVERRANGE = 8
COMPLIANCE = 16
UNSTEADY = 32
CHECKSUM = 64
ADC_RESET = 128
ADC_SILENT = 256
REFERENCE = 512
FAULT_NAMES = (
    "open circuit",
    "short circuit",
    "leads reversed",
    "overrange",
    "current not as set",
    "unsteady contact",
    "ADC checksum",
    "ADC reset",
    "ADC silent",
    "ADC reference",
)

# The furnace's states.
OFF = 0
HEATING = 1
COOLING = 2
TUNING = 3
TRIPPED = 4
STATE_NAMES = ("off", "heating", "cooling", "tuning", "tripped")

# The causes of a trip.
NO_TRIP = 0
FURNACE_TOO_HOT = 1
CELL_TOO_HOT = 2
SENSOR_OPEN = 3
SENSOR_STALE = 4
SENSOR_SHORTED = 5
SENSOR_REVERSED = 6
SENSOR_ERRATIC = 7
NO_HEATING = 8
UNPOWERED_RISE = 9
ZONES_APART = 10
LEASE_EXPIRED = 11
HOST_SILENT = 12
CONTROLLER = 13
MEMORY_LOST = 14
SENSOR_LOW = 15
TRIP_NAMES = (
    "none",
    "furnace over-temperature",
    "cell over-temperature",
    "thermocouple open",
    "thermocouple stale",
    "thermocouple shorted",
    "thermocouple reversed",
    "thermocouple erratic",
    "no heating",
    "rise at zero power",
    "zones apart",
    "control loop stalled",
    "host silent",
    "controller not following",
    "memory lost",
    "thermocouple reads low",
)

# The causes of the board's last start.
RESET_POWER = "POWER"
RESET_WATCHDOG = "WATCHDOG"
RESET_EXCEPTION = "EXCEPTION"
RESET_DEPLOY = "DEPLOY"


def fault_names(faults: int) -> list[str]:
    return [name for bit, name in enumerate(FAULT_NAMES) if faults >> bit & 1]
