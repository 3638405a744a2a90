"""Uncertainty budgets: their terms, and how the terms are combined. The GTC library does the propagation."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

from t90.errors import InputError

USUAL_LEVEL_PERCENT = 95.45
DISTRIBUTIONS = ("normal", "rectangular", "triangular", "u-shaped", "trapezoidal")

Uncertain = Any  # one of GTC's uncertain numbers
Correlations = Mapping[tuple[str, str], float]


@dataclass(frozen=True)
class Term:
    """One line of an uncertainty budget.

    Args:
        name: The stable key by which programs and files know the term.
        value: For a normal distribution, the expanded uncertainty at the coverage factor `k`. For any other
            distribution, the half-width. None means that the term is missing: it is listed, and adds nothing.
        distribution: "normal", "rectangular", "triangular", "u-shaped" or "trapezoidal".
        k: The coverage factor of `value`, which is used only for a normal distribution. With the default of 1,
            `value` is a standard uncertainty.
        sensitivity: The sensitivity coefficient, which converts the term to the unit of the result.
        dof: The degrees of freedom, 1 or more. The default is infinite.
        beta: For a trapezoidal distribution, the width of its top divided by that of its base, from 0 to 1.
        unit: The unit of `value`. It is only shown, and converts nothing.
        source: Where the figure came from. For a missing term, it says how to supply the figure.
        label: What reports call the term, if that differs from `name`.
        cause: A name for the effect behind the term. Terms that have the same cause are fully correlated.

    Raises:
        InputError: The distribution is not known, or a number is outside its range.

    Example:
        >>> t90.Term("certificate", 0.01, k=2, unit="K").u
        0.005
        >>> resolution = t90.Term("resolution", 0.003, "rectangular", sensitivity=2.5, unit="Ω")
        >>> round(resolution.u, 6), round(resolution.contribution, 6)  # 0.003/√3, and 2.5 times that
        (0.001732, 0.00433)
    """

    name: str
    value: float | None
    distribution: str = "normal"
    k: float = 1.0
    sensitivity: float = 1.0
    dof: float = math.inf
    beta: float = 0.0
    unit: str = ""
    source: str = ""
    label: str = ""
    cause: str = ""

    def __post_init__(self) -> None:
        problems = (
            (
                self.distribution not in DISTRIBUTIONS,
                f"distribution {self.distribution!r:.40} is not known. Use {', '.join(DISTRIBUTIONS)}",
            ),
            (
                not 0 <= (self.value or 0) < 1e30,
                f"value {self.value} cannot be an uncertainty. Give 0 or more",
            ),
            (
                not 1e-30 < self.k < 1e6,
                f"k {self.k:g} cannot be a coverage factor. Give a number above 0, such as 2",
            ),
            (not abs(self.sensitivity) < 1e30, f"sensitivity {self.sensitivity:g} is not a usable number"),
            (not self.dof >= 1, f"dof {self.dof:g} is below 1. Give 1 or more, or none for infinite"),
            (
                not 0 <= self.beta <= 1,
                f"beta {self.beta:g} is outside 0 to 1. Give the top's width divided by the base's",
            ),
        )
        for applies, problem in problems:
            if applies:
                raise InputError(f"{self.name[:60]}: {problem}.")

    @property
    def title(self) -> str:
        """What reports call the term: its `label`, or its `name` if it has no label."""
        return self.label or self.name

    @property
    def u(self) -> float:
        """The standard uncertainty, in the unit of `value`. It is 0 for a missing term."""
        squared_divisors = (self.k**2, 3, 6, 2, 6 / (1 + self.beta**2))
        return (self.value or 0.0) / math.sqrt(squared_divisors[DISTRIBUTIONS.index(self.distribution)])

    @property
    def contribution(self) -> float:
        """The standard uncertainty in the unit of the result, which is `u` times the size of `sensitivity`."""
        return abs(self.sensitivity) * self.u


@dataclass(frozen=True)
class Budget:
    """An uncertainty budget: its terms, and their combined and expanded uncertainty.

    `combine` builds one from a list of terms.

    Args:
        terms: The lines of the budget, each a `Term`.
        correlations: The correlation coefficients, by pair of term names.
        shares: Each term's share of the combined variance, in the order of `terms`. The shares add up to 1,
            unless the variance is 0. A correlation can make a share negative.
        uc: The combined standard uncertainty, in the unit of the result.
        dof: The effective degrees of freedom, by the Welch–Satterthwaite formula.
        level_percent: The coverage probability of `U`, in percent.

    Example:
        >>> budget = t90.combine([t90.Term("cell", 0.3), t90.Term("bridge", 0.4), t90.Term("depth", None)])
        >>> round(budget.uc, 3), round(budget.k, 2), round(budget.U, 3)
        (0.5, 2.0, 1.0)
        >>> [round(share, 2) for share in budget.shares], budget.missing
        ([0.36, 0.64, 0.0], ['depth'])
    """

    terms: list[Term]
    correlations: dict[tuple[str, str], float]
    shares: list[float]
    uc: float
    dof: float
    level_percent: float

    @property
    def k(self) -> float:
        """The coverage factor, from Student's t-distribution for `dof` and `level_percent`."""
        return coverage_factor(self.dof, self.level_percent)

    @property
    def U(self) -> float:
        """The expanded uncertainty, which is `k` times `uc`."""
        return self.k * self.uc

    @property
    def missing(self) -> list[str]:
        """The names of the terms that have no value. While there are any, `U` is too small."""
        return [term.name for term in self.terms if term.value is None]


