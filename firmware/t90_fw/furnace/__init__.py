"""Furnace zones: ramps, PID and the trips that keep them safe."""
