"""What a lab sets on its board. Anything that enters a result is an integer, which single precision spares."""

CHANNELS = 4
AUTO_GAIN = 0


class Settings:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.standard_nohm = 25_000_000_000
        self.current_nA = [1_000_000] * CHANNELS
        self.peak_current_nA = [
            0
        ] * CHANNELS  # ranging leaves room for this, so that a √2 step keeps its gain
        self.gain = [AUTO_GAIN] * CHANNELS

        self.mains_Hz = 50
        self.thermocouple = "N"
        self.zones = 3
        self.rate_K_per_min = 5.0
        self.cooling_K_per_min = 1.0
        self.offsets_K = [0.0, 0.0, 0.0]
        self.pid = [[5.0, 150.0, 25.0] for _ in range(3)]  # band in K, integral and derivative times in s
        self.furnace_limit_C = 700.0
        self.cell_limit_C = 1300.0