def coverage_factor(dof: float, level_percent: float) -> float:
    from scipy.special import ndtri, stdtrit

    if not 50 <= level_percent <= 99.99:
        raise InputError(f"the level {level_percent:g} is outside 50 to 99.99. Give it in percent, as 95.45.")
    quantile = 0.5 + level_percent / 200
    return float(stdtrit(dof, quantile) if dof < 1e9 else ndtri(quantile))


def combine(
    terms: Sequence[Term],
    correlations: Correlations | None = None,
    level_percent: float = USUAL_LEVEL_PERCENT,
) -> Budget:
    """Combine terms into an uncertainty budget, by the GUM's law of propagation of uncertainty.

    The Welch–Satterthwaite formula needs independent terms. A group of correlated terms therefore counts as one
    term, with the fewest degrees of freedom of any of them (Willink, Metrologia 44, 340 (2007)).

    Args:
        terms: The lines of the budget, each a `Term`.
        correlations: Correlation coefficients from −1 to 1, by pair of term names, such as `{("cell",
            "bridge"): 0.5}`. Other pairs are independent, unless both terms have the same `cause`.
        level_percent: The coverage probability of the expanded uncertainty, from 50 to 99.99.

    Returns:
        The `Budget`.

    Raises:
        InputError: A correlation names an unknown term, or the correlations contradict each other.

    Example:
        >>> terms = [t90.Term("cell", 0.3), t90.Term("bridge", 0.4)]
        >>> round(t90.combine(terms).uc, 3)
        0.5
        >>> round(t90.combine(terms, {("cell", "bridge"): 1.0}).uc, 3)
        0.7
    """
    from GTC import multiple_ureal, set_correlation

    coverage_factor(math.inf, level_percent)
    pairs = indexed_correlations(terms, _with_shared_causes(terms, correlations or {}))
    quantities = [error_of(term) for term in terms]
    nonzero_pairs = {pair: r for pair, r in pairs.items() if all(terms[index].u for index in pair)}
    for group in _groups(nonzero_pairs):
        dof = min(terms[index].dof for index in group)
        together = multiple_ureal([0.0] * len(group), [terms[index].u for index in group], dof)
        for index, quantity in zip(group, together, strict=True):
            quantities[index] = quantity
    for (first, second), r in nonzero_pairs.items():
        set_correlation(r, quantities[first], quantities[second])
    named = {(terms[first].name, terms[second].name): r for (first, second), r in pairs.items()}
    return _budget(terms, quantities, named, level_percent)


