"""The defining fixed points of the ITS-90 (Preston-Thomas, Metrologia 27, 3 (1990), tables 1 and 2)."""

STANDARD_PRESSURE_PA = 101325.0


class FixedPoint:
    """A defining point. Its kind is "triple", "melt", "freeze" or "vapour". The cryoscopic constant is L/RT²."""

    def __init__(
        self,
        name: str,
        kind: str,
        t90_C: float,
        pressure_K_per_Pa: float,
        head_K_per_m: float,
        cryoscopic_per_K: "float | None" = None,
    ) -> None:
        self.name = name
        self.kind = kind
        self.t90_C = t90_C
        self.pressure_K_per_Pa = pressure_K_per_Pa
        self.head_K_per_m = head_K_per_m
        self.cryoscopic_per_K = cryoscopic_per_K


POINTS = {
    point.name: point
    for point in (
        FixedPoint("eH2", "triple", -259.3467, 34e-8, 0.25e-3, 0.0739),
        # These two temperatures are nominal: the real ones are measured, and come with the readings.
        FixedPoint("eH2-17", "vapour", -256.115, 0.0, 0.0),
        FixedPoint("eH2-20", "vapour", -252.88, 0.0, 0.0),
        FixedPoint("Ne", "triple", -248.5939, 16e-8, 1.9e-3, 0.0668),
        FixedPoint("O2", "triple", -218.7916, 12e-8, 1.5e-3, 0.0181),
        FixedPoint("Ar", "triple", -189.3442, 25e-8, 3.3e-3, 0.0203),
        FixedPoint("Hg", "triple", -38.8344, 5.4e-8, 7.1e-3, 0.00502),
        FixedPoint("TPW", "triple", 0.01, -7.5e-8, -0.73e-3, 0.00968),
        FixedPoint("Ga", "melt", 29.7646, -2.0e-8, -1.2e-3, 0.00732),
        FixedPoint("In", "freeze", 156.5985, 4.9e-8, 3.3e-3, 0.00213),
        FixedPoint("Sn", "freeze", 231.928, 3.3e-8, 2.2e-3, 0.00329),
        FixedPoint("Zn", "freeze", 419.527, 4.3e-8, 2.7e-3, 0.00185),
        FixedPoint("Al", "freeze", 660.323, 7.0e-8, 1.6e-3, 0.00149),
        FixedPoint("Ag", "freeze", 961.78, 6.0e-8, 5.4e-3, 0.000891),
    )
}
