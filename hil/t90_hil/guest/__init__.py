"""The guest: code that runs in the firmware's own interpreter, and therefore must also work under MicroPython."""
