"""Calibration of platinum thermometers at the fixed points of the ITS-90."""
