"""Whole calibrations in the emulated lab, each judged afterwards against the emulator's truth."""
