"""Uncertainty by the GUM: budgets, their Monte Carlo check, and the rounding of results."""
