"""A kind of run in one folder: the resistance of a thermometer in the ice point."""
