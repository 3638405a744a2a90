"""Calibration by comparison with a standard thermometer."""
