"""Whole calibrations in the emulated lab. Each result is compared with the emulator's true values."""
