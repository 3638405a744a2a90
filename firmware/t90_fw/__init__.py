"""Firmware of the t90 front-end, for the Raspberry Pi Pico 2."""

VERSION = "0.1.0"
