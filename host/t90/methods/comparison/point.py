"""One test point of a comparison."""

from dataclasses import dataclass, field

from t90.metrology.uncertainty.budget import Term
from t90_core.its90 import TPW_C

_NEAR_ZERO_K = 0.02  # a setpoint this near to 0 °C stands for the ice point, or for the triple point of water


@dataclass(frozen=True)
class ComparisonPoint:
    """One test point of a comparison.

    `reading` is the UUT's signal, or the °C on its display. `terms` are the terms that are known for this point,
    with those that were measured first.
    """

    setpoint_C: float
    temperature_C: float
    reading: float
    standard_ohm_per_K: float  # the sensitivity of the reference thermometer
    label: str = ""
    terms: list[Term] = field(default_factory=list)
    standard_ohm: float = 0.0  # the resistance of the reference thermometer
    in_ice: bool = False  # whether it was measured in ice or in a water cell, and not in a bath set to 0 °C

    @property
    def is_ice(self) -> bool:
        """Whether the setpoint is 0 °C."""
        return is_zero(self.setpoint_C)

    @property
    def ice_C(self) -> float:
        """The temperature of the ice point or of the water cell, whichever the setpoint names."""
        return TPW_C if self.setpoint_C > TPW_C / 2 else 0.0

    @property
    def place(self) -> str:
        """What messages call the point."""
        return self.label or f"{self.setpoint_C:g} °C"


def is_zero(setpoint_C: float) -> bool:
    return abs(setpoint_C) <= _NEAR_ZERO_K
