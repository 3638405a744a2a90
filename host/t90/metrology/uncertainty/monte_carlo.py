"""Checking a budget by the Monte Carlo method of GUM Supplement 1 (JCGM 101:2008)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from t90.errors import InputError
from t90.metrology.uncertainty.budget import Budget, Term, correlation_matrix, indexed_correlations

TOLERANCE = 0.05  # a fraction of U. Rounding U to two figures changes it by about as much


@dataclass(frozen=True)
class MonteCarlo:
    """The outcome of a Monte Carlo check. `agrees` is true if `low` and `high` are within 5 % of −U and U."""

    trials: int
    seed: int
    u: float
    low: float
    high: float
    agrees: bool


def monte_carlo(budget: Budget, trials: int = 1_000_000, seed: int = 0) -> MonteCarlo:
    """Check a budget's expanded uncertainty by the Monte Carlo method of GUM Supplement 1 (JCGM 101:2008).

    Each trial draws every term from its distribution, and adds them up. A normal term with finite degrees of
    freedom is drawn from Student's t-distribution, as clause 6.4.9 of the supplement requires.

    Args:
        budget: The `Budget` to check.
        trials: The number of trials, from 10000 to 10000000.
        seed: The seed of the random numbers, 0 or more. The same seed gives the same result.

    Returns:
        An object with `u`, the standard deviation of the trials, and with `low` and `high`, the ends of the
        probabilistically symmetric coverage interval. Its `agrees` is true if both ends are within 5 % of the
        budget's −U and U. It also has `trials` and `seed`.

    Example:
        >>> budget = t90.combine([t90.Term("resolution", 1.0, "rectangular")], level_percent=95)
        >>> check = t90.monte_carlo(budget)
        >>> round(budget.U, 2), round(check.high, 2), check.agrees  # k·u is too wide for one rectangular term
        (1.13, 0.95, False)
    """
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
                chunk += term.sensitivity * _drawn_with_copula(term, joint[index])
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


def _drawn_with_copula(term: Term, normal: Any) -> Any:
    """Turn correlated normal draws into draws from the term's own distribution, by a Gaussian copula."""
    from scipy.special import ndtr, stdtrit

    if term.distribution != "normal":
        return _bounded(term, ndtr(normal))
    if term.dof > 1e4:
        return term.u * normal
    grid = np.linspace(-6, 6, 1201)  # the exact quantile is slow
    return term.u * np.interp(normal, grid, stdtrit(term.dof, ndtr(grid)))


def _bounded(term: Term, probabilities: Any) -> Any:
    """Give the quantiles of a rectangular, triangular, trapezoidal or U-shaped term at these probabilities."""
    if term.distribution == "u-shaped":
        return -(term.value or 0.0) * np.cos(np.pi * probabilities)
    beta = {"rectangular": 1.0, "triangular": 0.0}.get(term.distribution, term.beta)
    tail = np.minimum(probabilities, 1 - probabilities)
    sloping = tail < (1 - beta) / (2 * (1 + beta))
    size = np.where(sloping, 1 - np.sqrt(2 * tail * (1 - beta**2)), (0.5 - tail) * (1 + beta))
    return (term.value or 0.0) * np.copysign(size, probabilities - 0.5)
