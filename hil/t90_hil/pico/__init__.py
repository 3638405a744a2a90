"""The microcontroller: its pins, buses and USB port, and the interpreter that runs the firmware."""
