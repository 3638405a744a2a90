"""The true state of the emulated laboratory.

These models are written independently of the analysis that they test.
"""
