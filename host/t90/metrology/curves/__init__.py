"""The forms of curve that can be fitted to the readings of a thermometer."""
