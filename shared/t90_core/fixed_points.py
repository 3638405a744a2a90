"""The defining fixed points of the ITS-90 (Preston-Thomas, Metrologia 27, 3 (1990), tables 1 and 2)."""

from t90_core.subranges import T90_C, SubRange

STANDARD_PRESSURE_PA = 101325.0


class FixedPoint:
    """A defining point. Its kind is "triple", "melt", "freeze" or "vapour". The cryoscopic constant is L/RT²."""

    def __init__(
        self,
        name: str,
        kind: str,
        pressure_K_per_Pa: float,
        head_K_per_m: float,
        cryoscopic_per_K: "float | None" = None,
    ) -> None:
        self.name = name
        self.kind = kind
        self.t90_C = T90_C[name]
        self.pressure_K_per_Pa = pressure_K_per_Pa
        self.head_K_per_m = head_K_per_m
        self.cryoscopic_per_K = cryoscopic_per_K


POINTS = {
    point.name: point
    for point in (
        FixedPoint("eH2", "triple", 34e-8, 0.25e-3, 0.0739),
        FixedPoint("eH2-17", "vapour", 0.0, 0.0),
        FixedPoint("eH2-20", "vapour", 0.0, 0.0),
        FixedPoint("Ne", "triple", 16e-8, 1.9e-3, 0.0668),
        FixedPoint("O2", "triple", 12e-8, 1.5e-3, 0.0181),
        FixedPoint("Ar", "triple", 25e-8, 3.3e-3, 0.0203),
        FixedPoint("Hg", "triple", 5.4e-8, 7.1e-3, 0.00502),
        FixedPoint("TPW", "triple", -7.5e-8, -0.73e-3, 0.00968),
        FixedPoint("Ga", "melt", -2.0e-8, -1.2e-3, 0.00732),
        FixedPoint("In", "freeze", 4.9e-8, 3.3e-3, 0.00213),
        FixedPoint("Sn", "freeze", 3.3e-8, 2.2e-3, 0.00329),
        FixedPoint("Zn", "freeze", 4.3e-8, 2.7e-3, 0.00185),
        FixedPoint("Al", "freeze", 7.0e-8, 1.6e-3, 0.00149),
        FixedPoint("Ag", "freeze", 6.0e-8, 5.4e-3, 0.000891),
    )
}

SUBRANGES = {number: SubRange(number) for number in range(1, 12)}
