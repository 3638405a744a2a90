"""The budget at each fixed point, from the terms that a lab gives in a table."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from t90.errors import InputError
from t90.methods.fixed_points.agreement import Claim
from t90.methods.fixed_points.blunders import limits_for
from t90.methods.fixed_points.fit import Calibration
from t90.methods.fixed_points.lines import (
    RESISTOR,
    WATER,
    Lines,
    on_water_side,
    with_errors,
    without_resistor,
)
from t90.methods.fixed_points.realisations import water_sensitivity
from t90.metrology.uncertainty.budget import USUAL_LEVEL_PERCENT, Term, expanded, total_of
from t90.notices import Notice, caution
from t90_core.fixed_points import SUBRANGES
from t90_core.its90 import TPW_C, reference_slope

_LARGEST_PPM = 1e4
# The names by which a lab's own budget calls the value of the standard resistor, and the scatter of a point.
_RESISTOR_NAME = re.compile(
    r"(standard|reference) resistor\W*(certificate|calibration|value)?\W*", re.IGNORECASE
)
_SCATTER_NAME = re.compile("repeatab|reproducib|scatter", re.IGNORECASE)


def lines_of_table(
    calibration: Calibration, terms_mK: Mapping[str, Sequence[Term]], standard_U_ppm: float | None
) -> dict[str, Lines]:
    """Give the lines at each point. Every W takes those of the TPW too, but for the standard resistor's."""
    if lacking := [name for name in SUBRANGES[calibration.subrange].points if not terms_mK.get(name)]:
        raise InputError(f"there is no uncertainty for {' and '.join(lacking)}. Add a row for each point.")
    given = terms_mK.get("TPW", ())
    in_table = [term for term in given if _RESISTOR_NAME.fullmatch(term.name)]
    water = with_errors(
        [term for term in given if term not in in_table]
        or [Term("uncertainty", None, source="add a row for the TPW")]
    )
    lines = {"TPW": water + with_errors(_resistor_terms(calibration, in_table, standard_U_ppm))}
    for name, w in calibration.w.items():
        if terms_mK.get(name):
            sensitivity = water_sensitivity(w, calibration.temperatures_C[name])
            lines[name] = with_errors(terms_mK[name]) + on_water_side(water, sensitivity)
    return lines


def _resistor_terms(calibration: Calibration, in_table: list[Term], U_ppm: float | None) -> list[Term]:
    if U_ppm is not None:
        if not 0 < U_ppm <= _LARGEST_PPM:
            raise InputError(
                f"the standard resistor's uncertainty cannot be {U_ppm:g} ppm. Give the expanded uncertainty on its "
                "certificate, in parts per million."
            )
        if in_table:
            raise InputError(
                f"the standard resistor's uncertainty is given in ppm, and also as the term {in_table[0].name!r} of "
                "the TPW. Keep only one of them."
            )
        if calibration.r_tpw_ohm is None:
            raise InputError(
                "the standard resistor's uncertainty enters only resistances, and these results are values of W. "
                "Leave it out, or give bridge ratios and the resistor's value."
            )
    if in_table:
        return [replace(term, name=RESISTOR, label=term.title) for term in in_table]
    if U_ppm is None and calibration.standard_ohm is None:
        return []
    remedy = (
        "give --standard-resistor-U-ppm, or standard_U_ppm in the order. To state W alone, leave the resistor's value "
        "out"
    )
    mK_per_ppm = 1e-3 / reference_slope(TPW_C)
    source = remedy if U_ppm is None else "its certificate"
    return [Term(RESISTOR, U_ppm, k=2, sensitivity=mK_per_ppm, unit="ppm", source=source)]


def resistor_in_w(lines: Mapping[str, Lines]) -> list[Notice]:
    """Warn of a term for the standard resistor in a W, unless the same term at the water point cancels it."""
    points = []
    for point, point_lines in lines.items():
        names = [term.name for term, _ in point_lines]
        if point != "TPW" and any(map(_RESISTOR_NAME.fullmatch, names)) and WATER + RESISTOR not in names:
            points.append(point)
    wording = (
        "the budget of W at {points} has a term for the standard resistor, which was counted as given. If it is the "
        "uncertainty of the resistor's value, keep it only at the TPW, because that value cancels in W."
    )
    return [caution("resistor_in_w", wording, points=", ".join(points))] if points else []


def claim_of_table(calibration: Calibration, lines: Mapping[str, Lines]) -> Claim:
    """Give what these lines claim. A budget that does not name its repeatability is taken to hold it as a whole."""
    U_mK, held_mK, complete = {}, {}, set()
    for point, point_lines in lines.items():
        claimed = without_resistor(point_lines) if point == "TPW" else point_lines
        U_mK[point] = expanded(total_of(claimed), USUAL_LEVEL_PERCENT)
        if all(term.value is not None for term, _ in claimed):
            complete.add(point)
        own = [term for term, _ in claimed if not term.name.startswith(WATER)]
        held = [term for term in own if _SCATTER_NAME.search(term.name)] or own
        held += [term for term, _ in claimed if term.name.startswith(WATER)]
        held_mK[point] = math.hypot(*(term.contribution for term in held))
    return Claim(limits_for(calibration.is_industrial).agreement_mK, U_mK, held_mK, frozenset(complete))
