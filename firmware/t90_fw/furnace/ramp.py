"""The working setpoint: a straight ramp to the target, with its corners rounded."""


class Ramp:
    """Holds the straight ramp and its rounded form.

    Both are stored as distances from the target, so that single precision is finest near the target.
    """

    def __init__(self) -> None:
        self.target_C = 20.0
        self._straight_K = 0.0
        self._rounded_K = 0.0

    @property
    def setpoint_C(self) -> float:
        return self.target_C + self._rounded_K

    @property
    def direction(self) -> int:
        """1 where the target lies above the setpoint, and -1 where it lies below."""
        return 1 if self._rounded_K < 0 else -1

    @property
    def arrived(self) -> bool:
        """Whether the straight ramp has reached the target, so that only the rounding remains."""
        return not self._straight_K

    def start_from(self, temperature_C: float) -> None:
        self._straight_K = self._rounded_K = temperature_C - self.target_C

    def set_target(self, target_C: float) -> None:
        shift_K = self.target_C - target_C
        self.target_C = target_C
        self._straight_K += shift_K
        self._rounded_K += shift_K

    def advance(self, elapsed_s: float, rate_K_per_min: float, rounding_s: float) -> None:
        """Move the setpoint towards the target.

        Rounding over the PID's integral time lets that integral decay as the ramp arrives, which prevents an
        overshoot.
        """
        step_K = rate_K_per_min * elapsed_s / 60
        if abs(self._straight_K) <= step_K:
            self._straight_K = 0.0
        else:
            self._straight_K += step_K if self._straight_K < 0 else -step_K
        self._rounded_K += (self._straight_K - self._rounded_K) * elapsed_s / (elapsed_s + rounding_s)
