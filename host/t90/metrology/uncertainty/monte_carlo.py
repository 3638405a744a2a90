"""A budget's interval by drawing from its terms' distributions (GUM Supplement 1, JCGM 101:2008)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from t90.errors import InputError
from t90.metrology.uncertainty.budget import Budget, Term, correlation_matrix, indexed_correlations

TOLERANCE = 0.05  # of U: about what rounding it to two figures does


@dataclass(frozen=True)
class MonteCarlo:
    """The interval from `low` to `high` leaves equal tails. It `agrees` where both ends are within 5 % of U."""

    trials: int
    seed: int
    u: float
    low: float
    high: float
    agrees: bool


def monte_carlo(budget: Budget, trials: int = 1_000_000, seed: int = 0) -> MonteCarlo:
    """A normal term with finite degrees of freedom is drawn from Student's t, as clause 6.4.9 has it."""
    if not 10_000 <= trials <= 10_000_000 or seed < 0:
        raise InputError("the Monte Carlo check takes 10000 to 10000000 trials, and a seed of 0 or more.")
    random = np.random.default_rng(seed)
    places, matrix = correlation_matrix(indexed_correlations(budget.terms, budget.correlations))
    sizes, vectors = np.linalg.eigh(matrix)
    root = vectors * np.sqrt(sizes.clip(0))
    totals = np.zeros(trials)
    for chunk in np.array_split(totals, -(-trials // 100_000)):
        joint = dict(zip(places, root @ random.standard_normal((len(places), len(chunk))), strict=True))
        for index, term in enumerate(budget.terms):
            if not term.contribution:
                continue
            if index in joint:
                chunk += term.sensitivity * _like(term, joint[index])
            else:
                chunk += term.sensitivity * _drawn(term, random, len(chunk))
    tail = 0.5 - budget.level_percent / 200
    low, high = np.quantile(totals, [tail, 1 - tail]).tolist()
    agrees = max(abs(low + budget.U), abs(high - budget.U)) <= TOLERANCE * budget.U + 1e-7 * max(
        term.contribution for term in budget.terms
    )
    return MonteCarlo(trials, seed, float(totals.std()), low, high, agrees)


def _drawn(term: Term, random: np.random.Generator, count: int) -> Any:
    if term.distribution != "normal":
        return _bounded(term, random.random(count))
    return term.u * (random.standard_t(term.dof, count) if term.dof < 1e4 else random.standard_normal(count))


def _like(term: Term, normal: Any) -> Any:
    """The term's own distribution, in the order of these normal draws: a Gaussian copula."""
    from scipy.special import ndtr, stdtrit

    if term.distribution != "normal":
        return _bounded(term, ndtr(normal))
    if term.dof > 1e4:
        return term.u * normal
    grid = np.linspace(-6, 6, 1201)  # the exact quantile is slow
    return term.u * np.interp(normal, grid, stdtrit(term.dof, ndtr(grid)))


def _bounded(term: Term, shares: Any) -> Any:
    """The quantiles of a distribution with a half-width."""
    if term.distribution == "u-shaped":
        return -(term.value or 0.0) * np.cos(np.pi * shares)
    beta = {"rectangular": 1.0, "triangular": 0.0}.get(term.distribution, term.beta)
    tail = np.minimum(shares, 1 - shares)
    sloping = tail < (1 - beta) / (2 * (1 + beta))
    size = np.where(sloping, 1 - np.sqrt(2 * tail * (1 - beta**2)), (0.5 - tail) * (1 + beta))
    return (term.value or 0.0) * np.copysign(size, shares - 0.5)
