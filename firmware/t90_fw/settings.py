"""What a lab sets on its board. Whatever enters a result is an integer, which single precision spares."""

CHANNELS = 4
AUTO_GAIN = 0
NO_CONTROLLER = "NONE"


class Settings:
    def __init__(self) -> None:
        self.standard_nohm = 25_000_000_000
        self.current_nA = [1_000_000] * CHANNELS
        self.peak_current_nA = [0] * CHANNELS  # ranging leaves room for this, so a √2 step keeps its gain
        self.gain = [AUTO_GAIN] * CHANNELS

        self.mains_Hz = 50
        self.thermocouple = "N"
        self.zones = 3
        self.controller = NO_CONTROLLER  # or the series of the furnace's own controllers
        self.controller_units = [1, 2, 3]
        self.controller_baud = 9600
        self.rate_K_per_min = 5.0
        self.cooling_K_per_min = 1.0
        self.offsets_K = [0.0, 0.0, 0.0]
        self.pid = [[5.0, 150.0, 25.0] for _ in range(3)]  # band in K, integral and derivative times in s

        self.furnace_limit_C = 700.0
        self.cell_limit_C = 1300.0
        self.spread_limit_K = 30.0
        self.response_s = 300.0  # full power must show within this time
        self.host_timeout_s = 1800.0

    def document(self) -> dict[str, object]:
        return dict(self.__dict__)

    def restore(self, document: dict[str, object]) -> None:
        """Take the document's values, and the defaults for those that it lacks."""
        for name, default in Settings().document().items():
            setattr(self, name, document.get(name, default))
