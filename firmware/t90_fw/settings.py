"""The settings of a board.

Every value that enters a result is an integer, because the board's floats have only seven digits.
"""

CHANNELS = 4
AUTO_GAIN = 0
NO_CONTROLLER = "NONE"


class Settings:
    """Holds the settings.

    The names of the attributes are the keys of the stored file, so they must not change.
    """

    def __init__(self) -> None:
        self.standard_nohm = 25_000_000_000  # This is the value of the standard resistor.
        self.current_nA = [1_000_000] * CHANNELS
        # The automatic gain allows for this current, so that a step of √2 in current does not change the
        # gain.
        self.peak_current_nA = [0] * CHANNELS
        self.gain = [AUTO_GAIN] * CHANNELS

        self.mains_Hz = 50
        self.thermocouple = "N"
        self.zones = 3  # This is the number of heater zones.
        self.controller = NO_CONTROLLER  # Otherwise this names the series of the furnace's own controllers.
        self.controller_units = [1, 2, 3]  # These are the controllers' Modbus addresses.
        self.controller_baud = 9600
        self.rate_K_per_min = 5.0
        self.cooling_K_per_min = 1.0
        self.offsets_K = [0.0, 0.0, 0.0]
        # Each heater zone has a proportional band in K, an integral time in s and a derivative time in s.
        self.pid = [[5.0, 150.0, 25.0] for _ in range(3)]

        self.furnace_limit_C = 700.0
        self.cell_limit_C = 1300.0
        self.spread_limit_K = 30.0
        self.response_s = 300.0  # Full power must raise the temperature within this time.
        self.host_timeout_s = 1800.0

    def document(self) -> dict[str, object]:
        """Return the settings in the form in which they are stored."""
        return dict(self.__dict__)

    def restore(self, document: dict[str, object]) -> None:
        """Take the document's values, and the defaults for those that it lacks."""
        for name, default in Settings().document().items():
            setattr(self, name, document.get(name, default))
