"""Stopping an uncertainty that no laboratory achieves. It comes from a wrong unit, or from figures left at zero."""

from collections.abc import Iterator, Mapping

from t90.methods.fixed_points.lines import RESISTOR, WATER, Lines, without_resistor
from t90.metrology.uncertainty.budget import Term, total_of
from t90.notices import Notice, failed_check

# The least U (k = 2) of a point's own terms. These lie well below what national laboratories claim.
_LEAST_U_MK = {"TPW": 0.01, "In": 0.05, "Sn": 0.05, "Zn": 0.1, "Al": 0.2, "Ag": 0.3}
_LEAST_OTHER_U_MK = 0.02
_LEAST_INTERPOLATION_MK = 0.05
_LEAST_RESISTOR_PPM = 0.005
_CODE = "uncertainty_too_small"


def unattainable(
    lines: Mapping[str, Lines], interpolation: Term | None, water_alone: bool
) -> Iterator[Notice]:
    """Judge the terms as they were given. `water_alone` says that some result has no other U than the TPW's."""
    too_small_mK = {}
    for point, point_lines in lines.items():
        own = [line for line in without_resistor(point_lines) if not line[0].name.startswith(WATER)]
        if any(term.value is None for term, _ in own) or (point == "TPW" and not water_alone):
            continue
        if (U_mK := 2 * total_of(own).u) < _LEAST_U_MK.get(point, _LEAST_OTHER_U_MK) * (1 - 1e-9):
            too_small_mK[point] = float(U_mK)
    if too_small_mK:
        cause = (
            "The figures are probably in kelvins, and were taken as mK. State their unit, as in a column U_K."
        )
        if not any(too_small_mK.values()):
            cause = "The figures were probably left at zero. Enter the uncertainty of each point."
        yield failed_check(
            _CODE,
            "the uncertainty that is given is less than any laboratory achieves: U is {listed}. {cause}",
            listed=", ".join(f"{U_mK:.2g} mK at {point}" for point, U_mK in too_small_mK.items()),
            cause=cause,
            U_mK=too_small_mK,
        )
    if interpolation and interpolation.value is not None and interpolation.u < _LEAST_INTERPOLATION_MK:
        yield failed_check(
            _CODE,
            "no thermometer interpolates to within {u_mK:.2g} mK. That figure is probably in kelvins. Give "
            "u_interpolation_mK in mK.",
            u_mK=interpolation.u,
        )
    for term, _ in lines["TPW"]:
        is_given = term.name == RESISTOR and term.unit == "ppm" and term.value is not None
        if is_given and 2 * term.u < _LEAST_RESISTOR_PPM:
            yield failed_check(
                _CODE,
                "no standard resistor is known to within {U_ppm:.2g} ppm. That figure is probably in ohms, or a "
                "plain ratio. Give it in parts per million.",
                U_ppm=2 * term.u,
            )
