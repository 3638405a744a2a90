"""Files of a comparison whose truth is a closed form, and whose U is 2.8 mK. Nothing here imports t90."""

import math

from audit_jobs import cvd_ohm, its90_ratio

IEC_60751 = (3.9083e-3, -5.775e-7, -4.183e-12)

# With these, and nothing else, U is 2·√(1² + 0.5² + 2/3) mK.
TERMS = {
    "standard certificate": "2,normal,2,mK",
    "unit repeatability": "0.5,normal,1,mK",
    "bath stability": "1,rectangular,,mK",
    "bath uniformity": "1,rectangular,,mK",
}
_ZERO = ["standard long-term drift", "standard short-term drift", "standard repeatability"]
_ZERO += [
    f"channel {n} {name}" for n in (1, 2) for name in ("certificate", "drift", "resolution", "regression")
]
_ZERO += ["unit self-heating", "unit stability at 0 C", "unit hysteresis"]
_PROBE = "r_tpw_ohm = 25.5\nits90.4 = { a = -1e-4, b = 0 }\nits90.7 = { a = -1e-4, b = 0, c = 0 }"
BASE_U_MK = 2 * math.sqrt(1 + 0.25 + 2 / 3)
THERE_AND_BACK_C = (0, 30, 60, 90, 120, 150, 90, 0)


def iec_ohm(t_C):
    return float(cvd_ohm(t_C, 100, *IEC_60751))


def its90_ohm(t_C):
    """A Pt100 that follows the ITS-90, as platinum does."""
    return 100.004 * float(its90_ratio(t_C, 7, -0.0198))


def reference_ohm(t_C):
    return 25.5 * float(its90_ratio(t_C, 7, -1e-4))


def with_U_mK(*u_mK):
    return math.hypot(BASE_U_MK, *(2 * u for u in u_mK))


def write(
    folder, setpoints_C=THERE_AND_BACK_C, uut=iec_ohm, uut_mK=(), reference_mK=(), terms=(), probe="", more=""
):
    """`uut_mK` and `reference_mK` are errors, by the index of the point. A term of None is left out."""
    lines = ["setpoint_C,standard_ohm," + ("indication_C" if uut is float else "resistance_ohm")]
    for index, t_C in enumerate(setpoints_C):
        reference_C, uut_C = (t_C + dict(errors).get(index, 0) / 1000 for errors in (reference_mK, uut_mK))
        lines.append(f"{t_C},{reference_ohm(reference_C)!r},{float(uut(uut_C))!r}")
    rows = dict.fromkeys(_ZERO, "0,normal,1,mK") | TERMS | dict(terms)
    table = "".join(f"{name},{row}\n" for name, row in rows.items() if row)
    files = {
        "readings.csv": "\n".join(lines),
        "std.toml": f"{probe}\n{_PROBE}",
        "terms.csv": f"name,value,distribution,k,unit\n{table}{more}",
    }
    for name, text in files.items():
        (folder / name).write_text(text, "utf-8")
    return [folder / name for name in files]
