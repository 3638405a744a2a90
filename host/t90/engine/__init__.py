"""The engine runs a plan step by step, on the instruments' own clock. It knows no calibration method."""