def _with_shared_causes(terms: Sequence[Term], given: Correlations) -> Correlations:
    """Add a correlation of 1 for each pair of terms with the same cause, unless the pair already has one."""
    correlations = dict(given)
    for first, second in combinations([term for term in terms if term.cause and term.value is not None], 2):
        if first.cause == second.cause and (second.name, first.name) not in given:
            correlations.setdefault((first.name, second.name), 1.0)
    return correlations


def error_of(term: Term) -> Uncertain:
    """Make a new, independent uncertain number, with a value of 0 and the uncertainty of the term."""
    from GTC import ureal

    return ureal(0.0, term.u, term.dof)


def budget_of(lines: Sequence[tuple[Term, Uncertain]], level_percent: float) -> Budget:
    """Build a budget from terms and their errors. Errors that have a cause in common become correlations."""
    from GTC import get_covariance

    correlations = {}
    for (first, x), (second, y) in combinations([line for line in lines if line[0].u], 2):
        if abs(r := get_covariance(x, y) / (first.u * second.u)) > 1e-6:
            correlations[first.name, second.name] = max(-1.0, min(1.0, r))
    return _budget([term for term, _ in lines], [x for _, x in lines], correlations, level_percent)


def total_of(lines: Sequence[tuple[Term, Uncertain]]) -> Uncertain:
    """Add up the errors, each multiplied by the sensitivity of its term."""
    return sum((term.sensitivity * error for term, error in lines), error_of(Term("", 0.0)))


def expanded(error: Uncertain, level_percent: float) -> float:
    return float(error.u * coverage_factor(error.df, level_percent)) if error.u else 0.0


def indexed_correlations(terms: Sequence[Term], correlations: Correlations) -> dict[tuple[int, int], float]:
    """Key the correlations by the indices of their terms, and refuse any that are impossible."""
    import numpy as np

    names = [term.name for term in terms]
    pairs: dict[tuple[int, int], float] = {}
    for pair, r in correlations.items():
        where = f"the correlation of {pair[0]!r:.60} and {pair[1]!r:.60}"
        for name in pair:
            if names.count(name) != 1:
                raise InputError(
                    f"{where}: {names.count(name)} terms are named {name!r:.60}. Name exactly one."
                )
        first, second = sorted(map(names.index, pair))
        if first == second or pairs.setdefault((first, second), r) != r or not -1 <= r <= 1:
            raise InputError(f"{where} is {r:g}. Give one value from -1 to 1, for two different terms.")
    if pairs and np.linalg.eigvalsh(correlation_matrix(pairs)[1])[0] < -1e-5:
        raise InputError(
            "these correlations contradict each other. If A is correlated with B, and B with C, give the "
            "correlation of A and C too."
        )
    return pairs


def correlation_matrix(pairs: Mapping[tuple[int, int], float]) -> tuple[list[int], Any]:
    """Give the indices of the correlated terms, and their correlation matrix."""
    import numpy as np

    places = sorted({index for pair in pairs for index in pair})
    matrix = np.eye(len(places))
    for pair, r in pairs.items():
        first, second = map(places.index, pair)
        matrix[first, second] = matrix[second, first] = r
    return places, matrix


def _groups(pairs: Mapping[tuple[int, int], float]) -> list[list[int]]:
    groups: list[set[int]] = []
    for pair in (set(pair) for pair, r in pairs.items() if r):
        groups = [g for g in groups if not g & pair] + [pair.union(*(g for g in groups if g & pair))]
    return [sorted(group) for group in groups]


def _budget(
    terms: Sequence[Term], errors: Sequence[Uncertain], correlations: Correlations, level_percent: float
) -> Budget:
    from GTC import get_covariance

    total = total_of(list(zip(terms, errors, strict=True)))
    parts = [
        term.sensitivity * get_covariance(error, total) for term, error in zip(terms, errors, strict=True)
    ]
    variance = math.fsum(parts)
    if variance <= 1e-14 * sum(term.contribution**2 for term in terms):  # all zero, or all cancelled
        return Budget(list(terms), dict(correlations), [0.0] * len(terms), 0.0, math.inf, level_percent)
    shares = [part / variance for part in parts]
    return Budget(list(terms), dict(correlations), shares, float(total.u), float(total.df), level_percent)
