"""A PID controller for a heater."""

_DERIVATIVE_FILTER = 5  # The filter's time constant is the derivative time divided by this.


class Pid:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._integral = 0.0
        self._slope_K_per_s = 0.0
        self._last_C: float | None = None

    def power(self, tuning: list[float], setpoint_C: float, measured_C: float, elapsed_s: float) -> float:
        """Return the power, from 0 to 1.

        `tuning` is the proportional band in K, and the integral and derivative times in s.
        """
        band_K, integral_s, derivative_s = tuning
        # The derivative is taken of the measurement, not the error, so a new setpoint causes no jump in
        # power.
        if self._last_C is not None:
            change_K = measured_C - self._last_C - self._slope_K_per_s * elapsed_s
            self._slope_K_per_s += change_K / (elapsed_s + derivative_s / _DERIVATIVE_FILTER)
        self._last_C = measured_C

        error_K = setpoint_C - measured_C
        power = self._integral + (error_K - derivative_s * self._slope_K_per_s) / band_K
        # The integral is frozen while the output is saturated in the direction of the error.
        unsaturated = power < 1 if error_K > 0 else power > 0
        if unsaturated:
            self._integral += error_K * elapsed_s / (band_K * integral_s)
        return 0.0 if power < 0 else 1.0 if power > 1 else power
