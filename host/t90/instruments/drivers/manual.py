"""A heat source and a readout with no port: the operator does the work."""

from t90.instruments.interfaces import Capabilities
from t90.instruments.polled import PolledReadout, PolledSource
from t90.sensors.kinds import KINDS


class ManualSource(PolledSource):
    NAME = "set by hand"

    def set_setpoint(self, setpoint_C: float, rate_K_per_min: float | None) -> None:
        pace = f", at up to {rate_K_per_min:g} K/min" if rate_K_per_min else ""
        text = f"Set {self.source.name} to {setpoint_C:.2f} °C{pace}."
        if self.source.ice:
            return
        if self._activity == "heating":
            self.link.ask_to_set(self.source.name, setpoint_C, text)
        else:  # a run that is ending cannot wait for anyone
            self.link.note(text)

    def read_temperature(self) -> tuple[None, None]:
        return None, None


class ManualReadout(PolledReadout):
    """A readout that gives no readings. A run sees that it is read `by_hand`, and asks the operator for them."""

    NAME = "read by hand"
    CHANNELS = range(1, 100)

    @classmethod
    def capabilities(cls) -> Capabilities:
        return Capabilities(cls.CHANNELS, [kind.QUANTITY for kind in KINDS.values()], by_hand=True)

    def select(self, channel: int, current_mA: float, peak_mA: float, gain: int | None = None) -> float:
        return current_mA

    def scan(self, currents_mA: object) -> None:
        pass
