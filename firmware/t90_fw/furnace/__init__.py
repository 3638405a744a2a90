"""Control of the furnace's heater zones: ramps, PID control, and the trips that keep the furnace safe."""
