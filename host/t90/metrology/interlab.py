"""A comparison between labs: the reference value, each lab's degree of equivalence, and their consistency."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from statistics import median

from t90.errors import InputError

_MEDIAN_FACTOR = 1.858  # times the median deviation over √(n − 1): Müller, J. Res. NIST 105, 551 (2000)


@dataclass(frozen=True)
class LabResult:
    """`U` is at k = 2."""

    lab: str
    value: float
    U: float


@dataclass(frozen=True)
class Equivalence:
    """A lab's `difference` from the reference value, the `U` of that, and their ratio."""

    lab: str
    difference: float
    U: float
    En: float
    passed: bool


@dataclass(frozen=True)
class Interlab:
    """`method` is "weighted", "median" or a lab's name. The χ² is about the weighted mean, in any case."""

    method: str
    reference: float
    U: float
    labs: list[Equivalence]
    chi2: float
    dof: int
    p_value: float
    birge_ratio: float
    consistent: bool
    warnings: list[str]


def compare_labs(
    results: Sequence[LabResult], reference: str = "weighted", exclude: Collection[str] = ()
) -> Interlab:
    """Labs in `exclude` are judged, but take no part in the reference value or the χ² test."""
    from scipy.special import chdtrc

    method = _checked(results, reference, exclude)
    inside = [one for one in results if one.lab not in exclude]
    total = math.fsum(one.U**-2 for one in inside)
    mean = inside[0].value + math.fsum((one.value - inside[0].value) / one.U**2 for one in inside) / total
    warnings = []
    if method == "weighted":
        value, U = mean, total**-0.5
    elif method == "median":
        value = median(one.value for one in inside)
        U = 2 * _MEDIAN_FACTOR * median(abs(one.value - value) for one in inside) / math.sqrt(len(inside) - 1)
        if len(inside) < 5 or not U:
            warnings.append("the median's U comes from the labs' scatter, which so few values hardly show.")
    else:
        value, U = next((one.value, one.U) for one in results if one.lab == method)

    labs = []
    for one in results:
        if method == "weighted" and one in inside:
            # U_lab² − U_ref², in a form that keeps its digits where one lab has nearly all the weight.
            own = one.U * math.sqrt(math.fsum(other.U**-2 for other in inside if other is not one) / total)
        else:
            own = 0.0 if one.lab == method else math.hypot(one.U, U)
        En = (one.value - value) / own if own else 0.0
        labs.append(Equivalence(one.lab, one.value - value, own, En, abs(En) <= 1 + 1e-12))
    chi2, dof = math.fsum((2 * (one.value - mean) / one.U) ** 2 for one in inside), len(inside) - 1
    p_value = float(chdtrc(dof, chi2))
    warnings += [f"{one.lab} has En = {one.En:+.2f}, beyond ±1." for one in labs if not one.passed]
    if p_value < 0.05:
        warnings.append(
            f"the labs scatter more than their uncertainties allow (p = {p_value:.2g}), so their weighted mean "
            "is not to be trusted. Use the median, or exclude a lab for a stated reason."
        )
    return Interlab(
        method, value, U, labs, chi2, dof, p_value, math.sqrt(chi2 / dof), p_value >= 0.05, warnings
    )


def _checked(results: Sequence[LabResult], reference: str, exclude: Collection[str]) -> str:
    names = [one.lab for one in results]
    for one in results:
        if not one.lab or names.count(one.lab) > 1:
            raise InputError(f"the lab {one.lab!r:.60} needs a name of its own. Give each lab one row.")
        if not (1e-30 < one.U < 1e30 and abs(one.value) < 1e30):
            raise InputError(
                f"{one.lab[:60]}: {one.value:g} with U {one.U:g} cannot be used. Give a U above 0."
            )
    known = {name.casefold(): name for name in (*names, "weighted", "median")}
    method = reference if reference in names else known.get(reference.casefold(), reference)
    for name in (*exclude, *([] if method in ("weighted", "median") else [method])):
        if name not in names:
            raise InputError(
                f"there is no lab {name!r:.60}. Use weighted, median, or one of: {', '.join(names[:30])}."
            )
    if len(set(names) - set(exclude)) < 2:
        raise InputError("a comparison needs at least two labs. Add their rows.")
    return method
