"""A PID controller for a heater."""

_DERIVATIVE_FILTER = 5  # its time constant is the derivative time over this


class Pid:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._integral = 0.0
        self._slope_K_per_s = 0.0
        self._last_C: float | None = None

    def power(self, tuning: list[float], setpoint_C: float, measured_C: float, elapsed_s: float) -> float:
        """The power from 0 to 1, for a tuning of band in K, integral time and derivative time."""
        band_K, integral_s, derivative_s = tuning
        # The derivative is the measurement's, so that a new setpoint gives no kick.
        if self._last_C is not None:
            change_K = measured_C - self._last_C - self._slope_K_per_s * elapsed_s
            self._slope_K_per_s += change_K / (elapsed_s + derivative_s / _DERIVATIVE_FILTER)
        self._last_C = measured_C

        error_K = setpoint_C - measured_C
        power = self._integral + (error_K - derivative_s * self._slope_K_per_s) / band_K
        # The integral stands still while more of it could change nothing.
        if power < 1 if error_K > 0 else power > 0:
            self._integral += error_K * elapsed_s / (band_K * integral_s)
        return 0.0 if power < 0 else 1.0 if power > 1 else power
