"""What a lab owns, as its labels and certificates describe it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Thermometer:
    serial: str
    channel: int
    nominal_ohm: float = 25.5

    @property
    def current_mA(self) -> float:
        """The usual measuring current for its resistance."""
        return 10.0 if self.nominal_ohm < 1 else 5.0 if self.nominal_ohm < 10 else 1.0


@dataclass(frozen=True)
class Furnace:
    name: str
    zones: int = 3
    limit_C: float = 700.0


@dataclass(frozen=True)
class Cell:
    point: str
    depth_mm: float  # from the surface to the middle of the sensor
    pressure_kPa: float | None = None
    furnace: Furnace | None = None  # None where it sits in apparatus with its own controller
