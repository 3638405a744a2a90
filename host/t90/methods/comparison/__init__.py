"""Calibration by comparison with a reference thermometer."""
