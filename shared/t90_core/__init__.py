"""Formulas and streaming logic that run unchanged on MicroPython and CPython."""
