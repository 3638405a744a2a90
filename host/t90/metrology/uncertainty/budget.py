"""A budget: its terms, and what they come to. GTC does the propagation."""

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
    """One line of a budget. A `value` of None is missing: it is listed, and adds nothing.

    For a normal distribution, `value` is the expanded uncertainty with its `k`; for any other, the half-width.
    `beta` is a trapezoid's top over its base. `source` says where the figure came from, or for a missing term what
    to do. `name` is the stable key by which programs and files know the term, and `label` is what reports call it,
    where that differs. Terms that have the same `cause` are fully correlated.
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
            (not 0 <= (self.value or 0) < 1e30, f"value {self.value} is no uncertainty. Give 0 or more"),
            (not 0 < self.k < 1e6, f"k {self.k:g} is no coverage factor. Give a number above 0, such as 2"),
            (not abs(self.sensitivity) < 1e30, f"sensitivity {self.sensitivity:g} is no usable number"),
            (not self.dof >= 1, f"dof {self.dof:g} is below 1. Give 1 or more, or none for infinite"),
            (not 0 <= self.beta <= 1, f"beta {self.beta:g} is outside 0 to 1. Give the top over the base"),
        )
        for found, problem in problems:
            if found:
                raise InputError(f"{self.name[:60]}: {problem}.")

    @property
    def title(self) -> str:
        """What reports call the term."""
        return self.label or self.name

    @property
    def u(self) -> float:
        """The standard uncertainty."""
        squares = (self.k**2, 3, 6, 2, 6 / (1 + self.beta**2))
        return (self.value or 0.0) / math.sqrt(squares[DISTRIBUTIONS.index(self.distribution)])

    @property
    def contribution(self) -> float:
        return abs(self.sensitivity) * self.u


@dataclass(frozen=True)
class Budget:
    """`shares` of the variance go with `terms`, and add up to 1; a correlation can make one negative."""

    terms: list[Term]
    correlations: dict[tuple[str, str], float]
    shares: list[float]
    uc: float
    dof: float
    level_percent: float

    @property
    def k(self) -> float:
        return coverage_factor(self.dof, self.level_percent)

    @property
    def U(self) -> float:
        return self.k * self.uc

    @property
    def missing(self) -> list[str]:
        return [term.name for term in self.terms if term.value is None]


def coverage_factor(dof: float, level_percent: float) -> float:
    from scipy.special import ndtri, stdtrit

    if not 50 <= level_percent <= 99.99:
        raise InputError(f"the level {level_percent:g} is outside 50 to 99.99. Give it in percent, as 95.45.")
    below = 0.5 + level_percent / 200
    return float(stdtrit(dof, below) if dof < 1e9 else ndtri(below))


def combine(
    terms: Sequence[Term],
    correlations: Correlations | None = None,
    level_percent: float = USUAL_LEVEL_PERCENT,
) -> Budget:
    """Combine terms, with correlation coefficients by pair of names.

    Welch–Satterthwaite needs independent terms, so correlated ones count as one, with their fewest degrees
    of freedom (Willink, Metrologia 44, 340 (2007)).
    """
    from GTC import multiple_ureal, set_correlation

    coverage_factor(math.inf, level_percent)
    pairs = indexed_correlations(terms, _with_shared_causes(terms, correlations or {}))
    quantities = [error_of(term) for term in terms]
    live = {pair: r for pair, r in pairs.items() if all(terms[index].u for index in pair)}
    for group in _groups(live):
        dof = min(terms[index].dof for index in group)
        together = multiple_ureal([0.0] * len(group), [terms[index].u for index in group], dof)
        for index, quantity in zip(group, together, strict=True):
            quantities[index] = quantity
    for (first, second), r in live.items():
        set_correlation(r, quantities[first], quantities[second])
    named = {(terms[first].name, terms[second].name): r for (first, second), r in pairs.items()}
    return _budget(terms, quantities, named, level_percent)


def _with_shared_causes(terms: Sequence[Term], given: Correlations) -> Correlations:
    """A coefficient that is given for a pair holds, even where the two have one cause."""
    correlations = dict(given)
    for first, second in combinations([term for term in terms if term.cause and term.value is not None], 2):
        if first.cause == second.cause and (second.name, first.name) not in given:
            correlations.setdefault((first.name, second.name), 1.0)
    return correlations


def error_of(term: Term) -> Uncertain:
    """A new, independent error of the term's size."""
    from GTC import ureal

    return ureal(0.0, term.u, term.dof)


def budget_of(lines: Sequence[tuple[Term, Uncertain]], level_percent: float) -> Budget:
    """From terms whose errors may have causes in common. Their correlations follow from those."""
    from GTC import get_covariance

    correlations = {}
    for (first, x), (second, y) in combinations([line for line in lines if line[0].u], 2):
        if abs(r := get_covariance(x, y) / (first.u * second.u)) > 1e-6:
            correlations[first.name, second.name] = max(-1.0, min(1.0, r))
    return _budget([term for term, _ in lines], [x for _, x in lines], correlations, level_percent)


def total_of(lines: Sequence[tuple[Term, Uncertain]]) -> Uncertain:
    return sum((term.sensitivity * error for term, error in lines), error_of(Term("", 0.0)))


def expanded(error: Uncertain, level_percent: float) -> float:
    return float(error.u * coverage_factor(error.df, level_percent)) if error.u else 0.0


def indexed_correlations(terms: Sequence[Term], correlations: Correlations) -> dict[tuple[int, int], float]:
    """By the terms' places. It refuses coefficients that no set of quantities can have."""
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
            "these correlations contradict each other. Where A goes with B and B with C, give A with C too."
        )
    return pairs


def correlation_matrix(pairs: Mapping[tuple[int, int], float]) -> tuple[list[int], Any]:
    """The places of the correlated terms, and their matrix."""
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
