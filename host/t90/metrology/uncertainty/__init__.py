"""Uncertainty by the GUM: budgets, their Monte Carlo check, and their way through a fit."""
