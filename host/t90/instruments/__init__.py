"""Readouts and heat sources: the two interfaces that procedures use, and one file for each instrument."""
