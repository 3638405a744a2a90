"""The quantities that a thermometer can give, and their units."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Quantity:
    """A quantity that a sensor gives and a readout measures, such as resistance."""

    name: str
    symbol: str  # for the heading of a column
    unit: str  # as it is printed
    plain_unit: str  # as it is spelt in keys, and by the reader of tables
    limits: tuple[float, float]  # a value outside these is a fault, and not a reading
    headings: tuple[str, ...] = ()  # other headings that its column may have in a user's table

    @property
    def key(self) -> str:
        """The name of its column in a table, and its key in JSON."""
        return f"{self.name}_{self.plain_unit}"


RESISTANCE = Quantity("resistance", "R", "Ω", "ohm", (1e-4, 1e6), ("r", "rt", "rx", "res"))
INDICATION = Quantity(
    "indication", "Indication", "°C", "C", (-273.15, 1e4), ("display", "indicated", "indicated temperature")
)
