"""Code that runs beside the firmware, in its interpreter: it must suit MicroPython too."""
