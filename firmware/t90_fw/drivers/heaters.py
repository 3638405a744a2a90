"""A solid-state relay for each zone, all behind one contactor."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import PWM, Pin


class Heaters:
    def __init__(self, relays: "list[PWM]", contactor: "Pin") -> None:
        self._relays = relays
        self._contactor = contactor

    def drive(self, powers: list[float]) -> None:
        """Set each zone's power, from 0 to 1."""
        for relay, power in zip(self._relays, powers):
            relay.duty_u16(int(power * 65535))
        self._contactor(1)

    def off(self) -> None:
        self._contactor(0)
        for relay in self._relays:
            relay.duty_u16(0)
