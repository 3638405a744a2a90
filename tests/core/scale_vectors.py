"""Published values of the scale. A plain script, so that CPython and MicroPython run the very same checks."""

from t90_core import its90
from t90_core.curve import OutOfRange, cvd_curve, its90_curve
from t90_core.fixed_points import POINTS, SUBRANGES

# Preston-Thomas, Metrologia 27, 3 (1990), table 1.
# fmt: off
WR = {
    "eH2": 0.00119007, "Ne": 0.00844974, "O2": 0.09171804, "Ar": 0.21585975, "Hg": 0.84414211, "TPW": 1.0,
    "Ga": 1.11813889, "In": 1.60980185, "Sn": 1.89279768, "Zn": 2.56891730, "Al": 3.37600860,
    "Ag": 4.28642053,
}
# IEC 60751's table for a Pt100.
PT100 = [
    (-200, 18.52), (-156, 37.22), (-100, 60.26), (-15, 94.12), (0, 100.0), (100, 138.51), (200, 175.86),
    (400, 247.09), (600, 313.71), (718, 350.84), (850, 390.48),
]
# fmt: on
# BSN guide SNSU PK.S-05:2024, figure D.4 and table D.4, which used the approximate inverse.
BSN = {
    5: {"a": -1.7642809e-4, "b": 5.3865676e-5},
    7: {"a": -1.2046968e-4, "b": -1.2379595e-5, "c": 3.1295218e-7},
}
BSN_READINGS = [
    (21.097621, -40.072508),
    (25.140466, 0.004871),
    (27.141569, 20.024525),
    (44.580352, 199.907173),
]


def near(value, expected, tolerance):
    assert abs(value - expected) <= tolerance, (value, expected)


def reference_function():
    for name, wr in WR.items():
        t90_C = POINTS[name].t90_C
        near(its90.reference_ratio(t90_C), wr, 1e-8)
        near(its90.reference_temperature(wr), t90_C, 1e-8 / its90.reference_slope(t90_C))


def iec_60751():
    curve = cvd_curve(100.0, 3.9083e-3, -5.775e-7, -4.183e-12)
    for t_C, ohm in PT100:
        near(curve.resistance(t_C), ohm, 0.005)
        near(curve.temperature(ohm), t_C, 0.02)


def published_probe():
    curve = its90_curve(25.140980, BSN)
    for ohm, t_C in BSN_READINGS:
        near(curve.temperature(ohm), t_C, 1e-4)


def round_trips():
    for number, subrange in SUBRANGES.items():
        values = {"a": -2e-4, "b": 2e-5, "c": 3e-6, "d": 4e-5}
        curve = its90_curve(25.5, {number: {n: values.get(n, 1e-10) for n in subrange.coefficient_names}})
        for i in range(41):
            t_C = subrange.low_C + (subrange.high_C - subrange.low_C) * i / 40
            near(curve.temperature(curve.resistance(t_C)), t_C, 1e-7)


def guards():
    curve = its90_curve(25.140980, BSN)
    faults = [(curve.temperature, ohm) for ohm in (0, -25.0, float("nan"), float("inf"), 20.0, 86.0, 9.91e37)]
    for function, value in faults + [(curve.resistance, t_C) for t_C in (-44.0, 666.0, float("nan"))]:
        try:
            function(value)
        except OutOfRange:
            continue
        raise AssertionError(value)


CHECKS = [reference_function, iec_60751, published_probe, round_trips, guards]

if __name__ == "__main__":
    for check in CHECKS:
        check()
    print("passed", len(CHECKS))
