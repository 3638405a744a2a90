"""Readouts and heat sources: the two interfaces that a run uses, and a driver for each instrument."""
