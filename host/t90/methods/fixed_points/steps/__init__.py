"""The steps by which a point is realised and measured, and a thermometer is annealed."""
