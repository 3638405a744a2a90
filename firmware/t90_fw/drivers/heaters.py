"""Driver for the heaters: a solid-state relay for each heater zone, and one contactor that feeds them all.

Heat is granted for LEASE_MS at a time (a lease). A timer switches it off unless the control loop renews the
lease.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import PWM, Pin, Timer

LEASE_MS = 3000


class Heaters:
    def __init__(self, relays: "list[PWM]", contactor: "Pin", timer: "Timer") -> None:
        self._relays = relays
        self._contactor = contactor
        self._timer = timer
        self.expired = False  # After the lease has expired, nothing heats until `off` is called.

    def drive(self, powers: list[float]) -> None:
        """Set each zone's power, from 0 to 1, and renew the lease."""
        if self.expired:
            return
        self._timer.init(mode=self._timer.ONE_SHOT, period=LEASE_MS, callback=self._expire)
        for relay, power in zip(self._relays, powers):
            relay.duty_u16(int(power * 65535))
        self._contactor(1)

    def off(self) -> None:
        self._contactor(0)
        for relay in self._relays:
            relay.duty_u16(0)
        self._timer.deinit()
        self.expired = False

    def _expire(self, _timer: object) -> None:
        self.off()
        self.expired = True
