"""Tunes the PID from a step response: it measures the drift, applies full power, and times the rise."""

from t90_fw.furnace.zones import Zones

RISE_K = 25.0
_FIRST_MARK_K = 15.0  # After this rise, the heater's lag is over and the temperature rises linearly.
_DRIFT_S = 120.0
_SHORTEST_DELAY_S = 3.0


class Autotune:
    def __init__(self, zones: Zones) -> None:
        self._zones = zones
        self._count = zones.settings.zones
        self._seconds = -_DRIFT_S  # Full power is applied at time 0.
        self._start_C = list(zones.temperatures_C)
        self._drift_K_per_s = [0.0] * self._count
        self._risen_K = [0.0] * self._count
        self._marks_s: list[list[float]] = [[] for _ in range(self._count)]

    def advance(self, elapsed_s: float) -> bool:
        """Set the powers for one control pass. Return True once the new tuning is in the settings."""
        zones, waiting = self._zones, self._seconds < 0
        self._seconds += elapsed_s
        for zone in range(self._count):
            if not waiting:
                self._follow(zone, elapsed_s)
            elif self._seconds >= 0:
                change_K = zones.temperatures_C[zone] - self._start_C[zone]
                self._drift_K_per_s[zone] = change_K / (self._seconds + _DRIFT_S)
                self._start_C[zone] = zones.temperatures_C[zone]
                zones.powers[zone] = 1.0
        if waiting:
            self._seconds = min(self._seconds, 0.0)
        zones.heaters.drive(zones.powers)
        if any(len(marks_s) < 2 for marks_s in self._marks_s):
            return False
        self._apply()
        return True

    def _follow(self, zone: int, elapsed_s: float) -> None:
        marks_s, before_K = self._marks_s[zone], self._risen_K[zone]
        baseline_C = self._start_C[zone] + self._drift_K_per_s[zone] * self._seconds
        risen_K = self._risen_K[zone] = self._zones.temperatures_C[zone] - baseline_C
        for mark_K in (_FIRST_MARK_K, RISE_K)[len(marks_s) :]:
            if risen_K >= mark_K:
                marks_s.append(self._seconds - elapsed_s * (risen_K - mark_K) / (risen_K - before_K))
        if len(marks_s) == 2:
            self._zones.powers[zone] = 0.0

    def _apply(self) -> None:
        """Store the tuning.

        The furnace is modelled as an integrator with a delay, and the tuning is a gentle form of the
        Ziegler–Nichols rule for that model.
        """
        settings, longest_s = self._zones.settings, 0.0
        for zone, (first_s, last_s) in enumerate(self._marks_s):
            slope_K_per_s = (RISE_K - _FIRST_MARK_K) / (last_s - first_s)
            delay_s = max(_SHORTEST_DELAY_S, last_s - RISE_K / slope_K_per_s)
            settings.pid[zone] = [0.85 * slope_K_per_s * delay_s, 4 * delay_s, 0.6 * delay_s]
            longest_s = max(longest_s, delay_s + 1 / slope_K_per_s)
        settings.response_s = max(60.0, 8 * longest_s)
