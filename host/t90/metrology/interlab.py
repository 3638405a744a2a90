"""A comparison between labs: the reference value, each lab's degree of equivalence, and their consistency."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from statistics import median

from t90.errors import InputError

_MEDIAN_FACTOR = 1.858  # times the median deviation over √(n − 1): Müller, J. Res. NIST 105, 551 (2000)


@dataclass(frozen=True)
class LabResult:
    """One laboratory's result in an interlaboratory comparison.

    Args:
        lab: The laboratory's name. It must differ from those of the others.
        value: Its result. All laboratories must use the same unit.
        U: The expanded uncertainty of the result at k = 2, in the same unit. It must be above 0.

    Example:
        >>> results = [t90.LabResult("A", 0.0, U=0.3), t90.LabResult("B", 0.4, U=0.4)]
        >>> round(t90.compare_labs(results, reference="A").labs[1].En, 2)  # 0.4 / √(0.3² + 0.4²)
        0.8
    """

    lab: str
    value: float
    U: float


@dataclass(frozen=True)
class Equivalence:
    """A lab's degree of equivalence.

    `difference` is its result minus the reference value, and `U` is the expanded uncertainty of that
    difference. `En` is the difference divided by `U`.
    """

    lab: str
    difference: float
    U: float
    En: float
    passed: bool


@dataclass(frozen=True)
class Interlab:
    """The outcome of an interlaboratory comparison.

    `method` says how the reference value was chosen: "weighted", "median" or a lab's name. Whatever the method,
    χ² is taken about the weighted mean.
    """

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
    """Evaluate an interlaboratory comparison: its reference value, and each laboratory's En number.

    Args:
        results: A `LabResult` for each laboratory. At least two must remain after `exclude`.
        reference: How the reference value is chosen. "weighted" takes the mean with weights 1/U², "median"
            takes the median, and a laboratory's name takes that laboratory's result.
        exclude: The names of laboratories that take no part in the mean, the median or the χ² test. They still
            get an En number.

    Returns:
        An object with the `reference` value and its `U` at k = 2. Its `labs` give each laboratory's
        `difference` from that value, the `U` of the difference, `En`, and `passed`, which is true if |En| ≤ 1.
        It also has the χ² test about the weighted mean (`chi2`, `dof`, `p_value`, `birge_ratio`, and
        `consistent`, which is true if p ≥ 0.05), and `warnings`.

    Raises:
        InputError: A name is repeated or unknown, a U is not above 0, or there are too few laboratories.

    Example:
        >>> results = [t90.LabResult("A", 1.0, 0.4), t90.LabResult("B", 1.2, 0.4), t90.LabResult("C", 1.4, 0.4)]
        >>> comparison = t90.compare_labs(results)
        >>> round(comparison.reference, 3), round(comparison.U, 3), comparison.consistent
        (1.2, 0.231, True)
        >>> round(comparison.labs[2].En, 2)
        0.61
    """
    from scipy.special import chdtrc

    method = _checked(results, reference, exclude)
    included = [result for result in results if result.lab not in exclude]
    total_weight = math.fsum(result.U**-2 for result in included)
    origin = included[0].value
    mean = origin + math.fsum((result.value - origin) / result.U**2 for result in included) / total_weight
    warnings = []
    if method == "weighted":
        value, U = mean, total_weight**-0.5
    elif method == "median":
        value = median(result.value for result in included)
        median_deviation = median(abs(result.value - value) for result in included)
        U = 2 * _MEDIAN_FACTOR * median_deviation / math.sqrt(len(included) - 1)
        if len(included) < 5 or not U:
            warnings.append(
                "the median's U is unreliable: it comes from the labs' scatter, and there are too few different values."
            )
    else:
        value, U = next((result.value, result.U) for result in results if result.lab == method)

    labs = []
    for result in results:
        if method == "weighted" and result in included:
            # U_lab² − U_ref², in a form that keeps its digits where one lab has nearly all the weight.
            U_difference = result.U * math.sqrt(
                math.fsum(other.U**-2 for other in included if other is not result) / total_weight
            )
        else:
            U_difference = 0.0 if result.lab == method else math.hypot(result.U, U)
        En = (result.value - value) / U_difference if U_difference else 0.0
        labs.append(Equivalence(result.lab, result.value - value, U_difference, En, abs(En) <= 1 + 1e-12))
    chi2 = math.fsum((2 * (result.value - mean) / result.U) ** 2 for result in included)
    dof = len(included) - 1
    p_value = float(chdtrc(dof, chi2))
    warnings += [f"{lab.lab} has En = {lab.En:+.2f}, beyond ±1." for lab in labs if not lab.passed]
    if p_value < 0.05:
        warnings.append(
            f"the labs scatter more than their uncertainties allow (p = {p_value:.2g}), so their weighted mean "
            "is not reliable. Use the median, or exclude a lab and record the reason."
        )
    return Interlab(
        method, value, U, labs, chi2, dof, p_value, math.sqrt(chi2 / dof), p_value >= 0.05, warnings
    )


def _checked(results: Sequence[LabResult], reference: str, exclude: Collection[str]) -> str:
    names = [result.lab for result in results]
    for result in results:
        if not result.lab or names.count(result.lab) > 1:
            raise InputError(f"the lab {result.lab!r:.60} needs a name of its own. Give each lab one row.")
        if not (1e-30 < result.U < 1e30 and abs(result.value) < 1e30):
            raise InputError(
                f"{result.lab[:60]}: {result.value:g} with U {result.U:g} cannot be used. Give a U above 0."
            )
    known = {name.casefold(): name for name in (*names, "weighted", "median")}
    method = reference if reference in names else known.get(reference.casefold(), reference)
    named_labs = list(exclude)
    if method not in ("weighted", "median"):
        named_labs.append(method)
    for name in named_labs:
        if name not in names:
            raise InputError(
                f"there is no lab {name!r:.60}. Use weighted, median, or one of: {', '.join(names[:30])}."
            )
    if len(set(names) - set(exclude)) < 2:
        raise InputError("a comparison needs at least two labs. Add their rows.")
    return method
