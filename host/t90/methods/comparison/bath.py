"""The terms of the bath in which a comparison is made."""

import math

from t90.config.equipment import Bath
from t90.metrology.uncertainty.budget import Term

_UNIFORMITY_REACH_K = 50.0


def bath_terms(bath: Bath, temperature_C: float) -> list[Term]:
    """Give a bath's terms, from the larger of its figures on either side of this temperature."""
    rows = sorted(bath.zone or ())
    below = [row for row in rows if row[0] <= temperature_C]
    above = [row for row in rows if row[0] > temperature_C]
    near = below[-1:] + above[:1]
    near = [row for row in near if abs(row[0] - temperature_C) < 5] or near
    if not near or (len(near) == 1 and abs(near[0][0] - temperature_C) > _UNIFORMITY_REACH_K):
        source = (
            f"measure the uniformity of “{bath.name}” near this temperature with `t90 uniformity run`, or "
            "enter it under "
            "its key `zone` in lab.toml"
        )
        return [Term(name, None, source=source) for name in ("bath stability", "bath uniformity")]
    source = f"the uniformity and stability of “{bath.name}”"
    # Two thermometers stay in their wells, so a difference between wells is an error in full. Their heights and
    # their moments fall anywhere within the other two figures, so those are full widths.
    uniformity_mK = max(math.hypot(radial_mK, axial_mK / 2) for _, radial_mK, axial_mK, _ in near)
    stability_mK = max(row[3] for row in near)
    return [
        Term("bath stability", stability_mK / 2, "rectangular", unit="mK", source=source),
        Term("bath uniformity", uniformity_mK, "rectangular", unit="mK", source=source),
    ]
